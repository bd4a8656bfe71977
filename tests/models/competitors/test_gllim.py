import numpy as np
import pytest
from scipy.stats import multivariate_normal
from sklearn.metrics import adjusted_rand_score
from sklearn.utils.estimator_checks import check_estimator

from pemix import GLLiMRegression

RNG = np.random.default_rng(0)
WEIGHTS, NOISE = np.array([0.7, 0.3]), np.array([0.5, 1.0])
CENTRES, SPREADS = np.array([[0.0, 10], [1, 12]]), np.array([[1.0, 2], [0.5, 3]])
SLOPES, OFFSETS = RNG.standard_normal((2, 6, 2)), 3 + RNG.standard_normal((2, 6))


def draw(n, seed=1):
    rng = np.random.default_rng(seed)
    k = rng.choice(2, n, p=WEIGHTS)
    gap = SPREADS[k] * rng.standard_normal((n, 2))
    noise = NOISE[k, None] * rng.standard_normal((n, 6))
    return OFFSETS[k] + np.einsum("npq,nq->np", SLOPES[k], gap) + noise, CENTRES[k] + gap, k


def true_forecast(X):
    """E[y | x] by conditioning each component's full joint normal."""
    densities, means = [], []
    for k in range(2):
        cross = SLOPES[k] * SPREADS[k] ** 2
        covariance = cross @ SLOPES[k].T + NOISE[k] ** 2 * np.eye(6)
        densities.append(WEIGHTS[k] * multivariate_normal(OFFSETS[k], covariance).pdf(X))
        means.append(CENTRES[k] + (X - OFFSETS[k]) @ np.linalg.solve(covariance, cross))
    gate = densities / np.sum(densities, axis=0)
    return gate.T, np.einsum("kn,knq->nq", gate, means)


def test_is_a_scikit_learn_estimator():
    check_estimator(GLLiMRegression(n_init=2), on_skip=None)


def test_forecast_approaches_the_true_conditional_mean():
    model = GLLiMRegression(tol=1e-7, random_state=0).fit(*draw(20_000)[:2])
    X, Y, labels = draw(1000, seed=2)
    gate, forecast = true_forecast(X)
    order = np.argsort(-model.weights_)
    predictive = model.predictive(X)
    assert model.converged_
    assert np.abs(predictive.weights[:, order] - gate).mean() < 0.002
    assert np.abs(model.predict(X) - forecast).mean() < 0.02
    assert adjusted_rand_score(labels, model.responsibilities(X, Y).argmax(axis=1)) > 0.9
    experts = model.intercept_ + np.einsum("np,kqp->nkq", X, model.coef_)
    np.testing.assert_allclose(experts, predictive.means)


def test_bic_of_one_component_is_that_of_least_squares():
    X, Y, _ = draw(200)
    y = Y[:, 1]
    residual = X - np.vander(y, 2) @ np.polyfit(y, X, 1)
    variances = [y.var(), *[np.mean(residual**2)] * 6]
    deviance = 200 * np.sum(np.log(2 * np.pi * np.array(variances)) + 1)
    assert GLLiMRegression(1).fit(X, y).bic_ == pytest.approx(deviance + 15 * np.log(200))


def test_bic_picks_the_true_number_of_components():
    X, Y, _ = draw(600)
    assert np.argmin([GLLiMRegression(k, random_state=0).fit(X, Y).bic_ for k in (1, 2, 3, 4)]) == 1


@pytest.mark.filterwarnings("error")
def test_survives_empty_components_and_a_constant_response():
    X, Y, _ = draw(12)
    Y[:, 0] = 4.0
    model = GLLiMRegression(8, random_state=0).fit(X, Y)
    assert model.n_empty_ >= 5
    assert model.weights_.sum() == pytest.approx(1)
    np.testing.assert_allclose(model.predict(X)[:, 0], 4.0)
