"""What the competing estimators share: everything that follows from a predictive distribution."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import check_array, check_random_state

from pemix.models.shared.arrays import Floats
from pemix.models.shared.predictive import Predictive


class PredictiveRegressor(RegressorMixin, BaseEstimator, ABC):
    """A mixture whose ``intercept_`` is (K,) after a fit to 1-D y, and otherwise (K, q)."""

    intercept_: Floats
    random_state: int | np.random.RandomState | None

    @abstractmethod
    def predictive(self, X: ArrayLike) -> Predictive:
        """The distribution of the responses given expression alone."""

    def predict(self, X: ArrayLike) -> Floats:
        """The forecast, from expression alone."""
        forecast = self.predictive(X).mean()
        return forecast.reshape(len(forecast), *self.intercept_.shape[1:])

    def responsibilities(self, X: ArrayLike, y: ArrayLike) -> Floats:
        """Component probabilities (n, K) given the observed responses. They are no forecast."""
        predictive = self.predictive(X)
        n, _, q = predictive.means.shape
        Y = check_array(y, ensure_2d=False, dtype=np.float64, input_name="y")
        if len(Y) != n or Y.size != n * q:
            raise ValueError(f"y has shape {Y.shape}. It needs {n} samples of {q} responses.")
        return predictive.responsibilities(Y.reshape(n, q))

    def _generator(self) -> np.random.Generator:
        return np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))
