"""The observed information of a mixture of regressions.

Were the memberships known, the information would be that of K separate regressions. Louis's
identity takes away what is lost by not knowing them: the variance, over each sample's possible
components, of the score that it would then have.

References
----------
Louis (1982). Finding the observed information matrix when using the EM algorithm. Journal of the
Royal Statistical Society B 44, 226-233.
"""

from typing import NamedTuple

import numpy as np

from pemix.models.penalised_em.em_problem import Fit, Problem
from pemix.models.penalised_em.kernels.state import OWN_INTERCEPTS, SHARED_INTERCEPT
from pemix.models.shared.arrays import Floats, Mask


class Information(NamedTuple):
    """A component's terms are its q intercepts, then its slopes in the order of the support."""

    of_terms: Floats  # (K, terms, K, terms): the covariance of their estimates
    of_log_weights: Floats  # (K, K): likewise, with the first component's log weight held


def information(problem: Problem, fit: Fit, support: Mask) -> Information:
    """At the maximum ``fit`` of the likelihood over the slopes in ``support``, (q, p)."""
    (n, _, q), k, weights = problem.shape, problem.components, fit.theta.weights
    responses, genes = np.nonzero(support)
    responses = np.r_[np.arange(q), responses]
    design = np.vstack([np.ones((q, n)), problem.data.genes[genes]]).T
    precisions = _precisions(fit.theta.covariance, problem.data.missing)
    pulls = np.einsum("irs,ksi->kir", precisions, fit.residuals)
    directions = _covariance_directions(problem)

    # The parameters are each component's terms, the log weights, and then the covariance's.
    terms, size = len(responses), k * len(responses) + k + len(directions)
    of_weights, of_covariance = slice(k * terms, k * terms + k), slice(k * terms + k, size)
    scores, observed = np.zeros((n, size)), np.zeros((size, size))
    for component, (shares, pull) in enumerate(zip(fit.responsibilities, pulls, strict=True)):
        own = slice(component * terms, (component + 1) * terms)
        squares = pull[:, :, None] * pull[:, None, :]
        known = np.zeros((n, size))  # Each sample's score, were it known to be in this component.
        known[:, own] = design * pull[:, responses]
        known[:, of_weights] = np.eye(k)[component] - weights
        known[:, of_covariance] = (
            np.tensordot(squares - precisions, directions, ([1, 2], [1, 2])) / 2
        )
        scores += shares[:, None] * known
        observed -= known.T @ (shares[:, None] * known)

        # A term's row of each sample's precision, times its gene: (n, terms, q).
        rows = (shares[:, None] * design)[:, :, None] * precisions[:, responses]
        observed[own, own] += np.einsum("iab,ib->ab", rows[:, :, responses], design)
        cross = np.tensordot(np.tensordot(rows, pull, (0, 0)), directions, ([1, 2], [1, 2]))
        observed[own, of_covariance] += cross
        observed[of_covariance, own] += cross.T
        moments = np.tensordot(shares[:, None, None] * precisions, squares - precisions / 2, (0, 0))
        observed[of_covariance, of_covariance] += np.einsum(
            "asr,rtus,btu->ab", directions, moments, directions, optimize=True
        )
    observed[of_weights, of_weights] += n * (np.diag(weights) - np.outer(weights, weights))
    observed += scores.T @ scores

    free = _free_parameters(problem, terms, size)
    covariance = free @ _inverse(free.T @ observed @ free) @ free.T
    return Information(
        covariance[: k * terms, : k * terms].reshape(k, terms, k, terms),
        covariance[of_weights, of_weights],
    )


def _precisions(covariance: Floats, missing: Mask) -> Floats:
    """Each sample's, (n, q, q): that of its measured responses, and 0 for the others."""
    both = ~missing[:, :, None] & ~missing[:, None, :]
    return np.asarray(both * np.linalg.inv(np.where(both, covariance, np.eye(len(covariance)))))


def _covariance_directions(problem: Problem) -> Floats:
    """The derivative of the errors' covariance by each of its parameters, (parameters, q, q)."""
    q = problem.shape[2]
    if problem.covariance is not None:
        return np.empty((0, q, q))
    if len(problem.data.variance_ratios):
        return np.diag(problem.data.variance_ratios)[None]
    entries = np.eye(q * q).reshape(q, q, q, q)[np.triu_indices(q)]
    return np.maximum(entries, entries.transpose(0, 2, 1))


def _free_parameters(problem: Problem, terms: int, size: int) -> Floats:
    """A column for each parameter that was estimated, with a 1 wherever it stands."""
    k, q, free = problem.components, problem.shape[2], np.eye(size)
    intercepts = terms * np.arange(k)[:, None] + np.arange(q)
    if problem.data.intercepts != OWN_INTERCEPTS:
        free[intercepts, intercepts] = 0
        free[intercepts, intercepts[0]] = problem.data.intercepts == SHARED_INTERCEPT
    free[k * terms, k * terms] = 0  # The weights sum to 1.
    return free[:, free.any(axis=0)]


def _inverse(observed: Floats) -> Floats:
    """Along a direction in which the likelihood is flat, or no maximum, the variance is vast."""
    scale = np.sqrt(np.abs(np.diag(observed))).clip(min=1e-8)
    values, vectors = np.linalg.eigh(observed / np.outer(scale, scale))
    vectors /= scale[:, None]
    return np.asarray(vectors / values.clip(min=1e-10) @ vectors.T)
