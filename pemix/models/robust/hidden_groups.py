"""Subgroups that only the response reveals: the robust mixture against one flexible regression."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from pemix.models.robust.backfitting import begin, mixture
from pemix.models.robust.contest import Contest, Found, Gated, Held
from pemix.models.robust.rival import Observations, held_out_log_density
from pemix.models.robust.state import State, as_linear_mixture
from pemix.models.shared.arrays import Floats, Mask
from pemix.models.shared.gene_scores import SCORE_FOLDS, blended_score, random_folds
from pemix.models.shared.latent import Errors

_ALWAYS_TRIED, _MOST_COMPONENTS = 3, 6
_STARTS = 9
_SUREST_GATE = 0.02


def hidden_groups(single: State, held: Held, rng: np.random.Generator) -> Contest | None:
    """None where the BIC finds no mixture with a gene."""
    whole, given = _best_mixture(single, rng), single.given
    if whole is None:
        return None
    Y = np.column_stack([latent.y for latent in single.latents])
    sides = np.column_stack([latent.sides for latent in single.latents])
    gains, fits, theta = np.zeros((2, len(Y))), [], whole.theta
    for unseen in held:
        hidden = np.where(unseen[:, None], np.nan, Y)
        start = begin(given.X, hidden, rng, sides, given.tissues, given.folds, given.ridge)
        fits.append(state := mixture(start, len(theta.weights), _STARTS, rng))
        for column, y in enumerate(Y.T):
            if (tested := unseen & ~np.isnan(y)).any():
                gains[0, tested] += _lead(state, column, y, sides[:, column], tested)
                # The flexible rival pays for its many weights, so the plain one is a rival too.
                ours, plain = (
                    _as_measured(fit, column, y, sides[:, column]) for fit in (state, start)
                )
                gains[1, tested] += (ours - plain)[tested]
    used, variances = whole.support.any(axis=(0, 2)), np.diag(theta.covariance)
    beliefs = whole.on_all_rows(whole.fit.responsibilities)
    found = Found(
        beliefs, whole.genes[used], theta.coef[:, used], np.tile(variances, (len(beliefs), 1))
    )
    return Contest(found, gains, lambda: _gated(fits, held, Y, rng))


def _best_mixture(single: State, rng: np.random.Generator) -> State | None:
    """The mixture with genes that the BIC prefers, unless it prefers one regression."""
    best = single
    for k in range(2, _MOST_COMPONENTS + 1):
        state = mixture(single, k, _STARTS, rng)
        if state.support.any() and state.bic < best.bic:
            best = state
        elif k >= _ALWAYS_TRIED:
            break
    return None if best is single else best


def _lead(state: State, column: int, y: Floats, sides: Floats, unseen: Mask) -> Floats:
    """For each unseen sample, the mixture's log density less the rival's, on the same scale."""
    used = state.support[column, :, 0]
    if not used.any():
        return np.zeros(unseen.sum())
    errors, theta = state.errors(column), state.theta
    genes, slopes = state.given.X[:, state.genes[used]], theta.coef[column, used]
    pooled = slopes @ theta.weights
    contrasts = (slopes - pooled[:, None]) * np.sqrt(theta.weights)
    gaps = errors.centres - theta.weights @ errors.centres
    spreads = np.column_stack([theta.weights @ gaps**2, np.sum((genes @ contrasts) ** 2, axis=1)])
    data = Observations(
        np.column_stack([state.offsets[column], genes]),
        np.log1p(spreads / errors.scale**2) / 2,
        state.latents[column].curve.to_latent(y),
        sides,
    )
    contrast = np.linalg.svd(contrasts, full_matrices=False)[0][:, 0]
    rival = held_out_log_density(
        data.rows(~np.isnan(state.latents[column].y)),
        data.rows(unseen),
        [np.r_[1.0, pooled], np.r_[0.0, contrast]],
        state.df,
    )
    return _log_density(errors, data.values, sides)[unseen] - rival


def _as_measured(state: State, column: int, y: Floats, sides: Floats) -> Floats:
    curve = state.latents[column].curve
    return _log_density(state.errors(column), curve.to_latent(y), sides) + curve.log_slope(y) * (
        sides == 0
    )


def _log_density(errors: Errors, values: Floats, sides: Floats) -> Floats:
    z = (values - errors.centres) / errors.scale
    exact = errors.log_density(z) - np.log(errors.scale)
    return logsumexp(
        errors.log_weights + np.where(sides != 0, errors.log_below(-sides * z), exact), axis=0
    )


def _gated(fits: list[State], held: Held, Y: Floats, rng: np.random.Generator) -> Iterator[Gated]:
    """Each fold's mixture, with its memberships forecast from expression by the blend."""
    for state, unseen in zip(fits, held, strict=True):
        given, weights = state.given, state.theta.weights
        rows = np.flatnonzero(unseen & ~np.isnan(Y).all(axis=1))
        folds = given.folds or random_folds(len(Y), SCORE_FOLDS, rng)
        members = np.full((len(weights), len(Y)), np.nan)
        members[:, given.rows] = state.fit.responsibilities - weights[:, None]
        shifts = [
            given.X[rows] @ blended_score(given.ridge, m, folds, bool(given.folds), rng).coef
            for m in members[1:]
        ]
        gate = weights + np.column_stack([-np.sum(shifts, axis=0), *shifts])
        gate = np.maximum(gate, _SUREST_GATE * weights)
        plain = as_linear_mixture(state)[0].predictive(given.X[rows])
        yield Gated(
            rows, replace(plain, weights=gate / gate.sum(axis=1, keepdims=True)), weights, Y[rows]
        )
