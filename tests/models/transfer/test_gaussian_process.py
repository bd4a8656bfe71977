"""The Gaussian process against its definition, written out with dense matrices."""

from itertools import product

import numpy as np
import pytest
from scipy.special import softmax
from sklearn.linear_model import Ridge

from pemix.models.transfer import gaussian_process as gp
from pemix.models.transfer.cohort_models import CohortModels
from pemix.models.transfer.gaussian_process import GaussianProcess, pooled_prior
from pemix.models.transfer.markers import find_marker
from pemix.models.transfer.reference_models import NO_MATCH, ReferenceModels

ONES = np.ones((18, 1))
CORRELATIONS = np.array([1.0, 0.8, -0.5, 0.1])


def data(n=18):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, 30))
    F = X @ rng.normal(size=(30, 4)) / 8
    return X, F, F[:, 0] + 0.3 * X[:, 0] + 0.5 * rng.normal(size=n)


def by_definition(X, F, y, groups, held):
    """The errors on ``held`` of generalised least squares at each point of the grid, averaged."""
    w, train = np.maximum(CORRELATIONS, 0) ** 4, ~held
    genes, reference = (K / np.diag(K).mean() for K in (X @ X.T, F * w @ F.T))
    mean = F @ (w / w.sum() + np.eye(4)[0]) / 2
    together = np.eye(len(y)) if groups is None else groups[:, None] == groups
    rhos = gp._GROUP_CORRELATIONS[: 1 if groups is None else None]
    likelihoods, errors = [], []
    for rho, b, a, m in product(rhos, gp._REFERENCE_SHARES, gp._VARIANCE_RATIOS, gp._SLOPES):
        V = a * ((1 - b) * genes + b * reference) + (1 - rho) * np.eye(len(y)) + rho * together
        inverse, r = np.linalg.inv(V[np.ix_(train, train)]), y - m * mean
        r = r - inverse.sum(axis=0) @ r[train] / inverse.sum()
        squares = r[train] @ inverse @ r[train]
        determinant = np.log(inverse.sum()) - np.linalg.slogdet(inverse)[1]
        likelihoods.append(-0.5 * ((train.sum() - 1) * np.log(squares) + determinant))
        errors.append(r[held] - V[np.ix_(held, train)] @ inverse @ r[train])
    return np.array(likelihoods), softmax(likelihoods) @ np.array(errors)


@pytest.mark.parametrize("groups", [None, np.arange(18) // 3])
def test_the_likelihood_and_the_left_out_errors_are_those_of_refits(groups):
    X, F, y = data()
    process = GaussianProcess(y, X @ X.T, ONES, F, 0, CORRELATIONS, groups)
    expected = by_definition(X, F, y, groups, np.zeros(18, bool))[0]
    assert np.ptp(process.log_likelihood.ravel() - expected) < 1e-8
    errors = process.fit(np.ones(process.log_likelihood.shape)).left_out
    held = np.arange(18) < (1 if groups is None else 3)
    np.testing.assert_allclose(errors[held], by_definition(X, F, y, groups, held)[1], atol=1e-8)


def test_with_no_trust_in_the_reference_it_is_ridge():
    X, F, y = data()
    process = GaussianProcess(y, X @ X.T, ONES, F, 0, CORRELATIONS, None)
    prior = np.zeros(process.log_likelihood.shape)
    prior[0, 0, 4, 0] = 1
    penalty = np.sum(X**2) / len(X) / gp._VARIANCE_RATIOS[4]
    found = process.fit(prior)
    np.testing.assert_allclose(found.dual @ X, Ridge(penalty).fit(X, y).coef_, atol=1e-10)
    np.testing.assert_allclose(found.weights, 0, atol=1e-100)


def test_with_all_trust_in_it_the_weights_give_the_posterior_mean():
    X, F, y = data()
    process = GaussianProcess(y, X @ X.T, ONES, F, NO_MATCH, CORRELATIONS, None)
    prior = np.zeros(process.log_likelihood.shape)
    prior[0, 2, 5, 3] = 1
    a, b, found = gp._VARIANCE_RATIOS[5], gp._REFERENCE_SHARES[2], process.fit(prior)
    scales = [np.sqrt(share * len(y) / np.sum(M**2)) for share, M in ((1 - b, X), (b, F))]
    both = np.hstack([scales[0] * X, scales[1] * F])
    expected = both @ Ridge(1 / a).fit(both, y).coef_
    np.testing.assert_allclose(X @ (found.dual @ X) + F @ found.weights, expected, atol=1e-9)


def test_the_prior_is_flat_without_peers_and_follows_them():
    shape, peak = (1, 3, 8, 8), (0, 1, 2, 5)
    np.testing.assert_allclose(pooled_prior([], shape), 1 / np.prod(shape))
    peer = np.full(shape, -5.0)
    peer[peak] = 0
    prior = pooled_prior([peer] * 10, shape)
    assert np.unravel_index(prior.argmax(), shape) == peak and prior.sum() == pytest.approx(1)


def errors_with_a_reference(useful, copies=1):
    """Of six compounds learnt from 40 samples: the test error, and the variance that is claimed."""
    rng = np.random.default_rng(1)
    truth = rng.normal(size=(6, 150)) * np.sqrt(0.6 / 150)
    X, theirs = rng.normal(size=(2, 600, 150))
    Y, their_responses = (
        own @ truth.T + rng.normal(size=(600, 6)) * 0.4**0.5 for own in (X, theirs)
    )
    their_responses = their_responses if useful else rng.permutation(their_responses)
    reference = ReferenceModels.fit(theirs, their_responses, np.arange(150), np.arange(6))
    rows = np.repeat(np.arange(40), copies)
    models = CohortModels(X[rows], Y[rows], reference, rows if copies > 1 else None)
    intercepts, coef, left_out = map(
        np.array, zip(*map(models.fit, range(6), Y[rows].T), strict=True)
    )
    return np.mean((Y[40:] - intercepts - X[40:] @ coef.T) ** 2), np.mean(left_out**2)


@pytest.mark.parametrize("copies", [1, 3])
def test_a_useful_reference_gains_a_useless_one_costs_little_and_both_know_their_error(copies):
    (useful, claimed), (useless, claimed_too) = (errors_with_a_reference(u, copies) for u in (1, 0))
    assert useful < 0.6 and useless < 1.03  # The noise is 0.4, and the whole variance 1.
    assert (claimed, claimed_too) == pytest.approx((useful, useless), rel=0.25)


@pytest.mark.parametrize("copies", [1, 2])
def test_a_mutation_keeps_its_whole_effect(copies):
    rng = np.random.default_rng(2)
    X = rng.normal(size=(300, 1000))
    X[:, -1] = (np.arange(300) % 5 == 0) * 2.5 - 0.5
    Y = 0.9 * X[:, -1:] + 0.4 * rng.normal(size=(300, 1))
    reference = ReferenceModels.fit(
        X[100:, :50], rng.normal(size=(200, 3)), np.arange(50), np.array([0])
    )
    rows = np.repeat(np.arange(40), copies)
    models = CohortModels(X[rows], Y[rows], reference, rows if copies > 1 else None, features=20)
    intercept, coef, left_out = models.fit(0, models._Y[:, 0])
    assert coef[-1] == pytest.approx(0.9, abs=0.15)
    error = np.mean((Y[40:, 0] - intercept - X[40:] @ coef) ** 2)
    assert (error, np.mean(left_out**2)) == pytest.approx((0.16, 0.16), rel=0.4)


def test_skewed_errors_and_rare_features_seldom_make_a_marker():
    rng = np.random.default_rng(3)
    X = np.hstack([rng.lognormal(size=(30, 500)), rng.random((30, 100)) < 0.1])
    found = [find_marker(X, rng.lognormal(sigma=2, size=30), 100) for _ in range(500)]
    assert np.mean([marker is not None for marker in found]) < 0.04
