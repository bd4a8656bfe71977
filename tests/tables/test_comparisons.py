"""The paired tests against SciPy's, and their level where nothing is to be found."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pemix.models.shared.ridge import Ridge
from pemix.tables.comparisons import compare
from pemix.tables.compounds import compound_table, q_values, sensitive_hits
from tests.support import study_of


def predictions(y, forecast, splits, rng):
    """``forecast`` maps a method to a function from the training rows to everyone's forecasts."""
    tables = []
    for split in range(splits):
        train, test = np.split(rng.permutation(len(y)), [len(y) * 4 // 5])
        for method, fit in forecast.items():
            own = fit(train)[test]
            columns = {
                "sample": test.astype(str),
                "observed": y[test],
                "forecast": own,
                "given_others": own,
            }
            tables.append(
                pd.DataFrame(columns).assign(
                    method=method, split=split, training_mean=y[train].mean()
                )
            )
    return pd.concat(tables).assign(compound="A", chosen=True, log_density=0.0)


def lines(n, tissues="", groups=None, y=0.0):
    units = np.arange(n) if groups is None else groups
    return study_of(range(n), ["A"], y, tissue=tissues, near_copy_of=units)


def verdict(table, study):
    scores = pd.DataFrame({"method": ["ridge"], "compound": "A", "splits": 1, "pearson": 0.0})
    return compound_table(scores, compare(table, study, 0.25), study, "ridge").iloc[0]


def ridge(X, y):
    def fit(train):
        found = Ridge(X, np.sort(train)).tuned(y).fit(y)
        return found.intercept + X @ found.coef

    return fit


def test_one_split_is_the_paired_t_test_and_repeating_it_adds_nothing():
    rng = np.random.default_rng(0)
    y, a, b = rng.normal(size=(3, 100))
    once = predictions(y, {"a": lambda _: a, "b": lambda _: b}, 1, rng)
    rows = once["sample"].unique().astype(int)
    theirs = stats.ttest_rel((a - y)[rows] ** 2, (b - y)[rows] ** 2)
    for table in (once, pd.concat(once.assign(split=split) for split in range(30))):
        row = compare(table, lines(100), 0.0).query("method == 'a' and reference == 'b'").iloc[0]
        assert [row["lower"], row["upper"], row["p_value"]] == pytest.approx(
            [*theirs.confidence_interval(), theirs.pvalue]
        )


def test_copies_of_a_few_donors_add_no_certainty():
    rng, groups, missed = np.random.default_rng(0), np.arange(100) // 20, np.zeros(2)
    for _ in range(40):
        a, b = rng.normal(size=(2, 5))[:, groups]
        table = predictions(np.zeros(100), {"a": lambda _, a=a: a, "b": lambda _, b=b: b}, 3, rng)
        missed += [
            compare(table, lines(100, groups=g), 0.25)["p_value"][0] < 0.05 for g in (groups, None)
        ]
    assert missed[0] <= 3 and missed[1] >= 15


@pytest.mark.parametrize(
    ("tissue", "gene", "expected"),
    [(0, 0, "nothing"), (1.5, 0, "tissue"), (1.5, 1.5, "expression")],
)
def test_the_verdict_holds_its_level_and_has_power(tissue, gene, expected):
    found = []
    for seed in range(25):
        rng = np.random.default_rng(seed)
        kinds = rng.integers(4, size=150)
        X = rng.normal(size=(150, 20)) + rng.normal(size=(4, 20))[kinds]
        y = tissue * (kinds - 1.5) + gene * X[:, 0] + rng.standard_t(4, 150)
        found.append(
            verdict(predictions(y, {"ridge": ridge(X, y)}, 6, rng), lines(150, kinds, y=y))[
                "forecast_by"
            ]
        )
    assert found.count(expected) >= 23


def test_q_values_pass_over_what_was_not_tested():
    np.testing.assert_allclose(
        q_values(pd.Series([0.01, np.nan, 0.04, 0.03])), [0.03, np.nan, 0.04, 0.04]
    )


@pytest.mark.parametrize(("sensitive", "hits"), [("low", 8), ("high", 0)])
def test_hits_are_counted_at_the_sensitive_end(sensitive, hits):
    y = np.arange(80.0)
    forecast = np.where(y < 40, y, 120 - y)
    table = pd.DataFrame({"sample": range(80), "observed": y, "forecast": forecast})
    found = sensitive_hits(table.assign(compound="A"), sensitive)
    assert found.iloc[0].tolist() == ["A", 8, hits, 0.1]


@pytest.mark.parametrize(("sensitive", "expected"), [("high", [4, 4, 0.5]), ("low", [4, 4, 0.1])])
def test_all_that_tie_at_the_sensitive_end_are_hits(sensitive, expected):
    table = pd.DataFrame({"sample": range(40), "forecast": np.arange(40.0), "compound": "A"})
    table["observed"] = table["forecast"].clip(upper=20)
    assert sensitive_hits(table, sensitive).iloc[0].tolist()[1:] == expected


def test_a_forecast_is_not_put_down_to_tissues_that_forecast_nothing():
    found = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        X, tissues = rng.normal(size=(40, 3)), rng.integers(20, size=40)
        y = X[:, 0] + 0.4 * rng.normal(size=40)
        table = predictions(y, {"ridge": ridge(X, y)}, 5, rng)
        found.append(verdict(table, lines(40, tissues, y=y))["forecast_by"])
    assert found.count("tissue") <= 2 and found.count("undecided") >= 6
