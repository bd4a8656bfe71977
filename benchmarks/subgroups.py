"""Planted subgroups, the level and power of the test for them, and the genes' q-values."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm
from sklearn.metrics import roc_auc_score

from benchmarks import planted
from benchmarks.cohorts import (
    MODELS,
    data_folder,
    read_public,
    run_config,
    runs_folder,
    with_tissues,
)
from benchmarks.measure import print_table, print_target
from pemix import MixtureRegression, RobustMixtureRegression, subgroup_test
from pemix.files.tables import read_tsv
from pemix.models.shared.ridge import Ridge
from pemix.simulation.designs import paper_model

DATA_SETS, SEED = 20, 2026


def _run(name: str, data: dict[str, planted.Planted], *targets: str) -> Path:
    """Each data set is a compound of one screen."""
    table = pd.DataFrame({key: own.y for key, own in data.items()}, planted.cohort().obs_names)
    table.to_csv(path := runs_folder("subgroups") / f"{name}.csv", index_label="sample")
    config = with_tissues("gdsc2") | {"responses": str(path), "compounds": "all", "panels": "each"}
    config |= {"methods": ["robust_mlr"], "components": [2]}
    config |= {"splits": {"repeats": 1}, "control": {"repeats": 0}}
    return run_config(f"subgroups/{name}", config, "tables/subgroups.tsv", *targets)


def _planted() -> None:
    X, cohort = planted.expression()[0], planted.cohort()
    draws = {f"planted {s}": np.random.default_rng([SEED, s]) for s in range(DATA_SETS)}
    data = {name: planted.subgroup(X, rng) for name, rng in draws.items()}
    tables = _run("planted", data, "tables/genes.tsv") / "tables"
    genes, members, tests = (
        read_tsv(tables / f"{name}.tsv").groupby("compound")
        for name in ("genes", "assignments", "subgroups")
    )
    rows = []
    for name, truth in data.items():
        found = set(genes.get_group(name).query("selected")["gene"])
        hits, own = found & set(cohort.var_names[truth.genes]), members.get_group(name)
        first = own["assigned_probability"].where(
            own["assigned_component"] == 1, 1 - own["assigned_probability"]
        )
        area = roc_auc_score(truth.members[cohort.obs_names.get_indexer(own["sample"])], first)
        rejected = tests.get_group(name)["p_value"].item() < 0.05
        rows.append(
            (len(hits) / len(truth.genes), len(found - hits), max(area, 1 - area), rejected)
        )
    mean = pd.DataFrame(rows, columns=["found", "false", "AUROC", "power"]).mean()
    print_table([mean.to_dict()])
    met = mean["found"] >= 0.85 and mean["false"] <= 0.5 and mean["AUROC"] >= 0.82
    print_target("85% of the genes, 0.5 false ones, AUROC 0.82", "see above", met)


def _single_regressions() -> None:
    (X, tissues), names = planted.expression(), planted.cohort().var_names
    data = {
        f"{kind} {seed}": planted.single(
            kind, X, tissues, np.random.default_rng([SEED, seed, *kind.encode()])
        )
        for kind in planted.SINGLE_KINDS
        for seed in range(DATA_SETS)
    }
    results = _run("single", data)
    tests = read_tsv(results / "tables/subgroups.tsv").set_index("compound")["p_value"]
    genes = pd.read_parquet(results / "gene_tests.parquet", filters=[("q_value", "<", 0.1)])
    rows = []
    for name, truth in data.items():
        found = names.get_indexer(genes.loc[genes["compound"] == name, "gene"])
        # Hundreds of this matrix's genes are copies of one another, which no test can tell apart.
        same = np.abs(X[:, found].T @ X[:, truth.genes]) > 0.999 * len(X)
        false = np.sum(~same.any(axis=1)) / max(len(found), 1)
        rows.append((name.rpartition(" ")[0], tests[name] < 0.05, false))
    rates = pd.DataFrame(rows, columns=["kind", "rejected", "false"]).groupby("kind").mean()
    print_table(rates.reset_index().to_dict("records"))
    level, worst, false = *rates["rejected"].agg(["mean", "max"]), rates["false"].mean()
    met = worst <= 0.05
    print_target("Level at most 5% for each kind", f"{level:.1%}, {worst:.0%}", met)
    print_target("False discovery rate at most 10%", f"{false:.1%}", false <= 0.1)


def _papers_models() -> None:
    """Each has expression of its own, so these go through `pemix.subgroup_test`."""
    for kind in ("M1", "M4"):
        draws = [np.random.default_rng([SEED, seed, *kind.encode()]) for seed in range(DATA_SETS)]
        tests = [
            subgroup_test(data.X, data.y, random_state=seed)
            for seed, data in enumerate(paper_model(kind, rng) for rng in draws)
        ]
        power = np.mean([test.p_value < 0.05 for test in tests])
        print_target(f"Power at least 90% on {kind}", f"{power:.0%}", power >= 0.9)


def _two_compounds() -> None:
    """Real noise and known labels: each line responds as to one of two compounds, drawn at random.

    The pairs are drawn from the best forecast third of GDSC2's compounds, as normal scores. In
    the second design half of the lines do not respond at all, and are ten times less spread.
    """
    X, rng = planted.expression()[0], np.random.default_rng(SEED)
    responses = read_public("gdsc2", samples=str(data_folder() / MODELS), compounds="all")
    table = responses.obsm["responses"].reindex(planted.cohort().obs_names)
    table = table.loc[:, table.notna().mean() > 0.9]
    scores = norm.ppf((table.rank() - 0.5) / table.count())
    errors = np.nanmean(Ridge(X, np.arange(len(X))).fit_each(scores)[2] ** 2, axis=0)
    best, data = np.argsort(errors)[: len(errors) // 3], {}
    for draw in range(DATA_SETS):
        first, second = scores[:, rng.choice(best, 2, replace=False)].T
        members, none = rng.random(len(X)) < 0.5, np.empty(0, int)
        data[f"two {draw}"] = planted.Planted(np.where(members, first, second), none)
        flat = 2 + 0.1 * rng.permutation(second)
        data[f"flat {draw}"] = planted.Planted(np.where(members, first, flat), none)
    tests = read_tsv(_run("pairs", data) / "tables/subgroups.tsv")
    found = (tests["p_value"] < 0.05).groupby(tests["compound"].str.split().str[0]).mean()
    print_table([{"two compounds": found["two"], "a compound and no response": found["flat"]}])


def _textbook() -> None:
    """Cohen's tone data among noise genes, and a flat line with another that follows a gene."""
    tone, rows = pd.read_csv(data_folder() / "mixtures/tonedata.csv.gz"), []
    for noise in (0, 20, 500):
        found, agreements, y = [], [], tone["tuned"].to_numpy()
        for seed in range(DATA_SETS // 2):
            others = np.random.default_rng([SEED, seed]).normal(size=(len(y), noise))
            X = np.column_stack([tone["stretchratio"], others])
            found.append(subgroup_test(X, y, random_state=seed).p_value < 0.05)
            plain, robust = (
                kind(2, random_state=seed).fit(X, y).responsibilities(X, y).argmax(axis=1)
                for kind in (MixtureRegression, RobustMixtureRegression)
            )
            agreements.append(max(np.mean(plain == robust), np.mean(plain != robust)))
        rows.append({"noise genes": noise, "found": np.mean(found), "agree": np.mean(agreements)})
    print_table(rows)
    for height in (0, 0.6, 2):
        found = []
        for seed in range(DATA_SETS):
            rng = np.random.default_rng([SEED, seed])
            X, follows = rng.uniform(-1.7, 1.7, (160, 40)), rng.random(160) < 1 / 3
            y = np.where(follows, X[:, 0] + height, 0.05 * X[:, 0])
            y += rng.uniform(0.1, 0.2, 2)[1 * follows] * rng.normal(size=160)
            found.append(subgroup_test(X, y, random_state=seed).p_value < 0.05)
        power = np.mean(found)
        print_target(
            f"Power 90% on lines {height} apart at the centre", f"{power:.0%}", power >= 0.9
        )


def main() -> None:
    warnings.simplefilter("ignore")
    _planted()
    _single_regressions()
    _papers_models()
    _textbook()
    _two_compounds()
