"""Planted subgroups, the level and power of the test for them, and the genes' q-values."""

import warnings
from functools import cache
from multiprocessing import Pool

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control
from sklearn.metrics import roc_auc_score

from benchmarks import planted
from benchmarks.measure import print_table, print_target
from pemix import RobustMixtureRegression, subgroup_test
from pemix.models.robust.backfitting import begin
from pemix.models.robust.gene_tests import gene_tests
from pemix.models.robust.subgroups import examine
from pemix.models.shared.ridge import Ridge
from pemix.models.shared.tissue_means import tissue_codes
from pemix.simulation.designs import paper_model

DATA_SETS, SEED = 20, 2026


@cache
def _ridge() -> Ridge:
    X = planted.expression()[0]
    return Ridge(X, np.arange(len(X)))


def _recovery(seed: int) -> dict[str, float]:
    X = planted.expression()[0]
    y, genes, members = planted.subgroup(X, np.random.default_rng([SEED, seed]))
    model = RobustMixtureRegression(2, random_state=seed).fit(X, y)
    found = np.flatnonzero(model.coef_.any(axis=0))
    area = roc_auc_score(members, model.responsibilities(X, y)[:, 0])
    hits = np.isin(found, genes)
    return {
        "found": hits.sum() / len(genes),
        "false": float((~hits).sum()),
        "AUROC": max(area, 1 - area),
    }


def _trial(kind: str, seed: int) -> dict[str, object]:
    rng = np.random.default_rng([SEED, seed, *kind.encode()])
    if kind in ("M1", "M4"):
        data = paper_model(kind, rng)
        return {
            "kind": kind,
            "rejected": subgroup_test(data.X, data.y, random_state=seed).p_value < 0.05,
        }
    X, tissues = planted.expression()
    data = planted.subgroup(X, rng) if kind == "planted" else planted.single(kind, X, tissues, rng)
    single = begin(
        X, data.y[:, None], rng, shared=_ridge()
    )  # As `subgroup_test`, decomposing once.
    # The test for subgroups is not told the tissues. That for genes is, as in the pipeline.
    told = begin(X, data.y[:, None], rng, tissues=tissue_codes(tissues), shared=_ridge())
    found = np.flatnonzero(false_discovery_control(gene_tests(told, 0).p_values) < 0.1)
    # Hundreds of this matrix's genes are copies of one another, and no test can tell those apart.
    same = np.abs(X[:, found].T @ X[:, data.genes]) > 0.999 * len(X)
    return {
        "kind": kind,
        "rejected": examine(single, None, rng).p_value < 0.05,
        "false share at q < 0.1": np.sum(~same.any(axis=1)) / max(len(found), 1),
        "genes found": same.any(axis=0).mean() if len(data.genes) else np.nan,
    }


def main() -> None:
    warnings.simplefilter("ignore")
    _ridge()
    kinds = [*planted.SINGLE_KINDS, "M1", "M4", "planted"]
    with Pool() as pool:
        recovery = pd.DataFrame(pool.map(_recovery, range(DATA_SETS))).mean()
        print_table([recovery.to_dict()])
        tasks = [(kind, seed) for kind in kinds for seed in range(DATA_SETS)]
        trials = pd.DataFrame(pool.starmap(_trial, tasks, chunksize=1))
    rates = trials.groupby("kind", sort=False).mean()
    print_table(rates.reset_index().to_dict("records"))
    met = recovery["found"] >= 0.85 and recovery["false"] <= 0.5 and recovery["AUROC"] >= 0.82
    print_target("85% of the genes, 0.5 false ones, AUROC 0.82", "see above", met)
    nulls = rates.loc[list(planted.SINGLE_KINDS)]
    level, worst, power = (
        nulls["rejected"].mean(),
        nulls["rejected"].max(),
        rates.loc[["M1", "M4"], "rejected"].min(),
    )
    print_target(
        "Level at most 8%, and 15% for each kind",
        f"{level:.1%}, {worst:.0%}",
        level <= 0.08 and worst <= 0.15,
    )
    print_target("Power at least 90% on M1 and M4", f"{power:.0%}", power >= 0.9)
    share = nulls["false share at q < 0.1"].mean()
    print_target("False discovery rate at most 10%", f"{share:.1%}", share <= 0.1)
