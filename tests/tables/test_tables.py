import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import adjusted_rand_score, mean_squared_error

from pemix.evaluation.records import Record
from pemix.tables.components import adjusted_rand
from pemix.tables.metrics import compound_scores, pooled_scores
from pemix.tables.predictions import fit_table, prediction_table
from pemix.tables.summary import summarise

NAMES = [f"s{i}" for i in range(12)]
TISSUES = pd.Series(["lung"] * 5 + ["skin"] * 5 + ["", ""], NAMES)


def record(method, k, split, criterion=0.0):
    layers = np.random.default_rng([k, split, len(method)]).normal(size=(9, 12, 2))
    layers[0], layers[1] = np.random.default_rng(split).normal(size=(12, 2)), 0.1
    layers[0, :3, 1] = np.nan
    return split, Record(method, k, criterion=criterion, predictions=layers)


def tables(records, tissues=TISSUES):
    fits = fit_table(records, [2, 3])
    predictions = prediction_table(records, fits, dict.fromkeys(range(1, 5), NAMES), ["b", "a"])
    by_compound = compound_scores(predictions, tissues)
    return fits, predictions, by_compound, pooled_scores(by_compound)


def test_scores_agree_with_scipy_and_scikit_learn():
    _, predictions, by_compound, pooled = tables([record("lasso", 1, 1)])
    rows, scores = predictions[predictions["compound"] == "b"], by_compound.iloc[0]
    observed, forecast = rows["observed"].to_numpy(), rows["forecast"].to_numpy()
    assert len(predictions) == 21
    assert scores["pearson"] == pytest.approx(stats.pearsonr(observed, forecast)[0])
    assert scores["spearman"] == pytest.approx(stats.spearmanr(observed, forecast)[0])
    assert scores["r2"] == pytest.approx(
        1 - mean_squared_error(observed, forecast) / np.mean((observed - 0.1) ** 2)
    )
    assert scores["coverage"] == np.mean((rows["lower"] <= observed) & (observed <= rows["upper"]))
    within = [np.r_[v[:5] - v[:5].mean(), v[5:10] - v[5:10].mean()] for v in (observed, forecast)]
    assert scores["within_tissue_pearson"] == pytest.approx(stats.pearsonr(*within)[0])
    for name in ("forecast", "assigned", "given_others"):
        expected = mean_squared_error(predictions["observed"], predictions[name])
        assert pooled[f"{name}_mse"].item() == pytest.approx(expected)


def test_correlations_are_zero_for_a_constant_forecast_and_missing_for_unknown_tissues():
    split, flat = record("mean", 1, 1)
    flat.predictions[2] = 0.1 + 0.2
    assert (tables([(split, flat)])[3][["pearson", "spearman"]] == 0).all(axis=None)
    unknown = tables([record("lasso", 1, 1)], pd.Series("", NAMES))[3]
    assert unknown["within_tissue_pearson"].isna().all()


def test_a_failed_fit_is_counted_beside_the_average_that_it_left():
    records = [record("mlr", 2, s, criterion=5.0) for s in (1, 2, 3)]
    records += [record("mlr", 3, 1, 4.0), record("mlr", 3, 2, 6.0), (3, Record("mlr", 3, "no"))]
    records += [(s, Record("forest", 1, "no")) for s in (1, 2, 3)]
    fits, _, _, pooled = tables(records)
    summary = summarise(pooled, fits, ["method", "k"])
    assert summary[["method", "k", "splits", "failed", "times_chosen"]].to_numpy().tolist() == [
        ["mlr", 2, 3, 0, 2], ["mlr", 3, 2, 1, 1], ["forest", 1, 0, 3, 0],
    ]  # fmt: skip
    errors = pooled.set_index(["k", "split"])["forecast_mse"]
    assert summary["forecast_mse_se"][0] == pytest.approx(stats.sem(errors[2]))
    headline = summarise(pooled, fits, ["method"]).iloc[0]
    assert headline["forecast_mse"] == pytest.approx(errors[[(3, 1), (2, 2), (2, 3)]].mean())
    assert (headline["failed"], headline["usual_k"]) == (1, 2)


def test_the_adjusted_rand_index_is_scikit_learns():
    rng = np.random.default_rng(0)
    first = rng.integers(1, 4, 60).astype(float)
    second = np.where(rng.random(60) < 0.6, 4 - first, 5.0)
    assert adjusted_rand(first, second) == pytest.approx(adjusted_rand_score(first, second))
    assert np.isnan(adjusted_rand(np.ones(9), np.ones(9)))


def test_each_compound_is_scored_at_its_own_k():
    records = [record("mlr", k, 1) for k in (2, 3, 4)]
    for (_, own), criteria in zip(records, ([1, 9], [2, 3], [0, 0]), strict=True):
        own.diagnostics = np.array([criteria])
    fits, predictions, _, _ = tables(records)
    assert fits["chosen"].tolist() == [True, True, False]  # 4 is not among the components.
    chosen = predictions[predictions["chosen"]]
    assert set(zip(chosen["compound"], chosen["k"], strict=True)) == {("b", 2), ("a", 3)}
