"""What GDSC's mutations add to the gated mixture's forecasts."""

import warnings
from functools import cache
from multiprocessing import Pool

import numpy as np
import pandas as pd

from benchmarks.cohorts import data_folder, read_reference
from benchmarks.measure import print_table, print_target
from pemix.evaluation.dataset import Dataset
from pemix.evaluation.methods.gating import gated
from pemix.evaluation.splits import held_out
from pemix.evaluation.training import Training
from pemix.names.features import is_feature

TARGETED = ["Dabrafenib", "PLX-4720", "Nutlin-3a (-)"]
SPLITS, RANDOM_SPLITS = 10, 2


@cache
def _cohort():
    data = data_folder() / "gdsc"
    files = {
        "samples": str(data / "ModelList_20191106.csv.gz"),
        "features": str(data / "genomic_features_v17.csv.gz"),
    }
    return read_reference("gdsc2", compounds="all", **files)


def _split(split: int, features: bool, compounds: list[str]) -> list[dict]:
    cohort = _cohort()[:, [features or not is_feature(name) for name in _cohort().var_names]]
    data, test, rows = Dataset.of(cohort), held_out(list(cohort.obs_names), 1, split, 0.2), []
    whole = Training(data.take(~test), np.empty(0, int), split, {"group": None})
    unseen = whole.prepare(data.take(test))
    for name in compounds:
        column = cohort.obsm["responses"].columns.get_loc(name)
        own = whole.of_panel([column], whole.genes)
        part = min((gated(own, k)[0] for k in (2, 3)), key=lambda part: part.criterion)
        forecast = own.response_centre + own.response_scale * part.predictive(unseen).mean()[:, 0]
        selected = [gene for gene in cohort.var_names[part.selected[0]] if is_feature(gene)]
        error = np.nanmean((forecast - data.Y[test, column]) ** 2)
        rows.append({"compound": name, "features": features, "error": error, "selected": selected})
    return rows


def main() -> None:
    warnings.simplefilter("ignore")
    responses = _cohort().obsm["responses"]
    others = [name for name in responses.columns[responses.count() >= 200] if name not in TARGETED]
    drawn = list(np.random.default_rng(15).choice(others, 30, replace=False))
    tasks = [
        (s + 1, given, TARGETED + drawn * (s < RANDOM_SPLITS))
        for s in range(SPLITS)
        for given in (False, True)
    ]
    with Pool() as pool:
        table = pd.DataFrame([row for rows in pool.starmap(_split, tasks, 1) for row in rows])
    errors = table.groupby(["compound", "features"])["error"].mean().unstack()
    ratios, selected = errors[True] / errors[False], table.groupby("compound")["selected"].sum()
    print_table(
        {
            "compound": name,
            "error with over without": ratios[name],
            "selected, of 10 splits": pd.Series(selected[name]).value_counts().head(2).to_dict(),
        }
        for name in TARGETED
    )
    worst, usual = ratios[TARGETED].max(), ratios[drawn].mean()
    print_target("At least 10% lower for each", f"{1 - worst:.1%} at the least", worst <= 0.9)
    print_target("30 random compounds at most 0.5% worse", f"{usual - 1:+.2%}", usual <= 1.005)
