"""What a contest between a mixture and its rival gives, and the gain from a gate."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pemix.models.shared.arrays import Floats, Indices, Mask
from pemix.models.shared.paired import mean_test
from pemix.models.shared.predictive import Predictive


class Found(NamedTuple):
    """A mixture as fitted to all samples, reduced to what describes its subgroups."""

    beliefs: Floats  # (K, n): each component's probability given the responses; 0 without any.
    genes: Indices  # (m,)
    slopes: Floats  # (q, m, K), on the latent scale
    variances: Floats  # (K, q), of the errors


class Gated(NamedTuple):
    """A fold's forecast of its unseen ``rows`` with a gate, and the weights without one."""

    rows: Indices
    forecast: Predictive
    weights: Floats  # (K,)
    Y: Floats


class Contest(NamedTuple):
    found: Found
    gains: Floats  # (rivals, n): the mixture's held-out log density less each rival's.
    gated: Callable[[], Iterable[Gated]]  # Only worked out if the mixture wins.


Held = list[Mask]  # Each fold's unseen samples.


def recognition(folds: Iterable[Gated], units: Indices) -> tuple[float, float]:
    """The p-value that the gate gives unseen responses no higher density, and the correlation of
    its guess with the membership that the responses alone suggest."""
    gains, guesses, beliefs, tested = [], [], [], []
    for rows, gated, weights, Y in folds:
        plain = replace(gated, weights=np.tile(weights, (len(rows), 1)))
        gains.append(gated.joint_log_density(Y) - plain.joint_log_density(Y))
        guesses.append((gated.weights - weights).ravel())
        beliefs.append((plain.responsibilities(Y) - weights).ravel())
        tested.append(units[rows])
    guess, belief = np.concatenate(guesses), np.concatenate(beliefs)
    agreement = guess @ belief / (np.linalg.norm(guess) * np.linalg.norm(belief) + 1e-300)
    # Each pair of samples counts twice, as each is in the other's training set.
    lead = mean_test(np.concatenate(gains), np.concatenate(tested), inflation=2.0)
    return lead.p_above, float(agreement)
