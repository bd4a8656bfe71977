"""Picking the compounds to measure on training samples, and scoring them on test samples."""

from collections.abc import Iterator

import numpy as np

from pemix.evaluation.training import Training
from pemix.models.shared.arrays import Floats, Indices
from pemix.models.shared.probes import SharedErrors

MOST_PROBES = 20


def learn_errors(training: Training) -> tuple[SharedErrors, Floats]:
    """How ridge's left-out errors vary together, and its weights: (q, 1 + p), intercept first."""
    intercept, coef, errors = training.ridge.fit_each(training.Y, training.group_folds)
    return SharedErrors.of(errors, training.Y), np.column_stack([intercept, coef])


def error_weights(training: Training) -> Floats:
    """What turns standardised squared errors into those that the run reports."""
    return (
        np.ones(len(training.response_scale))
        if training.config["scale"]
        else training.response_scale**2
    )


def score_probes(
    shared: SharedErrors,
    probes: Indices,
    weights: Floats,
    forecasts: Floats,
    ridge: Floats,
    Y: Floats,
) -> Iterator[tuple[int, float, float, float, int]]:
    """For each number of probes, over the other compounds' standardised test responses ``Y``:
    the summed squared errors with the probes and of ridge, and how many are covered of how many."""
    for count in range(len(probes) + 1):
        measured = np.isin(range(Y.shape[1]), probes[:count])
        filled, lower, upper = shared.fill_in(forecasts, np.where(measured, Y, np.nan))
        others = ~measured & ~np.isnan(Y + forecasts)
        own, theirs = (
            np.sum(weights * (guess - Y) ** 2, where=others) for guess in (filled, ridge)
        )
        yield count, own, theirs, np.sum(others & (lower <= Y) & (upper >= Y)), others.sum()
