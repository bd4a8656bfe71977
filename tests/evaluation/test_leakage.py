"""Nothing about a test sample may reach a forecast."""

import numpy as np
import pandas as pd
import pytest

from pemix.evaluation.methods import METHODS
from pemix.evaluation.records import LAYERS
from pemix.evaluation.splits import held_out
from pemix.evaluation.study import Study
from pemix.evaluation.tasks import Task
from pemix.models.shared import stacking
from pemix.tables.comparisons import compare
from pemix.tables.predictions import fit_table, in_order, prediction_table
from tests.steps import run_steps
from tests.support import COMPOUNDS, fit_task, small_cohort

TEST = np.arange(100) % 5 == 0
FORECASTS = [LAYERS.index(name) for name in ("forecast", "lower", "upper")]


def cohort_with_missing_values():
    cohort = small_cohort()
    cohort.X[::7, 1] = np.nan
    cohort.var_names = [*cohort.var_names[:-1], "mutation [feature]"]
    cohort.X[:, -1] = np.where(np.arange(100) % 11, cohort.X[:, 2] > 7, np.nan)
    cohort.obsm["responses"] += 4 * (cohort.X[:, [-1]] == 1)
    cohort.obsm["responses"].iloc[1::9, 0] = np.nan
    return cohort


def with_other_test_responses(cohort):
    changed = cohort.copy()
    changed.obsm["responses"].iloc[TEST] = 40 * np.nan_to_num(cohort.X[TEST, 30:33] - 7)
    return changed


@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_test_samples_change_no_forecast_and_no_choice_of_k(method, scale, tmp_path, monkeypatch):
    monkeypatch.setattr(stacking, "_FEATURE_Z", 0.0)  # So that the mutation is refitted too.
    cohort, settings = cohort_with_missing_values(), {"methods": [method]}
    if scale:
        settings |= {
            "expression": "x",
            "responses": {"path": "y", "scale": True},
            "compounds": "all",
        }
    changed = with_other_test_responses(cohort)
    changed.X[np.flatnonzero(TEST)[10:]] *= 3  # The expression of the other test samples, too.
    before, after = (
        fit_task(c, Task("split", 1), TEST, tmp_path, **settings) for c in (cohort, changed)
    )
    for key, record in before.items():
        assert record.error == ""
        assert record.criterion == after[key].criterion
        assert np.array_equal(record.selected, after[key].selected)
        assert np.array_equal(
            record.predictions[FORECASTS, :10], after[key].predictions[FORECASTS, :10]
        )
        assert not np.array_equal(record.predictions[0], after[key].predictions[0])


@pytest.mark.slow
def test_no_forecast_of_a_whole_run_moves_with_its_test_responses(tmp_path):
    """Through the rules themselves, from the files to predictions.parquet."""
    cohort, settings = small_cohort(), {"splits": {"repeats": 1}, "control": {"repeats": 0}}
    before = pd.read_parquet(run_steps(tmp_path / "a", cohort, **settings) / "predictions.parquet")
    tested = cohort.obs_names.isin(before["sample"])
    cohort.obsm["responses"].iloc[tested] = 3 + 2 * (cohort.X[tested, 30:33] - 7)
    after = pd.read_parquet(run_steps(tmp_path / "b", cohort, **settings) / "predictions.parquet")
    kept = ["method", "k", "chosen", "sample", "compound", "forecast", "lower", "upper"]
    pd.testing.assert_frame_equal(before[kept], after[kept], check_exact=True)
    assert (before["observed"] != after["observed"]).all()


def test_the_papers_screening_does_let_test_responses_in(tmp_path):
    settings = {"methods": ["mlr"], "screening": {"genes": 4, "scope": "all"}}
    before, after = (
        fit_task(cohort, Task("split", 1), TEST, tmp_path, **settings)["mlr", 2]
        for cohort in (small_cohort(), with_other_test_responses(small_cohort()))
    )
    assert not np.allclose(before.predictions[FORECASTS], after.predictions[FORECASTS])


@pytest.mark.parametrize(("kind", "wins"), [("split", True), ("control", False)])
def test_forecasts_beat_the_mean_only_with_real_expression(kind, wins, tmp_path):
    cohort, methods = small_cohort(), ["tissue_mean", "lasso", "ridge", "mlr", "mmlr", "gated"]
    records, tested = [], {}
    for split in range(1, 9):
        test = held_out(list(cohort.obs_names), 1, split, 0.2)
        tested[split] = cohort.obs_names[test]
        fitted = fit_task(
            cohort, Task(kind, split), test, tmp_path, methods=methods, components=[2]
        )
        records += [(split, record) for record in fitted.values()]
    records = in_order(records, methods)
    predictions = prediction_table(records, fit_table(records, [2]), tested, COMPOUNDS)
    table = compare(predictions, Study(cohort), overlap=0.25)
    against_mean = table.query(
        "reference == 'mean' and compound == '' and metric == 'forecast_mse'"
    ).set_index("method")
    assert list(against_mean.index) == methods
    assert (against_mean["upper"] < 0).any() == wins
    assert (against_mean.loc["gated", "upper"] < 0) == wins
