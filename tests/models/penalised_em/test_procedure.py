"""Whole fits against a known truth: the paper's designs, and data that break mixture software."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pemix.models.penalised_em.estimator import MixtureRegression
from pemix.simulation.designs import MODELS, no_mixture, paper_model, two_responses
from pemix.simulation.metrics import best_order, errors


def fit(X, y, k=2, **settings):
    return MixtureRegression(k, random_state=0, **settings).fit(X, y)


def measures(data, **settings):
    model = fit(data.X, data.y, len(data.weights), fit_intercept=False, **settings)
    return errors(data, model.weights_, model.coef_, data.labels)


@pytest.mark.parametrize("name", MODELS)
def test_the_default_is_close_to_the_oracle(name):
    rng, ours, oracle = np.random.default_rng(10_000), [], []
    for data in (paper_model(name, rng) for _ in range(8)):
        ours.append(measures(data))
        truth = data.coef[:, :10]
        known = fit(data.X[:, :10], data.y, len(truth), alpha=0, fit_intercept=False, init=truth)
        oracle.append(np.linalg.norm(known.coef_[best_order(truth, known.coef_)] - truth))
    mean = pd.DataFrame(ours).mean()
    assert mean.coef_error < 1.3 * np.mean(oracle)
    assert mean.tpr >= 99
    assert mean.fpr < 0.5


@pytest.mark.parametrize(
    "settings",
    [
        {"alpha": "cv"},
        {"adaptive": False},
        {"penalty": "lasso"},
        {"init": "tensor"},
        {"init": np.random.default_rng(0).normal(0, 0.01, (2, 400)) + np.eye(2, 400)},
    ],
    ids=["cv", "paper's BIC", "lasso", "tensor", "dense start"],
)
def test_the_other_procedures_find_the_mixture(settings):
    data = paper_model("M1", np.random.default_rng(10_001), n=800)
    assert measures(data, **settings)["coef_error"] < 1.2  # Without the mixture it is 4.5.


def test_bic_picks_the_number_of_components():
    rng = np.random.default_rng(10_002)
    for data in (no_mixture(rng), paper_model("M1", rng), paper_model("M4", rng)):
        scores = [fit(data.X, data.y, k).bic_ for k in range(1, 6)]
        assert np.argmin(scores) + 1 == len(data.weights)


def test_a_strong_response_helps_a_weak_one():
    rng, joint, alone = np.random.default_rng(10_003), [], []
    for data in (two_responses(0.5, rng) for _ in range(5)):
        for found, y in ((joint, data.y), (alone, data.y[:, 1:])):
            coef, truth = fit(data.X, y, fit_intercept=False).coef_[:, -1], data.coef[:, 1]
            found.append(np.linalg.norm(coef[best_order(truth, coef)] - truth))
    assert np.mean(joint) < 0.75 * np.mean(alone)


RNG = np.random.default_rng(10_004)
X, NOISE, LABELS = RNG.normal(size=(240, 30)), RNG.normal(size=240), RNG.random(240) < 0.35
SLOPES = np.array([[-1.0, 2.0], [3.0, 1.0]])
SIGNAL = np.sum(SLOPES[LABELS.astype(int)] * X[:, :2], axis=1)
Y = SIGNAL + 0.3 * NOISE


@pytest.mark.parametrize("seed", range(10_000, 10_005))
def test_effects_that_cancel_in_the_pooled_regression(seed):
    rng = np.random.default_rng(seed)
    genes, signs = rng.normal(size=(600, 300)), rng.choice([-1, 1], 600)
    model = fit(genes, 1.5 * signs * genes[:, :5].sum(axis=1) + rng.normal(size=600))
    assert_allclose(np.abs(model.coef_[:, :5]), 1.5, atol=0.3)


def test_one_predictor():
    model = fit(X[:, :1], np.where(LABELS, 3, -1) * X[:, 0] + 0.3 * NOISE)
    assert_allclose(model.coef_, [[-1], [3]], atol=0.1)


@pytest.mark.parametrize("refit", [False, True])
def test_noiseless_data(refit):
    model = fit(X, SIGNAL, refit=refit)
    assert_allclose(model.coef_, np.pad(SLOPES, ((0, 0), (0, 28))), atol=1e-5)


@pytest.mark.parametrize("k", [2, 4])
def test_a_mostly_censored_response(k):
    y = np.maximum(Y, np.quantile(Y, 0.85))
    model = fit(X[:180], y[:180], k)
    assert model.weights_[0] > 0.75
    assert np.mean((model.predict(X[180:]) - y[180:]) ** 2) < 1.2 * np.var(y[180:])


@pytest.mark.parametrize("alpha", ["bic", 0.05, 0])
@pytest.mark.parametrize(
    "others",
    [[Y], [X[:, 5] - NOISE], [X[:, 5] + X[:, 6] ** 2, Y + X[:, 5] + X[:, 6] ** 2], [0 * Y + 7]],
    ids=["duplicate", "same errors", "sum", "constant"],
)
def test_collinear_responses(others, alpha):
    model = fit(X[:, :6], np.column_stack([Y, *others]), alpha=alpha)
    assert_allclose(model.coef_[:, 0, :2], SLOPES, atol=0.2)
    assert np.diff(model.objective_).min() > -1e-9
    assert np.linalg.eigvalsh(model.covariance_)[0] > 0


def test_responses_that_were_never_measured_together():
    half = np.arange(240)[:, None] % 2 == [0, 1]
    model = fit(X, np.where(half, Y[:, None], np.nan))
    for response in range(2):
        coef = model.coef_[:, response, :2]
        assert_allclose(coef[best_order(SLOPES, coef)], SLOPES, atol=0.3)


def test_a_component_of_two_outliers():
    model = fit(X, np.r_[40, 41, (X[:, 0] + 0.3 * NOISE)[2:]])
    assert_allclose(model.weights_, [238 / 240, 2 / 240])
    assert_allclose(model.coef_[0], np.eye(30)[0], atol=0.1)


def test_constant_genes_are_left_out():
    model = fit(np.column_stack([X, np.full(240, 0.1), np.zeros(240)]), Y)
    assert_array_equal(np.flatnonzero(model.coef_.any(axis=0)), [0, 1])


@pytest.mark.parametrize("alpha", ["bic", "cv", 0.1])
def test_a_constant_response(alpha):
    assert_allclose(fit(X, np.full(240, 0.3), alpha=alpha).predict(X), 0.3)


def test_on_ccle_the_forecast_beats_the_mean(real_data):
    genes = pd.read_csv(real_data / "ccle/expression_500_genes.csv.gz", index_col=0)
    drugs = pd.read_csv(real_data / "ccle/CCLE_NP24.2009_Drug_data_2015.02.24.csv", index_col=0)
    y = drugs.ActArea[drugs.Compound == "PD-0325901"].reindex(genes.index).dropna()
    X, y = genes.loc[y.index].to_numpy(), y.to_numpy()
    ours, mean = np.empty_like(y), np.empty_like(y)
    for fold in range(5):
        test = np.arange(len(y)) % 5 == fold
        ours[test], mean[test] = fit(X[~test], y[~test]).predict(X[test]), y[~test].mean()
    assert np.mean((ours - y) ** 2) < 0.95 * np.mean((mean - y) ** 2)
