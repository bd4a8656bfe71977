"""Are there groups with different gene effects, and can expression recognise them?

A criterion that prefers K > 1 is no evidence, since components also soak up skew, outliers and
bent links. So the mixture must beat a rival that has all of those, on samples that neither saw.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp
from sklearn.utils import check_array, check_random_state

from pemix.models.robust.backfitting import begin, mixture
from pemix.models.robust.estimator import Start
from pemix.models.robust.rival import Observations, held_out_log_density
from pemix.models.robust.state import State, as_linear_mixture
from pemix.models.shared.arrays import Floats, Indices, Mask
from pemix.models.shared.gene_scores import SCORE_FOLDS, blended_score, random_folds
from pemix.models.shared.latent import Errors
from pemix.models.shared.paired import mean_test
from pemix.models.shared.regressor import response_checks

LEVEL = 0.05
FEWEST_SAMPLES = 40
_FOLDS = 4
_ALWAYS_TRIED, _MOST_COMPONENTS = 3, 6
_STARTS = 9
_HEAVIEST_RIVAL = 10.0  # Degrees of freedom: the rival's tails are never lighter.
_SUREST_GATE = 0.02


@dataclass(frozen=True)
class SubgroupTest:
    """What `pemix.subgroup_test` returns.

    Attributes
    ----------
    p_value : float
        Of the null hypothesis that one regression, of any link and error, gives the responses.
        It is 1 where the BIC finds no mixture with a gene to test.
    k : int
        The number of subgroups: the BIC's choice if ``p_value`` is below 0.05, and otherwise 1.
    gain : float
        The mixture's lead in log density, for each held-out sample.
    recognition_p_value, agreement : float
        Where k > 1: of the null hypothesis that expression says nothing about who is in which
        subgroup; and the correlation of its guess with the membership given the response.
    """

    p_value: float
    k: int = 1
    gain: float = np.nan
    recognition_p_value: float = np.nan
    agreement: float = np.nan
    _state: State | None = field(default=None, repr=False, compare=False)  # The fit, if k > 1.


def subgroup_test(
    X: ArrayLike,
    y: ArrayLike,
    *,
    tissues: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    random_state: int | np.random.RandomState | None = None,
) -> SubgroupTest:
    """Test whether the samples fall into groups in which genes act differently.

    The arguments are those of `RobustMixtureRegression.fit`. Samples with the same value in
    ``groups``, such as a donor, are held out together. docs/robust.md gives the method.
    """
    genes = check_array(X, dtype=np.float64, input_name="X")
    responses = check_array(y, input_name="y", **response_checks(y))
    for name, given in (("y", responses), ("groups", groups)):
        if given is not None and len(np.asarray(given)) != len(genes):
            raise ValueError(f"X has {len(genes)} samples but {name} has {len(np.asarray(given))}.")
    rng = np.random.default_rng(check_random_state(random_state).randint(2**31 - 1))
    start = Start.of(genes, responses, tissues, censored, FEWEST_SAMPLES, rng)
    return examine(start.state, None if groups is None else np.asarray(groups, dtype=str), rng)


def examine(single: State, groups: np.ndarray | None, rng: np.random.Generator) -> SubgroupTest:
    """The test, from the fit with one component to all samples."""
    whole, given = _best_mixture(single, rng), single.given
    if whole is None:
        return SubgroupTest(1.0)
    k, n = len(whole.theta.weights), len(given.X)
    units = np.arange(n) if groups is None else np.unique(groups, return_inverse=True)[1]
    fold = rng.permutation(units.max() + 1)[units] % _FOLDS
    Y = np.column_stack([latent.y for latent in single.latents])
    sides = np.column_stack([latent.sides for latent in single.latents])

    gains, fits = np.zeros(n), []
    for held in (fold == f for f in np.unique(fold)):
        hidden = np.where(held[:, None], np.nan, Y)
        if np.sum(~np.isnan(hidden), axis=0).min() < FEWEST_SAMPLES // 2:
            return SubgroupTest(np.nan)
        start = begin(given.X, hidden, rng, sides, given.tissues, given.folds, given.ridge)
        fits.append((held, state := mixture(start, k, _STARTS, rng)))
        for column, y in enumerate(Y.T):
            if (unseen := held & ~np.isnan(y)).any():
                gains[unseen] += _lead(state, column, y, sides[:, column], unseen)
    lead = mean_test(gains[given.rows], units[given.rows])
    if not lead.p_above < LEVEL:
        return SubgroupTest(lead.p_above, gain=lead.mean)
    return SubgroupTest(lead.p_above, k, lead.mean, *_recognition(fits, Y, units, rng), whole)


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
        min(state.df, _HEAVIEST_RIVAL),
    )
    return _log_density(errors, data.values, sides)[unseen] - rival


def _log_density(errors: Errors, values: Floats, sides: Floats) -> Floats:
    z = (values - errors.centres) / errors.scale
    exact = errors.log_density(z) - np.log(errors.scale)
    return logsumexp(
        errors.log_weights + np.where(sides != 0, errors.log_below(-sides * z), exact), axis=0
    )


def _recognition(
    fits: list[tuple[Mask, State]], Y: Floats, units: Indices, rng: np.random.Generator
) -> tuple[float, float]:
    """Whether membership forecast from expression gives unseen responses a higher density."""
    gains, guesses, beliefs, tested = [], [], [], []
    for held, state in fits:
        given, weights = state.given, state.theta.weights
        rows = np.flatnonzero(held & ~np.isnan(Y).all(axis=1))
        folds = given.folds or random_folds(len(Y), SCORE_FOLDS, rng)
        members = np.full((len(weights), len(Y)), np.nan)
        members[:, given.rows] = state.fit.responsibilities - weights[:, None]
        ridge, grouped = given.ridge, bool(given.folds)
        shifts = [
            given.X[rows] @ blended_score(ridge, m, folds, grouped, rng)[1] for m in members[1:]
        ]
        gate = np.maximum(
            weights + np.column_stack([-np.sum(shifts, axis=0), *shifts]), _SUREST_GATE * weights
        )
        gate /= gate.sum(axis=1, keepdims=True)
        plain = as_linear_mixture(state)[0].predictive(given.X[rows])
        gated = replace(plain, weights=gate)
        gains.append(gated.joint_log_density(Y[rows]) - plain.joint_log_density(Y[rows]))
        guesses.append((gate - weights).ravel())
        beliefs.append((plain.responsibilities(Y[rows]) - weights).ravel())
        tested.append(units[rows])
    guess, belief = np.concatenate(guesses), np.concatenate(beliefs)
    agreement = guess @ belief / (np.linalg.norm(guess) * np.linalg.norm(belief) + 1e-300)
    # Each pair of samples counts twice, as each is in the other's training set.
    lead = mean_test(np.concatenate(gains), np.concatenate(tested), inflation=2.0)
    return lead.p_above, float(agreement)
