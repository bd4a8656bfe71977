"""How often each test finds a planted effect in few samples. The report quotes the table.

The expression is that of random lines of GDSC. Each response is tested as a run's only compound.
"""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import planted
from benchmarks.cohorts import run_config, runs_folder
from benchmarks.measure import print_table
from pemix import subgroup_test
from pemix.evaluation.dataset import Dataset
from pemix.evaluation.examination import gene_table
from pemix.evaluation.rank_correlation import rank_correlation
from pemix.evaluation.training import Training
from pemix.files.tables import read_tsv
from pemix.models.inference.subgroups import FEWEST_SAMPLES
from pemix.models.robust.backfitting import fit_single
from pemix.report.analysis import power
from pemix.tables.compounds import ALPHA, GENE_ALPHA

SIZES = (20, 30, 45, 70, 100, 150, 200, 300, 500)
RESPONSES, SLOW_RESPONSES, SEED = 100, 50, 2026


def _lines(size: int, rng: np.random.Generator) -> np.ndarray:
    X = planted.expression()[0]
    return X[rng.choice(len(X), size, replace=False)]


def _mixed(signal: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    return np.sqrt(share) * signal / signal.std() + np.sqrt(1 - share) * rng.normal(
        size=len(signal)
    )


def _forecast(size: int, rng: np.random.Generator) -> float:
    """Through a config, with 20 splits. All the responses share one draw of lines."""
    X, folder = _lines(size, rng), runs_folder(f"power/{size}")
    Y = [_mixed(X @ rng.normal(size=X.shape[1]), 0.5, rng) for _ in range(RESPONSES)]
    config: dict = {"compounds": "all", "panels": "each", "methods": ["mean", "ridge"]}
    for role, values, prefix in (("expression", X, "gene"), ("responses", np.array(Y).T, "drug")):
        table = pd.DataFrame(values).add_prefix(prefix).rename(index="line{}".format)
        table.to_csv(config.setdefault(role, str(folder / f"{role}.csv")), index_label="sample")
    config |= {"splits": {"repeats": 20}, "control": {"repeats": 0}, "components": [1]}
    results = run_config(f"power/{size}", config, "tables/compounds.tsv")
    return float((read_tsv(results / "tables/compounds.tsv")["p_value"] < ALPHA).mean())


def _gene(size: int, rng: np.random.Generator) -> bool:
    X, blank = _lines(size, rng), np.full(size, "")
    y = _mixed(X[:, gene := rng.integers(X.shape[1])], 0.3, rng)[:, None]
    data = Dataset(X, y, blank, np.arange(size).astype(str), np.zeros_like(y))
    training = Training(data, SEED, {})
    fit = fit_single(training.X, training.Y, np.random.default_rng(SEED))
    return bool(gene_table(fit, pd.RangeIndex(X.shape[1]))["q_value"][gene] < GENE_ALPHA)


def _subgroups(size: int, rng: np.random.Generator) -> bool:
    if size < FEWEST_SAMPLES:
        return False
    X, members = _lines(size, rng), rng.random(size) < 0.5
    effect = np.where(members, 1, -1) * X[:, rng.integers(X.shape[1])]
    return bool(subgroup_test(X, _mixed(effect, 0.8, rng), random_state=SEED).p_value < ALPHA)


def _reference(size: int, rng: np.random.Generator) -> bool:
    forecast = rng.normal(size=size)
    return rank_correlation(forecast, _mixed(forecast, 0.4**2, rng)).p_value < ALPHA


def main() -> None:
    warnings.simplefilter("ignore")
    rows = []
    for size in SIZES:
        rng = np.random.default_rng([SEED, size])
        rows.append(
            {
                "samples": size,
                "forecast": _forecast(size, rng),
                "gene": np.mean([_gene(size, rng) for _ in range(RESPONSES)]),
                "subgroups": np.mean([_subgroups(size, rng) for _ in range(SLOW_RESPONSES)]),
                "reference": np.mean([_reference(size, rng) for _ in range(20 * RESPONSES)]),
            }
        )
    print_table(rows)
    pd.DataFrame(rows).to_csv(Path(power.TABLE), index=False, float_format="%.2f")
