import numpy as np
import pandas as pd
import pytest

from pemix.report.analysis.verdict import Verdict, best, holm, subgroup_evidence
from pemix.tables.summary import compare


def judge(errors, splits=30, compounds=("A",), noise=0.03, densities=None, seed=0):
    """The verdict from independent splits on methods with these errors. The mean has 1."""
    rng = np.random.default_rng(seed)
    rows = pd.MultiIndex.from_product(
        [errors, compounds, range(splits)], names=["method", "compound", "split"]
    ).to_frame(index=False)
    mse = rows["method"].map(errors) + noise * rng.normal(size=len(rows))
    density = rows["method"].map(densities) if densities else -mse
    rows = rows.assign(
        chosen=True,
        failed=0,
        forecast_mse=mse,
        given_others_mse=mse,
        log_density=density,
        training_mean_mse=1,
    )
    scores = rows.groupby(["method", "compound"], as_index=False).mean()
    return Verdict.of(scores, compare(rows.iloc[:0], rows, overlap=0.0))


def test_holm_agrees_with_a_worked_example():
    adjusted = holm(pd.Series([0.01, np.nan, 0.04, 0.03, 0.005, 0.6]))
    np.testing.assert_allclose(adjusted, [0.04, np.nan, 0.09, 0.09, 0.025, 0.6])


def test_a_mixture_that_is_clearly_best_wins():
    verdict = judge({"lasso": 0.8, "ridge": 0.7, "mlr": 0.9, "gated": 0.5})
    leader, contest = best(verdict.forecasts)["A"], best(verdict.errors)["A"]
    assert verdict.outcome == "found"
    assert leader["method"] == "gated"
    assert leader["gain_lower"] < 0.5 < leader["gain_upper"]
    assert (contest["method"], contest["reference"]) == ("gated", "ridge")
    for rows in (verdict.errors, verdict.densities):
        assert list(rows.loc[rows["wins"], "method"]) == ["gated"]


@pytest.mark.parametrize("gated", [0.7, 0.8], ids=["within noise", "clearly worse"])
def test_beating_only_some_single_models_is_no_win(gated):
    verdict = judge({"lasso": 0.95, "ridge": 0.7, "gated": gated})
    assert verdict.outcome == "found"
    assert len(verdict.errors) == 1
    assert not verdict.errors["wins"].any()


def test_a_lucky_compound_among_many_is_no_finding():
    methods = dict.fromkeys(["lasso", "ridge", "forest", "mlr", "mmlr", "gated"], 1.0)
    verdict = judge(methods, compounds=[f"C{i}" for i in range(24)])
    assert (verdict.forecasts["gain_lower"] > 0).any()
    assert verdict.outcome == "nothing"


@pytest.mark.parametrize(
    ("errors", "splits", "outcome"),
    [
        ({"lasso": 1.0, "mlr": 1.5}, 30, "nothing"),
        ({"tissue_mean": 0.6, "lasso": 1.0}, 30, "tissue only"),
        ({"lasso": 0.1, "gated": 0.01}, 1, "untested"),
        ({"mean": 1.0}, 30, "no model"),
    ],
)
def test_outcomes_without_a_finding(errors, splits, outcome):
    verdict = judge(errors, splits)
    assert verdict.outcome == outcome
    assert verdict.findings.empty
    assert not verdict.errors["wins"].any()


def test_beating_the_mean_alone_is_no_win_over_single_models():
    verdict = judge({"mean": 1.0, "mlr": 0.5})
    assert verdict.outcome == "found"
    assert verdict.errors.empty


@pytest.mark.parametrize(
    ("error", "density", "criteria", "agreement", "expected"),
    [
        (0.5, -0.5, [3, 1, 2], 0.6, (2, True)),
        (0.5, -0.5, [1, 2, 3], 0.6, (1, False)),
        (0.5, -0.5, [3, 2, 1], 0.0, (3, False)),
        (1.0, -0.5, [3, 1, 2], 0.6, (2, False)),
        (0.5, -2.0, [3, 1, 2], 0.6, (2, False)),
    ],
    ids=["real", "one group", "in the responses only", "no forecast", "in expression only"],
)
def test_subgroups_need_every_kind_of_evidence(error, density, criteria, agreement, expected):
    verdict = judge({"ridge": 0.7, "gated": error}, densities={"ridge": -1.0, "gated": density})
    whole = pd.DataFrame({"method": "gated", "k": [1, 2, 3], "criterion": criteria, "error": None})
    stability = whole[["method", "k"]][1:].assign(
        compound="", assigned_stability=0.9, recognisability=agreement
    )
    control = pd.DataFrame({"method": ["gated"], "usual_k": [3]})
    row = subgroup_evidence(verdict, whole, control, stability).iloc[0]
    assert (row["k"], row["recognisable"]) == expected
