"""Subgroups that only the response reveals: the robust mixture against two null models.

Those are the single-index model, and the robust fit with one component.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from pemix.models.inference.comparison import Comparison, GatedFold, HeldOut, Subgroups
from pemix.models.inference.single_index import Observations, held_out_log_density
from pemix.models.robust.backfitting import fit_mixture, fit_single
from pemix.models.robust.state import State, as_linear_mixture
from pemix.models.shared.arrays import Floats, Mask
from pemix.models.shared.latent import Errors
from pemix.models.shared.stacking import STACK_FOLDS, fit_stack, random_folds

# Set by judgement, and checked on the design compounds and on subgroups planted in real expression.
_ALWAYS_TRIED, _MOST_COMPONENTS = 3, 6  # K rises past the first only while the BIC improves.
_STARTS = 9  # As the estimator's n_init.
_LEAST_GATE_SHARE = 0.02  # The least probability that a gate gives a component, over its weight.


def compare_hidden(
    single: State, test_folds: HeldOut, rng: np.random.Generator
) -> Comparison | None:
    """None where the BIC finds no mixture with a gene."""
    whole, fixed = _best_mixture(single, rng), single.fixed
    if whole is None:
        return None
    Y = np.column_stack([latent.y for latent in single.latents])
    censoring = np.column_stack([latent.censoring for latent in single.latents])
    gains, fits, theta = np.zeros((2, len(Y))), [], whole.theta
    for held_out in test_folds:
        hidden = np.where(held_out[:, None], np.nan, Y)
        start = fit_single(
            fixed.X, hidden, rng, censoring, fixed.covariates, fixed.folds, fixed.ridge
        )
        fits.append(state := fit_mixture(start, len(theta.weights), _STARTS, rng))
        for column, y in enumerate(Y.T):
            if (tested := held_out & ~np.isnan(y)).any():
                gains[0, tested] += _log_ratio_to_single_index(
                    state, column, y, censoring[:, column], tested
                )
                # The single-index model may lose by overfitting, which the plain fit cannot.
                ours, plain = (
                    _log_density_of_response(fit, column, y, censoring[:, column])
                    for fit in (state, start)
                )
                gains[1, tested] += (ours - plain)[tested]
    used, variances = whole.support.any(axis=(0, 2)), np.diag(theta.covariance)
    responsibilities = whole.on_all_rows(whole.fit.responsibilities)
    found = Subgroups(
        responsibilities,
        whole.genes[used],
        theta.coef[:, used],
        np.tile(variances, (len(responsibilities), 1)),
    )
    return Comparison(found, gains, lambda: _gated(fits, test_folds, Y, rng))


def _best_mixture(single: State, rng: np.random.Generator) -> State | None:
    """The mixture with genes that the BIC prefers, unless it prefers one regression."""
    best = single
    for k in range(2, _MOST_COMPONENTS + 1):
        state = fit_mixture(single, k, _STARTS, rng)
        if state.support.any() and state.bic < best.bic:
            best = state
        elif k >= _ALWAYS_TRIED:
            break
    return None if best is single else best


def _log_ratio_to_single_index(
    state: State, column: int, y: Floats, censoring: Floats, held_out: Mask
) -> Floats:
    """For each held-out sample, the log-likelihood ratio on the mixture's latent scale."""
    used = state.support[column, :, 0]
    if not used.any():
        return np.zeros(held_out.sum())
    errors, theta = state.errors(column), state.theta
    genes, slopes = state.fixed.X[:, state.genes[used]], theta.coef[column, used]
    pooled = slopes @ theta.weights
    contrasts = (slopes - pooled[:, None]) * np.sqrt(theta.weights)
    deviations = errors.centres - theta.weights @ errors.centres
    spreads = np.column_stack(
        [theta.weights @ deviations**2, np.sum((genes @ contrasts) ** 2, axis=1)]
    )
    data = Observations(
        np.column_stack([state.offsets[column], genes]),
        np.log1p(spreads / errors.scale**2) / 2,
        state.latents[column].transform.to_latent(y),
        censoring,
    )
    contrast = np.linalg.svd(contrasts, full_matrices=False)[0][:, 0]
    null = held_out_log_density(
        data.rows(~np.isnan(state.latents[column].y)),
        data.rows(held_out),
        [np.r_[1.0, pooled], np.r_[0.0, contrast]],
        state.df,
    )
    return _log_density(errors, data.values, censoring)[held_out] - null


def _log_density_of_response(state: State, column: int, y: Floats, censoring: Floats) -> Floats:
    transform = state.latents[column].transform
    return _log_density(
        state.errors(column), transform.to_latent(y), censoring
    ) + transform.log_slope(y) * (censoring == 0)


def _log_density(errors: Errors, values: Floats, censoring: Floats) -> Floats:
    z = (values - errors.centres) / errors.scale
    exact = errors.log_density(z) - np.log(errors.scale)
    return logsumexp(
        errors.log_weights + np.where(censoring != 0, errors.log_cdf(-censoring * z), exact), axis=0
    )


def _gated(
    fits: list[State], test_folds: HeldOut, Y: Floats, rng: np.random.Generator
) -> Iterator[GatedFold]:
    """Each fold's mixture, with its memberships forecast from expression by the blend."""
    for state, held_out in zip(fits, test_folds, strict=True):
        fixed, weights = state.fixed, state.theta.weights
        rows = np.flatnonzero(held_out & ~np.isnan(Y).all(axis=1))
        folds = fixed.folds or random_folds(len(Y), STACK_FOLDS, rng)
        members = np.full((len(weights), len(Y)), np.nan)
        members[:, fixed.rows] = state.fit.responsibilities - weights[:, None]
        shifts = [
            fixed.X[rows] @ fit_stack(fixed.ridge, m, folds, bool(fixed.folds), rng).coef
            for m in members[1:]
        ]
        gate = weights + np.column_stack([-np.sum(shifts, axis=0), *shifts])
        gate = np.maximum(gate, _LEAST_GATE_SHARE * weights)
        plain = as_linear_mixture(state)[0].predictive(fixed.X[rows])
        yield GatedFold(
            rows, replace(plain, weights=gate / gate.sum(axis=1, keepdims=True)), weights, Y[rows]
        )
