"""Stacked regression of two ridges on all genes, and a ridge and a lasso on screened ones.

With V the four models' cross-validated forecasts, s2 the least of their mean squared errors and w0
the `_PRIOR_WEIGHTS`, the stack's weights solve

    min |y - V w|^2 + _PRIOR_PRECISION s2 |w - w0|^2    subject to w >= 0.

Each is a linear predictor. On a training sample its value is that of a fit without
the sample (pre-validation), so a model built on it learns how far to trust it on a new one.

References
----------
Breiman (1996). Stacked regressions. Machine Learning 24, 49-64.
Sun and Zhang (2012). Scaled sparse linear regression. Biometrika 99, 879-898.
"""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.optimize import nnls
from sklearn import config_context
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import lasso_path

from pemix.models.shared.arrays import Floats, Indices, Mask, leading
from pemix.models.shared.ridge import Folds, Ridge

# Set by judgement, and checked on the design compounds.
_POWERS = (1.0, 1.5)  # Plain ridge, and one that leans on the leading principal components.
_CANDIDATES = 300  # The most correlated genes, which the sparse models choose from.
_LASSO_PENALTIES = np.array([1.0, 0.5, 0.25])  # Shares of the `_permutation_threshold`.
_WEIGHTED_PENALTY = 3.0  # Noise variance over the prior variance of the whole predictor.
_PRIOR_WEIGHTS, _PRIOR_PRECISION = np.array([0.6, 0.1, 0.1, 0.2]), 20.0
_SHUFFLES = 32
_GUMBEL_QUANTILE = 1.866  # At 95%, in standard deviations above the mean.
# The z-score that confirms a feature, and the ridge penalty of its refit. Chosen on ten GDSC2
# compounds.
_FEATURE_Z, _FEATURE_PENALTY = 2.5, 10.0
STACK_FOLDS = 5


@dataclass(frozen=True)
class Predictors:
    """m linear functions of standardised expression."""

    values: Floats  # (n, m), on the training samples
    coef: Floats  # (m, p)


class Stack(NamedTuple):
    values: Floats  # (n,), when left out
    coef: Floats  # (p,)
    support: Mask  # (p,): the genes of the strictest lasso.
    features: Indices  # Those among them that have their full effect.
    fold_support: Mask  # (folds, p): its genes when each fold is left out.


def stack_each(ridge: Ridge, Y: Floats, folds: Folds, grouped: bool, seed: int) -> list[Stack]:
    """`fit_stack` for each column, with the same shuffles, so that their order is no matter."""
    return [fit_stack(ridge, y, folds, grouped, np.random.default_rng([seed, 1])) for y in Y.T]


def fit_stack(
    ridge: Ridge, y: Floats, folds: Folds, grouped: bool, rng: np.random.Generator
) -> Stack:
    """The stack of dense and sparse predictors of a centred ``y``.

    If ``grouped``, ridge too leaves out whole folds.
    """
    observed = ~np.isnan(y)
    dense = _dense_predictors(ridge, y, folds if grouped else None)
    sparse, supports = _sparse_predictors(ridge, y, folds, rng)
    each = np.hstack([dense.values, sparse.values])
    weights = _stacking_weights(each[observed], y[observed])
    values, coef = each @ weights, weights @ np.vstack([dense.coef, sparse.coef])
    features = _confirmed_features(ridge, np.nan_to_num(y - dense.values[:, 0]), supports[-1])
    if len(features):  # Ridge and lasso shrink a mutation as if it were one of thousands of genes.
        inputs = np.column_stack([values, ridge.X[:, features]])
        centred = inputs[observed] - inputs[observed].mean(axis=0)
        gram = centred.T @ centred + _FEATURE_PENALTY * np.eye(inputs.shape[1])
        change = np.linalg.solve(gram, (y - values)[observed] @ centred)
        values, coef = values + inputs @ change, coef * (1 + change[0])
        coef[features] += change[1:]
    return Stack(values, coef, supports[-1], features, supports[:-1])


def _confirmed_features(ridge: Ridge, residuals: Floats, support: Mask) -> Indices:
    """The features in ``support`` that ridge's residuals confirm, by a score test.

    Its sandwich variance keeps a few outlying carriers from being enough.
    """
    chosen = np.flatnonzero(support)
    chosen = chosen[chosen >= len(support) - ridge.features]
    terms = ridge.X[:, chosen].T * residuals
    return chosen[np.abs(terms.sum(axis=1)) > _FEATURE_Z * np.linalg.norm(terms, axis=1)]


def random_folds(n: int, count: int, rng: np.random.Generator) -> Folds:
    fold = rng.permutation(n) % count
    return [(np.flatnonzero(fold != f), np.flatnonzero(fold == f)) for f in range(min(count, n))]


def stack_folds(n: int, groups: Folds | None, seed: int) -> Folds:
    return groups or random_folds(n, STACK_FOLDS, np.random.default_rng(seed))


def principal_components(ridge: Ridge) -> Predictors:
    """The leading ones, with unit variance."""
    return Predictors(*ridge.principal_components)


def _dense_predictors(ridge: Ridge, y: Floats, folds: Folds | None) -> Predictors:
    smoothers = [ridge.tuned(y, power, folds) for power in _POWERS]
    means, pc_coefs = map(np.array, zip(*(s.components(y) for s in smoothers), strict=True))
    coef = ridge.gene_weights(pc_coefs)
    values = np.column_stack([s.prevalidated(y) for s in smoothers]) - means + coef @ ridge.centre
    return Predictors(values, coef)


def _sparse_predictors(
    ridge: Ridge, y: Floats, folds: Folds, rng: np.random.Generator
) -> tuple[Predictors, Mask]:
    """The correlation-weighted ridge and the best lasso; and the strictest lasso's genes,
    without each fold and then with all."""
    X, observed = ridge.X, ~np.isnan(y)
    threshold = _permutation_threshold(ridge.float32, y, rng)
    sets = [rows[observed[rows]] for rows, _ in folds] + [np.flatnonzero(observed)]
    centred = np.zeros((len(sets), len(y)))
    for row, rows in zip(centred, sets, strict=True):
        row[rows] = y[rows] - y[rows].sum() / max(len(rows), 1)
    scores = np.abs(centred.astype(np.float32) @ ridge.float32.T)
    candidates = np.array([leading(row, _CANDIDATES) for row in scores])
    values = np.zeros((len(X), 1 + len(_LASSO_PENALTIES)))
    coef = np.zeros((values.shape[1], X.shape[1]))
    supports = np.zeros((len(sets), X.shape[1]), bool)
    for at, (rows, own) in enumerate(zip(sets, candidates, strict=True)):
        genes = ridge.genes[own]
        weights = _fit_sparse(genes.take(rows, axis=1).T, centred[at, rows], threshold)
        supports[at, own] = weights[:, 1] != 0
        if at < len(folds):
            values[folds[at][1]] = (genes.T @ weights)[folds[at][1]]
        else:
            coef[:, own] = weights.T
    errors = np.sum((y[observed, None] - values[observed, 1:]) ** 2, axis=0)
    kept = [0, 1 + errors.argmin()]
    return Predictors(values[:, kept], coef[kept]), supports


def _permutation_threshold(genes: np.ndarray, y: Floats, rng: np.random.Generator) -> float:
    """The 95% quantile, over permutations of the response, of the largest z-score of any gene.

    A normal approximation would be far too low when genes and response are both skewed. A maximum
    follows Gumbel's distribution, whose moments need fewer permutations than a quantile does.
    """
    observed = ~np.isnan(y)
    shuffled = np.zeros((_SHUFFLES, len(y)), genes.dtype)
    shuffled[:, observed] = rng.permuted(np.tile(y[observed], (_SHUFFLES, 1)), axis=1)
    largest = np.abs(shuffled @ genes.T).max(axis=1) / np.sqrt(observed.sum())
    return float(largest.mean() + _GUMBEL_QUANTILE * largest.std(ddof=1))


def _fit_sparse(values: Floats, response: Floats, threshold: float) -> Floats:
    """Weights of genes that come strongest first: the weighted ridge's, then each lasso's."""
    cross = response @ values
    if abs(cross[0]) < 1e-9:
        return np.zeros((len(cross), 1 + len(_LASSO_PENALTIES)))
    values -= values.mean(axis=0)
    gram = values.T @ values

    spread = (cross / cross[0]) ** 2  # A gene's prior variance goes with its correlation^4.
    spread /= np.linalg.norm(spread)
    system = gram * np.outer(spread, spread) + _WEIGHTED_PENALTY * np.eye(len(cross))
    weighted = spread * dposv(system.T, spread * cross, overwrite_a=True)[1]
    return np.column_stack([weighted, _scaled_lassos(values, response, gram, cross, threshold)])


def _scaled_lassos(X: Floats, y: Floats, gram: Floats, cross: Floats, threshold: float) -> Floats:
    """The scaled lasso, which estimates the noise with its penalty, and two milder lassos."""

    def path(penalties: Floats, start: Floats) -> Floats:
        with warnings.catch_warnings(), config_context(skip_parameter_validation=True):
            # An exact fit has no duality gap to close; validation judges the result as it stands.
            warnings.simplefilter("ignore", ConvergenceWarning)
            given = {"precompute": gram, "Xy": cross, "coef_init": start, "check_input": False}
            return lasso_path(X, y, alphas=penalties, tol=1e-4, **given)[1]

    coef, spread, rate = np.zeros(len(cross)), y.std(), threshold / np.sqrt(len(y))
    for _ in range(10 if abs(cross).max() > rate * spread * len(y) else 0):
        coef = path(np.array([rate * spread]), coef)[:, 0]
        previous, spread = spread, np.std(y - X @ coef)
        if spread > 0.98 * previous:
            break
    return path(rate * spread * _LASSO_PENALTIES, coef)


def _stacking_weights(values: Floats, y: Floats) -> Floats:
    m = values.shape[1]
    noise = np.mean((y[:, None] - values) ** 2, axis=0).min()
    prior = np.sqrt(_PRIOR_PRECISION * noise + 1e-12)
    return nnls(np.vstack([values, prior * np.eye(m)]), np.r_[y, prior * _PRIOR_WEIGHTS])[0]
