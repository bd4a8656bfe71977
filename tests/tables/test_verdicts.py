import numpy as np
import pandas as pd
import pytest

from pemix.tables.comparisons import compare
from pemix.tables.compounds import compound_table
from pemix.tables.verdicts import Verdict, best, holm
from tests.support import study_of


def judge(errors, samples=400, compounds=("A",), seed=0):
    """The verdict on methods with about these squared errors. The mean has 1."""
    rng = np.random.default_rng(seed)
    names = ["method", "compound", "sample"]
    rows = pd.MultiIndex.from_product([errors, compounds, range(samples)], names=names).to_frame(
        index=False
    )
    squares = rows["method"].map(errors) * rng.uniform(0.5, 1.5, len(rows))
    rows = rows.assign(split=1, chosen=True, observed=0.0, training_mean=1.0, log_density=-squares)
    rows = rows.assign(forecast=squares**0.5, given_others=0.0, forecast_mse=squares)
    scores = rows.groupby(["method", "compound"], as_index=False)[
        ["forecast_mse", "log_density"]
    ].mean()
    scores = scores.assign(splits=1, failed=0, pearson=0.0, training_mean_mse=1.0)
    study = study_of(range(samples), compounds)
    comparisons = compare(rows.astype({"sample": str}), study, overlap=0.0)
    table = compound_table(scores, comparisons, study, scores["method"].iloc[-1])
    return Verdict.of(table, scores, comparisons)


def test_holm_agrees_with_a_worked_example():
    adjusted = holm(pd.Series([0.01, np.nan, 0.04, 0.03, 0.005, 0.6]))
    np.testing.assert_allclose(adjusted, [0.04, np.nan, 0.09, 0.09, 0.025, 0.6])


def test_a_mixture_that_is_clearly_best_wins():
    verdict = judge({"lasso": 0.8, "ridge": 0.7, "mlr": 0.9, "gated": 0.5})
    leader, contest = best(verdict.forecasts)["A"], best(verdict.errors)["A"]
    assert verdict.outcome == "expression"
    assert leader["method"] == "gated"
    assert leader["gain_lower"] < 0.5 < leader["gain_upper"]
    assert (contest["method"], contest["reference"]) == ("gated", "ridge")
    for rows in (verdict.errors, verdict.densities):
        assert list(rows.loc[rows["wins"], "method"]) == ["gated"]


@pytest.mark.parametrize("gated", [0.7, 0.8], ids=["within noise", "clearly worse"])
def test_beating_only_some_single_models_is_no_win(gated):
    verdict = judge({"lasso": 0.95, "ridge": 0.7, "gated": gated})
    assert verdict.outcome == "expression"
    assert len(verdict.errors) == 1
    assert not verdict.errors["wins"].any()


def test_a_lucky_compound_among_many_is_no_finding():
    methods = dict.fromkeys(["lasso", "ridge", "forest", "mlr", "mmlr", "gated"], 1.0)
    verdict = judge(methods, compounds=[f"C{i}" for i in range(24)])
    assert (verdict.forecasts["gain_lower"] > 0).any()
    assert verdict.outcome == "nothing"


@pytest.mark.parametrize(
    ("errors", "samples", "outcome"),
    [
        ({"lasso": 1.0, "mlr": 1.5}, 400, "nothing"),
        ({"tissue_mean": 0.6, "lasso": 1.0}, 400, "nothing"),  # The cohort has no tissues.
        ({"lasso": 0.1, "gated": 0.01}, 1, "untested"),
        ({"mean": 1.0}, 400, "untested"),
    ],
)
def test_outcomes_without_a_finding(errors, samples, outcome):
    verdict = judge(errors, samples)
    assert verdict.outcome == outcome
    assert verdict.forecast_by("expression").empty
    assert not verdict.errors["wins"].any()


def test_beating_the_mean_alone_is_no_win_over_single_models():
    verdict = judge({"mean": 1.0, "mlr": 0.5})
    assert verdict.outcome == "expression"
    assert verdict.errors.empty
