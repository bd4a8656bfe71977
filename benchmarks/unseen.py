"""Forecasts of compounds that no method was designed on, and of those that they were."""

import tempfile
import warnings
from functools import cache
from multiprocessing import Pool
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cohorts import CCLE_NAMES, data_folder, read_reference
from benchmarks.measure import print_table
from pemix.config.resolve import resolve
from pemix.evaluation.dataset import Dataset, screen_panels
from pemix.evaluation.runner import Runner
from pemix.evaluation.splits import held_out
from pemix.evaluation.tasks import Panel, Task
from pemix.pipeline.plan import Analysis
from pemix.tables.predictions import fit_table, prediction_table

METHODS = ["lasso", "ridge", "blend", "mlr", "robust_mlr", "robust_mmlr", "gated"]
COMPONENTS, SPLITS, PANEL = [2, 3], 6, 3
SETS = {"CTRP": "ctrp", "CCLE": "ccle_x_gdsc", "GDSC2, for design": "gdsc2"}


@cache
def _cohort(name: str):
    """30 compounds by seed, among those with 200 lines; of CCLE, all but the paper's three."""
    samples = str(data_folder() / "gdsc/ModelList_20191106.csv.gz")
    cohort = read_reference(name, compounds="all", panels="each", samples=samples)
    responses = cohort.obsm["responses"]
    names = [compound for compound in responses if compound not in CCLE_NAMES]
    if name != "ccle_x_gdsc":
        ample = sorted(responses.columns[responses.count() >= 200])
        names = sorted(np.random.default_rng(11).choice(ample, 30, replace=False))
    cohort.obsm["responses"] = responses[names]
    return cohort


def _split(name: str, split: int) -> pd.DataFrame:
    """Compounds go in panels of three, by name, so that the joint methods have several."""
    cohort, config = _cohort(name), resolve({"methods": METHODS, "components": COMPONENTS})
    data, names = Dataset.of(cohort), cohort.obsm["responses"].columns
    panels = [Panel(str(at), tuple(range(at, at + PANEL))) for at in range(0, len(names), PANEL)]
    test = held_out(list(cohort.obs_names), config["seed"], split, 0.2)
    screened = dict(
        zip(panels, screen_panels(data, test, config["screening"], panels), strict=True)
    )
    with tempfile.TemporaryDirectory() as folder:
        given = Analysis(config, METHODS, 1).arguments
        runner = Runner(given["settings"], given["code"], Path(folder))
        records = [(split, r) for r in runner.panels(data, Task("split", split), test, screened)]
    assert not any(record.error for _, record in records)
    table = prediction_table(
        records, fit_table(records, COMPONENTS), {split: cohort.obs_names[test]}, names
    )
    return table[table["chosen"]].astype({"method": str, "compound": str})


def _scores(table: pd.DataFrame, low_is_sensitive: bool) -> list[dict]:
    fit = table.groupby(["method", "compound", "split"])["forecast"]
    covered = table["observed"].between(table["lower"], table["upper"])
    sensitive = fit.rank(pct=True, ascending=low_is_sensitive) <= 0.1
    errors = (
        ((table["forecast"] - table["observed"]) ** 2)
        .groupby([table["compound"], table["method"]])
        .mean()
        .unstack()
    )
    ratios = errors.div(errors[["ridge", "lasso"]].min(axis=1), axis=0)
    return [
        {
            "method": method,
            "error": f"{ratios[method].mean():.3f} ({ratios[method].sem():.3f})",
            "coverage": f"{covered[own].mean():.1%}",
            "in the sensitive tenth": f"{covered[own & sensitive].mean():.1%}",
            "log density": table.loc[own, "log_density"].mean(),
        }
        for method, own in ((method, table["method"] == method) for method in METHODS)
    ]


def main(sets: dict[str, str] = SETS) -> None:
    warnings.simplefilter("ignore")
    for title, name in sets.items():
        cohort = _cohort(name)
        with Pool() as pool:
            tables = pool.starmap(_split, [(name, s + 1) for s in range(SPLITS)], chunksize=1)
        print(f"{title}: {cohort.obsm['responses'].shape[1]} compounds, {cohort.n_obs} lines\n")
        print_table(_scores(pd.concat(tables, ignore_index=True), name != "ccle_x_gdsc"))
