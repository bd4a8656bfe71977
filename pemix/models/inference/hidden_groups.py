"""Subgroups that only the response reveals: the robust mixture's lines against their `rivals`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pemix.models.inference.comparison import Comparison, GatedFold, HeldOut, Subgroups
from pemix.models.inference.rivals import Fit, Sample, best
from pemix.models.robust.backfitting import fit_mixture, fit_single
from pemix.models.robust.state import State, as_linear_mixture
from pemix.models.shared.arrays import Floats
from pemix.models.shared.latent import Latent
from pemix.models.shared.paired import mean_test
from pemix.models.shared.stacking import STACK_FOLDS, fit_stack, random_folds

# Set by judgement, and checked on the design compounds and on subgroups planted in real expression.
_MOST_COMPONENTS = 6
_LIGHTEST_TAILS, _HEAVY_TAILS = 10.0, 1.0  # Degrees of freedom, between which a fit chooses.
_PROMISING = 0.05  # The p-value that lines must reach on the samples that they were fitted to.
_UNDECIDED = 0.001, 0.3  # Between these p-values, the gains are averaged over a further partition.
_STARTS = 9  # As the estimator's n_init.
_LEAST_GATE_SHARE = 0.02  # The least probability that a gate gives a component, over its weight.


def compare_hidden(
    single: State, partitions: list[HeldOut], rng: np.random.Generator
) -> Comparison | None:
    """None where no mixture is found that could pass the test."""
    whole, fixed = _best_mixture(single, rng), single.fixed
    if whole is None or not _is_promising(whole):
        return None
    Y = np.column_stack([latent.y for latent in single.latents])
    censoring = np.column_stack([latent.censoring for latent in single.latents])
    each, fits, theta = [], [], whole.theta
    for test_folds in partitions:
        each.append(np.zeros((2, len(Y))))
        for held_out in test_folds:
            hidden = np.where(held_out[:, None], np.nan, Y)
            start = fit_single(
                fixed.X, hidden, rng, censoring, fixed.covariates, fixed.folds, fixed.ridge
            )
            fits.append(state := fit_mixture(start, len(theta.weights), _STARTS, rng))
            each[-1][:, held_out] = _gains(state, single)[:, held_out]
        gains = np.mean(each, axis=0)
        if not _UNDECIDED[0] < _p_value(gains, single) < _UNDECIDED[1]:
            break
    used, variances = whole.support.any(axis=(0, 2)), np.diag(theta.covariance)
    responsibilities = whole.on_all_rows(whole.fit.responsibilities)
    found = Subgroups(
        responsibilities,
        whole.genes[used],
        theta.coef[:, used],
        np.tile(variances, (len(responsibilities), 1)),
    )
    return Comparison(found, gains, lambda: _gated(fits, partitions[0], Y, rng))


def _best_mixture(single: State, rng: np.random.Generator) -> State | None:
    """The mixture with genes that the BIC prefers, unless it prefers one regression.

    Components share one variance, so a further one may only stand for a line's own width or tails.
    Its `Sample.lines` must therefore be better too, by Vuong's test with Schwarz's correction.
    """
    chosen = single
    for k in range(2, _MOST_COMPONENTS + 1):
        state = fit_mixture(single, k, _STARTS, rng)
        if not state.support.any() or state.bic >= chosen.bic:
            break
        if k > 2 and _p_value(_charged(state) - _charged(chosen), single) > _PROMISING:
            break
        chosen = state
    return None if chosen is single else chosen


def _is_promising(whole: State) -> bool:
    """Whether the lines win on their own samples. There the bent line has the advantage of its many
    parameters, so any lead over it will do."""
    over_parallel, over_bent = _gains(whole, whole)
    return _p_value(over_parallel, whole) < _PROMISING and over_bent.sum() > 0


def _p_value(gains: Floats, state: State) -> float:
    """That any row of ``gains`` has a mean of zero or less."""
    rows = state.fixed.rows
    return max(mean_test(own[rows], rows).p_above for own in np.atleast_2d(gains))


def _charged(state: State) -> Floats:
    """Each sample's log density under the lines, less its share of the BIC's penalty."""
    total = np.zeros(len(state.fixed.X))
    for column, latent in enumerate(state.latents):
        contest = _Contest(state, column, latent)
        n, size = contest.seen.sum(), len(state.theta.weights) * (state.support[column].sum() + 3)
        total += (
            contest.sample.log_density(contest.lines) - size * np.log(n) / 2 / n
        ) * contest.seen
    return total


def _gains(state: State, measured: State) -> Floats:
    """(rivals, n): the log-likelihood ratios of the lines, for the responses of ``measured``."""
    gains = np.zeros((2, len(state.fixed.X)))
    for column, latent in enumerate(measured.latents):
        contest = _Contest(state, column, latent)
        ours, *others = map(contest.sample.log_density, (contest.lines, *contest.rivals()))
        gains += (ours - np.array(others)) * ~np.isnan(latent.y)
    return gains


class _Contest:
    """One response's lines and rivals, fitted to the samples that ``state`` has ``seen``, on its
    genes and its polygenic effect. ``sample`` also has the others."""

    def __init__(self, state: State, column: int, measured: Latent) -> None:
        used, errors, theta = state.support[column, :, 0], state.errors(column), state.theta
        genes, slopes = state.fixed.X[:, state.genes[used]], theta.coef[column, used]
        features = np.column_stack([state.offsets[column], genes])
        # A rival's error may widen wherever the components lie far apart.
        contrasts = (slopes - (slopes @ theta.weights)[:, None]) * np.sqrt(theta.weights)
        deviations = errors.centres - theta.weights @ errors.centres
        spreads = [theta.weights @ deviations**2, np.sum((genes @ contrasts) ** 2, axis=1)]
        widths = np.log1p(np.transpose(spreads) / errors.scale**2) / 2

        self.seen = seen = ~np.isnan(state.latents[column].y)
        link, y = state.latents[column].transform, measured.y
        centre, scale = y[seen].mean(), y[seen].std()
        knots = (link.response - centre) / scale
        self.sample = Sample(
            features - features[seen].mean(axis=0),
            widths - widths[seen].mean(axis=0),
            np.nan_to_num(y - centre) / scale,
            measured.censoring,
            knots[1:-1],
        )
        self._own, self._tails = self.sample.rows(seen), min(state.df, _LIGHTEST_TAILS)
        fitted = np.log(np.diff(link.latent) / np.diff(knots))
        shares = state.on_all_rows(state.fit.responsibilities)[:, seen]
        self._starts = [self._own.start(each, shares) for each in (fitted, 0 * fitted)]
        tails = (self._tails, _HEAVY_TAILS)
        self.lines = best(self._own.lines(start, df) for start in self._starts for df in tails)

    def rivals(self) -> tuple[Fit, Fit]:
        own, theta, tails = self._own, self.lines.theta, sorted({self._tails, self.lines.df})
        directions = theta.direction, np.linalg.svd(theta.slopes)[2][0]
        return (
            best(own.parallel(start, df) for start in self._starts for df in tails),
            best(own.bent(theta.link, each, df) for each in directions for df in tails),
        )


def _gated(
    fits: list[State], test_folds: HeldOut, Y: Floats, rng: np.random.Generator
) -> Iterator[GatedFold]:
    """Each fold's mixture, with its memberships forecast from expression by the blend."""
    for state, held_out in zip(fits, test_folds, strict=False):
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
