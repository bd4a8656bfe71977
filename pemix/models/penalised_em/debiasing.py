"""Intervals and tests for a penalised mixture.

The penalty's bias is removed by a refit without it on the selected genes, whose covariance is the
inverse of the observed information. Every other gene gets a one-step estimate from its score at
that refit. A selected gene's estimate is too large on average, so the end of its interval that is
nearer zero is conditional on the gene's having passed the BIC. That adapts the truncated normal of
Lee et al., with a threshold that is approximate. The q-values count every gene that could have
been selected.

References
----------
Lee, Sun, Sun and Taylor (2016). Exact post-selection inference, with application to the lasso.
Annals of Statistics 44, 907-927.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, fdtrc, log_ndtr, logit, stdtrit

from pemix.models.penalised_em.em_problem import Fit, Problem, Units, unpenalised
from pemix.models.penalised_em.information import Information, information
from pemix.models.penalised_em.kernels.state import Parameters
from pemix.models.shared.arrays import Floats, Mask
from pemix.models.shared.covariates import basis, residuals
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.models.shared.paired import benjamini_hochberg

_ITERATIONS, _TOL = 500, 1e-8
_ROUGH_ITERATIONS, _ROUGH_TOL = 60, 1e-5  # For the fits under a null hypothesis.
_SIZE_SHARE = 0.1  # Of a test's level, for the test of sizes.


class Inference(NamedTuple):
    """The first three hold estimates, lower ends and upper ends, in the user's units."""

    weights: Floats  # (3, K)
    intercept: Floats  # (3, K, q)
    coef: Floats  # (3, K, q, p)
    q_value: Floats  # (q, p): that the gene has no effect in any component
    difference_q_value: Floats  # (q, p): that its effect is the same in all


def debias(
    model: LinearMixture,
    problem: Problem,
    units: Units,
    level: float,
    origin: Floats | float,
    penalised: bool,
) -> Inference:
    """``model`` was fitted to the data of ``problem``, and is in the user's ``units``."""
    (_, p, q), problem = problem.shape, replace(problem, lasso=False)
    genes, support = problem.data.genes, np.ascontiguousarray(model.coef.any(axis=0))
    free = unpenalised(support[:, :, None])
    fit = problem.run(units.standard(model), free, _ITERATIONS, _TOL, exact_m_step=True)
    found = information(problem, fit, support)

    # Samples less parameters, for each response and component. They make intervals Student's.
    members = (fit.responsibilities @ ~problem.data.missing).T
    df = members - support.sum(axis=1, keepdims=True) - 1
    inflation = members.sum(axis=1) / df.sum(axis=1).clip(min=1)
    quantiles = np.where(df >= 1, stdtrit(df.clip(min=1), (1 + level) / 2), np.nan)

    steps = (
        _one_step(_beyond(genes, genes[own]), _scores(problem, fit, response))
        for response, own in enumerate(support)
    )
    coef, covariances = map(np.array, zip(*steps, strict=True))
    coef[support] = fit.theta.coef[support]
    covariances[support] = np.einsum("ktlt->tkl", found.of_terms)[q:]
    covariances *= inflation[:, None, None, None]
    errors = np.sqrt(np.einsum("rjkk->rjk", covariances))
    coefs = _interval(coef, errors * quantiles[:, None])
    p_values = _wald_tests(coef, covariances, df.sum(axis=1))

    tests = [_test_selected(problem, fit, support, *pair) for pair in np.argwhere(support)]
    effects, differences, spare = np.reshape(tests, (-1, 3)).T
    p_values[:, support] = np.maximum(p_values[:, support], [effects, differences])
    p_values[1] = np.maximum(*p_values)  # A gene without an effect has none that differs.

    if penalised:
        z = np.abs(coef / errors)[support]
        near = _nearest_mean(z, np.sqrt((z**2 - spare.clip(min=0)[:, None]).clip(min=0)), level)
        near *= (np.sign(coef) * errors)[support]
        coefs[1, support] = np.minimum(coefs[1, support], near)
        coefs[2, support] = np.maximum(coefs[2, support], near)

    theta = units.restore(fit.theta)
    intercept_errors = (
        _intercept_errors(found, support, units, origin) * np.sqrt(inflation)[:, None]
    )
    intercept = theta.intercept + np.einsum("rjk,j->rk", theta.coef, origin * np.ones(p))
    unscreened = np.ones(q * (problem.candidates - p))
    effect, difference = (
        benjamini_hochberg(np.r_[own.ravel(), unscreened])[: q * p].reshape(q, p)
        for own in p_values
    )
    return Inference(
        _weight_intervals(theta, found, quantiles.min(axis=0)),
        _interval(intercept, intercept_errors * quantiles).transpose(0, 2, 1),
        (coefs * units.coef).transpose(0, 3, 1, 2),
        effect,
        difference,
    )


def _interval(estimate: Floats, margin: Floats) -> Floats:
    return np.array([estimate, estimate - margin, estimate + margin])


def _scores(problem: Problem, fit: Fit, response: int) -> Floats:
    """The derivative of each sample's log density of one response by each mean, (K, n)."""
    weighted = (
        fit.responsibilities * fit.residuals[:, response] * ~problem.data.missing[:, response]
    )
    return np.asarray(weighted / fit.theta.covariance[response, response])


def _beyond(genes: Floats, others: Floats) -> Floats:
    """What the ``others`` and an intercept leave of each gene."""
    return residuals(genes.T, basis(others.T)).T


def _one_step(genes: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """Each gene's slopes (p, K), were it alone added to the model, and their covariances.

    The variance of a gene's score is what it would be with the gene shuffled, or the sum of its
    squares where that is larger. Neither assumes that the mixture is right.
    """
    k, n = scores.shape
    shuffled = np.mean(genes**2, axis=1)[:, None, None] * (scores @ scores.T)
    squared = (genes**2 @ (scores[:, None] * scores).reshape(k * k, n).T).reshape(-1, k, k)
    variance = shuffled + _spectral(squared - shuffled, lambda values: values.clip(min=0))
    floor = 1e-12 * np.sum(scores**2) + 1e-30
    covariances = _spectral(variance, lambda values: 1 / values.clip(min=floor))
    return np.einsum("jkl,lj->jk", covariances, scores @ genes.T), covariances


def _spectral(matrices: Floats, function: Callable[[Floats], Floats]) -> Floats:
    """Symmetric matrices, with a function applied to their eigenvalues."""
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray(vectors * function(values)[..., None, :] @ vectors.swapaxes(-1, -2))


def _wald_tests(coef: Floats, covariances: Floats, df: Floats) -> Floats:
    """The p-values (2, q, p) that a gene's slopes are all zero, and that they are equal."""
    k, p_values = coef.shape[-1], np.full((2, *coef.shape[:2]), np.nan)
    for test, contrasts in enumerate([np.eye(k), np.diff(np.eye(k), axis=0)][:k]):
        values = coef @ contrasts.T
        inverse = np.linalg.pinv(contrasts @ covariances @ contrasts.T, hermitian=True)
        statistics = np.einsum("rjk,rjkl,rjl->rj", values, inverse, values).clip(min=0)
        p_values[test] = fdtrc(len(contrasts), df.clip(min=1)[:, None], statistics / len(contrasts))
    return p_values


def _test_selected(
    problem: Problem, fit: Fit, support: Mask, response: int, gene: int
) -> tuple[float, float, float]:
    """A gene's two p-values, and by how much the BIC is worse without it.

    Wald's tests will not do alone, since a component can gather the outliers that a gene happens
    to fit. These are score tests, from fits in which the gene has no slope, and one slope.
    """
    kept, genes, k = support.copy(), problem.data.genes, problem.components
    kept[response, gene] = False
    start = fit.theta._replace(coef=fit.theta.coef * kept[:, :, None])
    left, measured = (
        _beyond(genes[[gene]], genes[kept[response]]),
        ~problem.data.missing[:, response],
    )

    def test(slope: float, which: int) -> tuple[float, float]:
        responses = problem.data.responses.copy()
        responses[response] -= slope * genes[gene] * measured
        offset = replace(problem, data=problem.data._replace(responses=responses))
        null = offset.run_on(kept[:, :, None], start, _ROUGH_ITERATIONS, _ROUGH_TOL)
        # Slopes that mirror each other leave no score, but make residuals grow with the gene's
        # size.
        sizes = np.abs([left[0], null.theta.weights @ null.residuals[:, response]])[:, measured]
        sizes -= sizes.mean(axis=1, keepdims=True)
        by_slope = _score_tests(left, _scores(problem, null, response))[which] / (1 - _SIZE_SHARE)
        by_size = _score_tests(sizes[:1], sizes[1:])[0] / _SIZE_SHARE
        return min(by_slope, by_size, 1.0), problem.bic(null)

    effect, bic = test(0.0, 0)
    difference = test(fit.theta.coef[response, gene] @ fit.theta.weights, 1)[0] if k > 1 else np.nan
    return effect, difference, bic - problem.bic(fit)


def _score_tests(gene: Floats, scores: Floats) -> Floats:
    coef, covariances = _one_step(gene, scores)
    return _wald_tests(coef[None], covariances[None], np.array([gene.size]))[:, 0, 0]


def _nearest_mean(z: Floats, threshold: Floats, level: float) -> Floats:
    """The lower confidence limit for the mean of a normal ``z`` > 0, which is only ever seen if its
    size exceeds ``threshold``. It is found by bisection."""
    low, high = np.full_like(z, -10.0), z.copy()
    for _ in range(50):
        mean = (low + high) / 2
        seen = np.logaddexp(log_ndtr(mean - threshold), log_ndtr(-mean - threshold))
        too_low = log_ndtr(mean - z) - seen < np.log((1 - level) / 2)
        low, high = np.where(too_low, mean, low), np.where(too_low, high, mean)
    return low


def _intercept_errors(
    found: Information, support: Mask, units: Units, origin: Floats | float
) -> Floats:
    """(q, K). An intercept at the ``origin`` bears the errors of the slopes too."""
    (responses, genes), own = np.nonzero(support), np.eye(len(support))
    shifts = np.hstack(
        [own, own[:, responses] * ((origin - units.x_centre) / units.x_scale)[genes]]
    )
    variances = np.einsum("rs,kskt,rt->rk", shifts, found.of_terms, shifts)
    return np.asarray(np.sqrt(variances) * units.y_scale[:, None])


def _weight_intervals(theta: Parameters, found: Information, quantiles: Floats) -> Floats:
    """By the delta method on the log odds, so that they stay between 0 and 1."""
    if len(weights := theta.weights) == 1:
        return np.ones((3, 1))
    slopes = (np.eye(len(weights)) - weights) / (1 - weights).clip(min=1e-12)[:, None]
    errors = np.sqrt(np.einsum("kl,lm,km->k", slopes, found.of_log_weights, slopes))
    return np.asarray(expit(_interval(logit(weights), errors * quantiles)))
