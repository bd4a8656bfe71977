"""Why a forecast should not be trusted: the ``caution`` column of `pemix predict`."""

from collections.abc import Sequence

import numpy as np

from pemix.models.shared.arrays import Floats, Mask, leading
from pemix.names.spelling import counted, examples
from pemix.saved.alignment import Scores, warn
from pemix.saved.missing import MAX_MISSING, losses
from pemix.saved.weights import Weights

NOT_FORECAST = "this compound was not shown to be forecast in testing"
UNLIKE = "the sample is unlike the training samples"
OTHER_SCALE = "the expression seems to be on another scale"
OTHER_MEASURE = "a measured response seems to be on another scale, and is not used"

_MOST_LOST_VARIANCE = 0.1
# How far values beyond the training range may move a forecast, in its error's standard deviations.
_MOST_SHIFT = 0.5
_NAMED = 3


def cautions(
    weights: Weights,
    scores: Scores,
    off_scale: Mask,
    doubted: Mask,
    samples: Sequence[str],
    genes: Sequence[str],
    compounds: Sequence[str],
) -> np.ndarray:
    """Samples x compounds of text, empty where nothing speaks against the forecast.

    The samples' expression is ``off_scale``, or their measured responses are ``doubted``.
    """
    lost = losses(weights, scores.missing)
    lacking = (np.maximum(lost.genes, lost.weight) > MAX_MISSING) | (
        lost.variance > _MOST_LOST_VARIANCE
    )
    extreme, reasons = np.zeros(lacking.shape, bool), np.full(lacking.shape, "", dtype=object)
    absent, far = (np.flatnonzero(own.any(axis=0)) for own in (scores.missing, scores.excess))
    missing, excess = scores.missing[:, absent], scores.excess[:, far]

    def named(columns: np.ndarray, sizes: Floats) -> str:
        best = leading(sizes, _NAMED)
        return ", ".join(genes[j] for j in columns[best[sizes[best] > sizes.max() / 4]])

    for compound, slopes in enumerate(weights.slopes()):
        size = np.linalg.norm(slopes, axis=0)
        for sample in np.flatnonzero(lacking[:, compound]):
            reasons[sample, compound] += (
                f"; missing inputs carry {lost.weight[sample, compound]:.0%} of the weight and "
                f"{lost.variance[sample, compound]:.0%} of the forecast's variance "
                f"({named(absent, missing[sample] * size[absent])})"
            )
        shifts = excess * size[far]
        extreme[:, compound] = np.linalg.norm(shifts, axis=1) > _MOST_SHIFT
        for sample in np.flatnonzero(extreme[:, compound] & ~off_scale):
            reasons[sample, compound] += (
                f"; far outside the training range: {named(far, shifts[sample])}"
            )
    reasons[off_scale] += f"; {OTHER_SCALE}"
    reasons[doubted] += f"; {OTHER_MEASURE}"
    if weights.training:
        reasons[weights.training.are_unlike(scores.X) & ~off_scale] += f"; {UNLIKE}"
        reasons[:, weights.training.trusted == 0] += f"; {NOT_FORECAST}"

    if scores.constant.any() and lacking.any():
        warn(
            f"{counted(scores.constant.sum(), 'gene')} have the same value in every sample "
            f"({examples(np.array(genes)[scores.constant])}), as if filled in and not measured. "
            "They count as missing."
        )
    if (doubtful := lacking | extreme & ~off_scale[:, None]).any():
        sample, compound = np.argwhere(doubtful)[0]
        warn(
            f"Missing or extreme inputs weigh on {counted(doubtful.sum(), 'forecast')}, of "
            f"{examples(np.array(compounds)[doubtful.any(axis=0)])}. The column `caution` marks "
            f"them. For {samples[sample]} and {compounds[compound]}: "
            f"{reasons[sample, compound][2:]}."
        )
    return np.vectorize(lambda text: text[2:], otypes=[object])(reasons)
