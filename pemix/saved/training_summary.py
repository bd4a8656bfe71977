"""What a model keeps of its training cohort, so that new samples can be set against it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from pemix.models.shared.arrays import Floats, Mask
from pemix.models.shared.ridge import Ridge

_AXES = 10
# A sample is unlike the others if it is this much further from them than 99% of them are from their
# nearest. Without the margin, a sample like them would be called unlike once in 30 to 100.
_MARGIN = 1.25
_PROBABILITIES = np.linspace(0, 1, 101)


@dataclass(frozen=True)
class TrainingSummary:
    axes: Floats  # (m, p): the leading principal components of the standardised genes.
    points: Floats  # (n, m): the training samples along them.
    quantiles: Floats  # (101, q): of each compound's forecasts for samples that were held out.
    r2: Floats  # (q,): the out-of-sample R² of those forecasts.
    trusted: Floats  # (q,): 1 where that, and the compound's verdict, show a forecast; otherwise 0.
    responses: Floats | None = None  # (101, q): quantiles of the responses. From format version 3.

    @classmethod
    def of(
        cls, X: Floats, Y: Floats, tested: pd.DataFrame, forecastable: pd.Series
    ) -> "TrainingSummary":
        """``tested`` has the model's test predictions, in the units of the responses ``Y``."""
        ridge = Ridge(X, np.arange(len(X)))
        rank, count = len(ridge.values), min(_AXES, len(ridge.values))
        axes = ridge.gene_weights(np.eye(count, rank)[:, ::-1] * np.sqrt(ridge.values))
        squares = tested[["forecast", "training_mean"]].sub(tested["observed"], axis=0) ** 2
        errors = squares.groupby(tested["compound"]).mean().reindex(forecastable.index)
        r2 = 1 - errors["forecast"] / errors["training_mean"]
        quantiles = (
            tested.groupby("compound")["forecast"]
            .quantile(_PROBABILITIES)
            .unstack()
            .reindex(r2.index)
        )
        return cls(
            axes,
            X @ axes.T,
            quantiles.to_numpy().T,
            r2.to_numpy(),
            (forecastable & (r2 > 0)).to_numpy(float),
            np.nanquantile(Y, _PROBABILITIES, axis=0),
        )

    def loadings(self) -> Floats:
        """The axes, each as long as the training samples' standard deviation along it."""
        return self.axes * self.points.std(axis=0)[:, None]

    def are_repeated(self, X: Floats) -> Mask:
        """Whether each sample is a training sample over again, under whatever name."""
        nearest = cdist(X @ self.axes.T, self.points).min(axis=1)
        return np.asarray((nearest < 1e-3 * self.points.std()) & (len(self.axes) == _AXES))

    def are_unlike(self, X: Floats) -> Mask:
        """Whether each sample is far from every training sample along the axes, or has genes that
        spread twice as far."""
        own = cdist(self.points, self.points) + np.diag(np.full(len(self.points), np.inf))
        usual = np.quantile(own.min(axis=1), 0.99)
        far = cdist(X @ self.axes.T, self.points).min(axis=1) > _MARGIN * usual
        return np.asarray(far | (np.mean(X**2, axis=1) > 4))


def percentiles(values: Floats, quantiles: Floats, sensitive: str) -> Floats:
    """The per cent of the training samples that are less sensitive, or lower if it is not known
    which end is ``sensitive``. Ties count half."""
    lower = 50 * sum(np.sign(values - row) + 1 for row in quantiles) / len(quantiles)
    return np.asarray(100 - lower if sensitive == "low" else lower).round(1)
