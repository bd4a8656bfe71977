"""What a model keeps of its training cohort, so that new samples can be set against it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from pemix.models.shared.arrays import Floats
from pemix.models.shared.ridge import Ridge

_AXES = 10
_LEVELS = np.linspace(0, 1, 101)


@dataclass(frozen=True)
class Reference:
    axes: Floats  # (m, p): the leading principal components of the standardised genes.
    points: Floats  # (n, m): the training samples along them.
    quantiles: Floats  # (101, q): of each compound's forecasts for samples that were held out.
    r2: Floats  # (q,): the share of the mean's error that those forecasts removed.
    trusted: Floats  # (q,): 1 where that, and the compound's verdict, show a forecast; otherwise 0.

    @classmethod
    def of(cls, X: Floats, tested: pd.DataFrame, forecastable: pd.Series) -> "Reference":
        """``tested`` has the model's test predictions, in the responses' units."""
        ridge = Ridge(X, np.arange(len(X)))
        rank, count = len(ridge.values), min(_AXES, len(ridge.values))
        axes = ridge.gene_weights(np.eye(count, rank)[:, ::-1] * np.sqrt(ridge.values))
        squares = tested[["forecast", "training_mean"]].sub(tested["observed"], axis=0) ** 2
        errors = squares.groupby(tested["compound"]).mean().reindex(forecastable.index)
        r2 = 1 - errors["forecast"] / errors["training_mean"]
        quantiles = (
            tested.groupby("compound")["forecast"].quantile(_LEVELS).unstack().reindex(r2.index)
        )
        return cls(
            axes,
            X @ axes.T,
            quantiles.to_numpy().T,
            r2.to_numpy(),
            (forecastable & (r2 > 0)).to_numpy(float),
        )

    def percentiles(self, forecasts: Floats) -> Floats:
        """The per cent of the training lines whose forecast is lower; ties count half."""
        return 50 * np.mean(np.sign(forecasts[:, None] - self.quantiles) + 1, axis=1)

    def are_unlike(self, X: Floats) -> np.ndarray:
        """Whether each sample is further from the training lines than 99% of those are from
        their nearest, along the axes, or has genes that spread twice as far."""
        own = cdist(self.points, self.points) + np.diag(np.full(len(self.points), np.inf))
        far = cdist(X @ self.axes.T, self.points).min(axis=1) > np.quantile(own.min(axis=1), 0.99)
        return np.asarray(far | (np.mean(X**2, axis=1) > 4))
