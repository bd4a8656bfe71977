"""Matching the width of intervals to their coverage on validation samples."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from pemix.models.shared.arrays import Floats
from pemix.models.shared.predictive import LOWER, UPPER, Predictive

# Bounded, because no width gives 90% coverage of a response that is mostly one censored value.
_FACTORS = 1.25 ** np.linspace(-1, 1, 41)


def spread_factor(validation: Sequence[tuple[Predictive, Floats]]) -> float:
    """The least change of all standard deviations that makes the 90% intervals cover 90%.

    Normal components overshoot a response's ceiling or floor, so the likeliest variances cover
    too much. Coverage within one standard error of 90% is left alone.
    """
    covered, count = np.zeros(len(_FACTORS)), 0
    for forecast, Y in validation:
        spread = np.sqrt(np.diagonal(forecast.covariances, axis1=1, axis2=2))
        z = (Y[:, None] - forecast.means) / spread
        for index, factor in enumerate(_FACTORS):
            level = np.einsum("nk,nkq->nq", forecast.weights, ndtr(z / factor))
            covered[index] += np.sum((level > LOWER) & (level < UPPER))
        count += np.sum(~np.isnan(Y))
    target = UPPER - LOWER
    miss = np.maximum(np.abs(covered / count - target), np.sqrt(target * (1 - target) / count))
    return float(_FACTORS[np.lexsort((np.abs(np.log(_FACTORS)), miss))[0]])
