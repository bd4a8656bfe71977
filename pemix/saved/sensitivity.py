"""To which compounds each new sample is unusually sensitive, and in what order to list them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pemix.models.shared.arrays import Floats, Indices, Mask
from pemix.saved.cautions import OTHER_MEASURE
from pemix.saved.training_summary import TrainingSummary, percentiles
from pemix.saved.weights import Weights

if TYPE_CHECKING:
    from pemix.saved.model import Batch

FILLED_IN = ["given_others", "given_others_lower", "given_others_upper"]
UNUSUAL = 90  # The percentile from which a sample may be called unusually sensitive.
# So many of the compound's standard deviations serve too, and lie beyond that percentile of a
# normal response. Otherwise the carriers of a marker that over a tenth have would be divided.
LARGE_EFFECT = 1.5
# The least effect, over the median compound's standard deviation. A compound that is inactive
# everywhere has a most sensitive tenth too.
_LEAST_EFFECT = 0.5


@dataclass(frozen=True)
class Sensitivity:
    """Samples x compounds, from the best that is known: a measurement, or else the forecast given
    the sample's other measurements, or else the forecast."""

    value: Floats
    lower: Floats  # A measurement is its own interval.
    upper: Floats
    measured: Mask
    typical: Floats  # (q,): the median training response.
    percentile: Floats
    effect: Floats  # How much more sensitive than is typical, in the responses' units.
    cautions: np.ndarray
    unusual: Mask

    @classmethod
    def of(
        cls,
        weights: Weights,
        training: TrainingSummary,
        end: str,
        batch: "Batch",
        table: pd.DataFrame,
    ) -> "Sensitivity":
        """``end`` is the sensitive one. If it is unknown, what stands out is a high response."""
        shape, sign = batch.cautions.shape, -1 if end == "low" else 1
        observed = np.full(shape, np.nan) if batch.usable is None else batch.usable
        measured = ~np.isnan(observed)
        best = table[["forecast", "lower", "upper"]].to_numpy().T.reshape(3, *shape)
        if measured.any():
            filled = table[FILLED_IN].to_numpy().T.reshape(3, *shape)
            best = np.where(measured.any(axis=1, keepdims=True), filled, best)
        value, lower, upper = np.where(measured, observed, best)
        responses = training.responses
        if responses is None:  # Format version 2 holds their mean and standard deviation alone.
            scores = ndtri(np.linspace(0.005, 0.995, 101))[:, None]
            responses = weights.response_centre + weights.response_scale * scores
        typical = np.median(responses, axis=0)
        percentile = np.where(
            measured, *(percentiles(value, known, end) for known in (responses, training.quantiles))
        )
        of_measurement = np.where(batch.doubted, OTHER_MEASURE, "")[:, None]
        effect, cautions = (
            sign * (value - typical),
            np.where(measured, of_measurement, batch.cautions),
        )
        stands_out = (percentile >= UNUSUAL) | (effect >= LARGE_EFFECT * weights.response_scale)
        unusual = (cautions == "") & stands_out
        unusual &= sign * ((upper if end == "low" else lower) - typical) > 0
        unusual &= effect >= _LEAST_EFFECT * np.median(weights.response_scale)
        return cls(value, lower, upper, measured, typical, percentile, effect, cautions, unusual)

    def order(self, sample: int) -> Indices:
        """The unusual compounds, then the others, then those with a caution: each by effect."""
        return np.lexsort(
            (-self.effect[sample], self.cautions[sample] != "", ~self.unusual[sample])
        )
