"""No single value decides a result, or else a message names it."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from hypothesis import given, settings
from hypothesis import strategies as st

from pemix.evaluation.outliers import dominant_responses, outlier_cautions
from pemix.evaluation.records import LAYERS
from pemix.evaluation.splits import held_out
from pemix.evaluation.study import Study
from pemix.evaluation.tasks import Task
from pemix.tables.comparisons import compare
from pemix.tables.compounds import compound_table
from pemix.tables.predictions import fit_table, in_order, prediction_table
from pemix.tables.summary import score_tables
from tests.support import fit_task

N, TEST = 100, np.arange(100) % 5 == 0
METHODS = ["ridge", "lasso", "blend", "mlr", "robust_mlr", "gated"]


def cohort():
    """Genes 0 to 2 drive compound A. Compound B is noise."""
    rng, names = np.random.default_rng(0), [f"S{i:02d}" for i in range(N)]
    X, Y = rng.normal(size=(N, 30)), rng.normal(size=(N, 2))
    Y[:, 0] = 0.6 * Y[:, 0] + X[:, :3].sum(axis=1)
    return AnnData(
        X + 7,
        obs=pd.DataFrame({"tissue": ""}, names),
        obsm={"responses": pd.DataFrame(Y + 5, names, ["A", "B"])},
    )


def r2(data, folder):
    """Each method's for compound A."""
    found = {}
    records = fit_task(data, Task("split", 1), TEST, folder, methods=METHODS, components=[2])
    for (method, _), record in records.items():
        observed, forecast = record.predictions[[0, LAYERS.index("forecast")], :, 0]
        found[method] = 1 - np.nanmean((forecast - observed) ** 2) / np.nanvar(observed)
    return found


def silent_gene(data):
    data.X[:, -1] = 0
    data.X[[1, 0], -1] = 0.0144, 6


def typo(row, factor):
    def plant(data):
        data.obsm["responses"].iloc[row, 0] *= factor

    return plant


def lost_decimal_point(data):
    data.X[1, 0] *= 1000


@pytest.mark.parametrize(
    "plant", [silent_gene, typo(0, 100), typo(1, 100), typo(1, 1e6), lost_decimal_point]
)
def test_every_method_withstands_one_value(plant, tmp_path):
    clean = r2(data := cohort(), tmp_path)
    plant(data)
    assert min(clean.values()) > 0.7
    assert r2(data, tmp_path) == pytest.approx(
        clean, abs=0.12 if plant is lost_decimal_point else 0.07
    )


def verdicts(data):
    methods, records, tested = ["ridge", "lasso"], [], {}
    with TemporaryDirectory() as folder:
        for split in range(1, 6):
            test = held_out(list(data.obs_names), 1, split, 0.2)
            tested[split] = data.obs_names[test]
            fitted = fit_task(data, Task("split", split), test, Path(folder), methods=methods)
            records += [(split, record) for record in fitted.values()]
    fits = fit_table(records := in_order(records, methods), [])
    predictions = prediction_table(records, fits, tested, ["A", "B"])
    scores = score_tables(predictions, fits, data.obs["tissue"], pd.Series("all", ["A", "B"]))
    paired = compare(predictions, Study(data), overlap=0.25)
    return compound_table(scores["headline_by_compound"], paired, Study(data), "ridge")


@cache
def clean_verdicts():
    return verdicts(cohort())


@settings(max_examples=25)
@given(
    st.integers(0, N - 1),
    st.sampled_from(["A", "B", 0, 1, 29]),
    st.sampled_from([-1e6, -999, -20, 15, 25, 60, 500, 1e12]),
)
def test_one_extreme_value_anywhere_leaves_the_verdicts_or_is_named(row, column, value):
    data = cohort()
    if isinstance(column, str):
        data.obsm["responses"].loc[data.obs_names[row], column] = value
    else:
        data.X[row, column] = value
    found, clean = verdicts(data), clean_verdicts()
    assert clean["forecast_by"].tolist() == ["expression", "nothing"]
    if f"S{row:02d} for {column} " not in dominant_responses(data.obsm["responses"]):
        assert found["forecast_by"].equals(clean["forecast_by"])
        assert found["r2"][0] > 0.55 * clean["r2"][0]


def test_wild_responses_constant_compounds_and_samples_in_other_units_are_named():
    data = cohort()
    assert not list(outlier_cautions(data)) and not dominant_responses(data.obsm["responses"])
    data.obsm["responses"].loc["S07", "A"] = 512
    data.obsm["responses"]["B"] = 1.0
    data.X[9] = 2 ** data.X[9]
    wild, constant, units = outlier_cautions(data)
    assert "S07 for A (512)" in wild and "'B'" in constant and "'S09'" in units


def test_the_public_cohorts_raise_no_alarm(real_data):
    from benchmarks.cohorts import read_public

    for name in ("gdsc2", "ctrp", "ccle500"):
        assert not list(outlier_cautions(read_public(name, compounds="all", panels="each")))
