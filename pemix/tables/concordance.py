"""How often a forecast puts two samples in the order of their outcomes.

For two classes that is the area under the ROC curve, and for censored times Harrell's C.
"""

import numpy as np

from pemix.models.shared.arrays import Floats

_RESAMPLES = 1000


def concordance(forecast: Floats, observed: Floats, sides: Floats) -> tuple[float, float, float]:
    """With its 95% bootstrap interval. ``sides`` is 1 where the truth lies above ``observed``, and
    -1 where below. A pair counts if its order is certain, and a tied forecast is half right."""
    gap = observed[:, None] - observed
    surely = (sides[:, None] >= 0) & (sides <= 0)
    ordered = (surely & ((gap > 0) | (gap == 0) & (sides[:, None] != sides))).astype(float)
    right = ordered * (np.sign(forecast[:, None] - forecast) + 1) / 2
    if not ordered.any():
        return np.nan, np.nan, np.nan
    n = len(observed)
    counts = np.random.default_rng(0).multinomial(n, np.full(n, 1 / n), _RESAMPLES).astype(float)
    hits, pairs = (np.vecdot(counts @ matrix, counts) for matrix in (right, ordered))
    lower, upper = np.quantile(hits[pairs > 0] / pairs[pairs > 0], [0.025, 0.975])
    return float(right.sum() / ordered.sum()), float(lower), float(upper)
