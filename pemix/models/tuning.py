"""Choosing lambda, by BIC or by cross-validation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pemix.models.arrays import Floats
from pemix.models.kernels.state import Parameters
from pemix.models.problem import Fit, Problem

ITERATIONS, TOL = 60, 1e-4  # Enough to rank candidates. The winner is then run to the end.
ROUNDS = 5
DOWN, UP = 0.85, 1.5  # Steps in lambda.
PATIENCE = 2
_FOLDS = 5
POWER = 1.0


@dataclass(frozen=True)
class Choice:
    """A penalty, ``level * weights``, and the fit that it gave."""

    score: float  # Lower is better.
    level: float
    weights: Floats
    theta: Parameters
    refit: Parameters


def by_bic(problem: Problem, start: Parameters, weights: Floats) -> Choice:
    """The paper's rule: the penalised fit with the best BIC, at the covariance of ``start``."""
    return _best_on_path(problem, start, weights, lambda fit: fit)


def by_refitted_bic(problem: Problem, start: Parameters, weights: Floats | None) -> Choice:
    """The penalty whose genes have the best BIC once refitted. ``weights=None`` is adaptive.

    The winning refit is the pilot of another round, for as long as the genes change.
    """
    pilot = problem.run_on(problem.support(start), start, ITERATIONS, TOL).theta
    best = None
    for _ in range(ROUNDS):
        own = _adaptive_weights(problem, pilot) if weights is None else weights
        # Put the gradients of all responses on one scale, that of their noise given the others.
        precision = np.diag(np.linalg.inv(pilot.covariance))
        own = own * np.sqrt(precision / precision.min())[:, None, None]
        choice = _best_on_path(problem, pilot, own, _refitter(problem))
        if best is not None and choice.score > best.score + 2:
            break
        best = choice
        if np.array_equal(problem.support(best.refit), problem.support(pilot)):
            break
        pilot = best.refit
    assert best is not None
    return best


def by_cross_validation(
    problem: Problem,
    start_for: Callable[[Problem], Parameters],
    weights: Floats,
    rng: np.random.Generator,
) -> Choice:
    """The level with the best held-out likelihood. Each fold finds its own start."""
    n, _, q = problem.shape
    fold = rng.permutation(n) % _FOLDS
    trains = [problem.with_samples(np.flatnonzero(fold != f)) for f in range(fold.max() + 1)]
    tests = [problem.with_samples(np.flatnonzero(fold == f)) for f in range(fold.max() + 1)]
    start = start_for(problem)

    def evaluate(level: float, starts: list[Parameters]) -> tuple[float, list[Parameters]]:
        thetas = [
            train.run(theta, level * weights, ITERATIONS, TOL, per_variance=q == 1).theta
            for train, theta in zip(trains, starts, strict=True)
        ]
        loss = sum(-t.shape[0] * t.log_likelihood(f) for t, f in zip(tests, thetas, strict=True))
        return loss, thetas

    first = _first_level(problem, start, weights) * (_variance(problem, start) if q == 1 else 1.0)
    starts = [start_for(train) for train in trains]
    losses = {}
    for step in (DOWN, 1 / DOWN):
        level, thetas, misses = first, starts, 0
        while misses <= 4 and len(losses) < 60:
            loss, thetas = evaluate(level, thetas)
            misses = 0 if loss < min(losses.values(), default=np.inf) else misses + 1
            losses[level] = loss
            level *= step
    level = min(losses, key=losses.__getitem__)
    return Choice(losses[level], level, weights, start, start)


def _variance(problem: Problem, theta: Parameters) -> float:
    return float((theta.covariance if problem.covariance is None else problem.covariance)[0, 0])


def _adaptive_weights(problem: Problem, pilot: Parameters) -> Floats:
    """1 for a gene outside the pilot, and the less the more clearly the pilot needs it."""
    squares = problem.shape[0] * pilot.weights * pilot.coef**2
    squares /= np.diag(pilot.covariance)[:, None, None]
    z = np.sqrt(squares if problem.lasso else squares.mean(axis=2, keepdims=True))
    return 1 / (1 + z) ** POWER


def _refitter(problem: Problem) -> Callable[[Fit], Fit]:
    done: dict[bytes, Fit] = {}

    def refit(fit: Fit) -> Fit:
        support = problem.support(fit.theta)
        key = np.flatnonzero(support).tobytes()
        if key not in done:
            done[key] = problem.run_on(support, fit.theta, ITERATIONS, TOL)
        return done[key]

    return refit


def _first_level(problem: Problem, pilot: Parameters, weights: Floats) -> float:
    """The level at which the first gene outside the pilot would enter."""
    steepness = problem.steepness(pilot, weights)[~pilot.coef.any(axis=2)]
    # With no gene outside, or no noise, take the size of a gradient of pure noise.
    noise = 1 / np.sqrt(problem.shape[0] * np.diag(pilot.covariance).max()) / weights.max()
    return float(max(steepness.max(initial=0.0), noise))


def _best_on_path(
    problem: Problem, pilot: Parameters, weights: Floats, judged: Callable[[Fit], Fit]
) -> Choice:
    """Walk from the pilot to more genes, then to fewer, each while the BIC promises a gain.

    A path from the empty model would lose the mixture before it got anywhere.
    """
    (n, p, q), k = problem.shape, problem.components
    first = 1.01 * _first_level(problem, pilot, weights)
    best = None
    for step, level in ((DOWN, first), (UP, first * UP)):
        theta, misses, last = pilot, 0, np.nan
        for _ in range(40):
            fit = problem.run(theta, level * weights, ITERATIONS, TOL, hold_covariance=True)
            theta = fit.theta
            sizes = np.count_nonzero(theta.coef, axis=(1, 2))
            crowded = sizes.max() > max(n / 2, k)
            if crowded and step < 1:
                break
            if not crowded:
                scored = judged(fit)
                score = problem.bic(scored)
                if (
                    best is None
                    or score < best.score
                    or (score == best.score and step < 1 and misses == 0 and POLISH)
                ):
                    best, misses = Choice(score, level, weights, theta, scored.theta), 0
                elif score != last and score != best.score:
                    misses += 1
                last = score
            if misses >= PATIENCE or sizes.sum() == (p * q * k if step < 1 else 0):
                break
            level *= step
    assert best is not None
    return best


POLISH = True
