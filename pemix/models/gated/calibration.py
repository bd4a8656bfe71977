"""Matching the width of intervals to their coverage on validation samples."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from pemix.models.shared.arrays import Floats
from pemix.models.shared.predictive import LOWER, UPPER, Predictive

# Set by judgement, and checked on the design compounds.
# The factors tried. No width gives 90% coverage of a response that is mostly one censored value.
_FACTORS = 1.25 ** np.linspace(-1, 2, 13)
_TAIL_SHARE = 0.15  # The share of the forecasts at either end whose coverage counts on its own.
_LOG_WIDTH_SD = 0.15  # The standard deviation of a normal prior on each factor's log.


def spread_factors(validation: Sequence[tuple[Predictive, Floats]]) -> Floats:
    """Factors for the standard deviations of the widest component, and of the others.

    They minimise ``sum_s z_s^2 + sum (log factor / _LOG_WIDTH_SD)^2``, where ``z_s`` is the
    binomial z-score of the 90% intervals' coverage among all, the lowest and the highest forecasts.
    The widest has its own factor, as normal components overshoot a response's ceiling, where the
    narrow ones are, and fall short in its long tail.
    """
    covered, forecasts = [], []
    for forecast, Y in validation:
        z = (Y[:, None] - forecast.means) / np.sqrt(
            np.diagonal(forecast.covariances, axis1=1, axis2=2)
        )
        mass = forecast.weights[:, :, None] * ndtr(z / _FACTORS[:, None, None, None])
        wide = mass[:, :, _widest(forecast.covariances)]
        pit_values = wide[:, None] + (mass.sum(axis=2) - wide)[None]
        covered.append(np.where(np.isnan(Y), np.nan, (pit_values > LOWER) & (pit_values < UPPER)))
        forecasts.append(np.where(np.isnan(Y), np.nan, forecast.mean()))
    inside, means = np.concatenate(covered, axis=2), np.concatenate(forecasts)
    low, high = np.nanquantile(means, [_TAIL_SHARE, 1 - _TAIL_SHARE], axis=0)
    target, logs = UPPER - LOWER, (np.log(_FACTORS) / _LOG_WIDTH_SD) ** 2
    cost = logs[:, None] + logs
    for stratum in (~np.isnan(means), means <= low, means >= high):
        miss = inside[:, :, stratum].mean(axis=2) - target
        cost += miss**2 * stratum.sum() / (target * (1 - target))
    return _FACTORS[list(np.unravel_index(cost.argmin(), cost.shape))]


def widened(covariances: Floats, factors: Floats) -> Floats:
    """The components' covariances after the `spread_factors`."""
    own = np.where(np.arange(len(covariances)) == _widest(covariances), factors[0], factors[1])
    return covariances * own[:, None, None] ** 2


def _widest(covariances: Floats) -> int:
    return int(np.trace(covariances, axis1=1, axis2=2).argmax())
