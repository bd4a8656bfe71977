"""What the estimators share: their input checks, and all that follows from a distribution."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import r2_score
from sklearn.utils import check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from pemix.errors import AmbiguousFitWarning
from pemix.models.shared.annotated import expression_of, responses_of
from pemix.models.shared.arrays import Floats, Mask
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.models.shared.predictive import Predictive


class PredictiveRegressor(RegressorMixin, BaseEstimator, ABC):
    """A mixture whose ``intercept_`` is (K,) after a fit to 1-D y, and otherwise (K, q)."""

    intercept_: Floats
    coef_: Floats
    weights_: Floats
    converged_: bool
    random_state: int | np.random.RandomState | None
    _response_names: Sequence[Any] = ()

    @abstractmethod
    def predictive(self, X: ArrayLike) -> Predictive:
        """The distribution of the responses given expression alone.

        Parameters
        ----------
        X : (n, p) array, DataFrame or AnnData
            Expression.

        Returns
        -------
        Predictive
        """

    def predict(self, X: ArrayLike) -> Floats:
        """The forecast, from expression alone.

        Parameters
        ----------
        X : (n, p) array, DataFrame or AnnData
            Expression.

        Returns
        -------
        (n,) or (n, q) array
        """
        forecast = self.predictive(X).mean()
        return forecast.reshape(len(forecast), *self.intercept_.shape[1:])

    def responsibilities(self, X: ArrayLike, y: ArrayLike | None = None) -> Floats:
        """Component probabilities given the measured responses. They are no forecast.

        Parameters
        ----------
        X : (n, p) array, DataFrame or AnnData
            Expression.
        y : (n,) or (n, q) array, or for an AnnData the names of its responses
            A DataFrame's columns are matched by name to those of the fit.

        Returns
        -------
        (n, K) array
        """
        predictive, Y = self._with_responses(X, y)
        return predictive.responsibilities(Y)

    def score(
        self, X: ArrayLike, y: ArrayLike | None = None, sample_weight: ArrayLike | None = None
    ) -> float:
        """The R² of the forecasts: for several responses, the mean of each on its measured samples.

        Parameters
        ----------
        X : (n, p) array, DataFrame or AnnData
            Expression.
        y : (n,) or (n, q) array, or for an AnnData the names of its responses
            A DataFrame's columns are matched by name to those of the fit.
        sample_weight : (n,) array or None
            As in scikit-learn.

        Returns
        -------
        float
        """
        predictive, Y = self._with_responses(X, y)
        weights = paired_by_label(expression_of(X), sample_weight, "sample_weight")
        weights = np.ones(len(Y)) if weights is None else np.asarray(weights)
        scores = [
            r2_score(observed[rows], forecast[rows], sample_weight=weights[rows])
            for observed, forecast in zip(Y.T, predictive.mean().T, strict=True)
            if (rows := ~np.isnan(observed)).sum() > 1
        ]
        return float(np.mean(scores or np.nan))

    def summary(self) -> pd.DataFrame:
        """The components side by side.

        Returns
        -------
        DataFrame
            A column for each component. Its rows are the weight and, for each response, the
            intercept, sigma and the coefficients of the selected genes.
        """
        check_is_fitted(self)
        k, p = len(self.weights_), self.coef_.shape[-1]
        coef = self.coef_.reshape(k, -1, p)
        q = coef.shape[1]
        covariances = self.predictive(self._blank_sample()).covariances
        return summary_table(
            self.weights_,
            self.intercept_.reshape(k, q),
            np.diagonal(covariances, axis1=1, axis2=2),
            coef,
            np.reshape(getattr(self, "support_", coef.any(axis=0)), (q, p)),
            self._response_names or [f"y{r}" for r in range(q)],
            getattr(self, "feature_names_in_", [f"x{j}" for j in range(p)]),
        )

    def _blank_sample(self) -> Any:
        sample = np.zeros((1, self.n_features_in_))
        names = getattr(self, "feature_names_in_", None)
        return sample if names is None else pd.DataFrame(sample, columns=names)

    def _training_data(self, X: ArrayLike, y: Any, **checks: Any) -> tuple[Floats, Floats]:
        genes, responses, self._response_names = training_data(self, X, y, **checks)
        return genes, responses

    def _genes(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return validate_data(self, expression_of(X), dtype=np.float64, reset=False)

    def _warn_if_unconverged(self) -> None:
        if not self.converged_:
            mend = "Raise max_iter or tol" if hasattr(self, "max_iter") else "Try fewer components"
            warnings.warn(
                f"The EM of {type(self).__name__} stopped before it converged. {mend}.",
                ConvergenceWarning,
                stacklevel=3,
            )

    def _with_responses(self, X: Any, y: Any) -> tuple[Predictive, Floats]:
        predictive, y = self.predictive(X), self._as_fitted(X, y)
        n, _, q = predictive.means.shape
        Y = check_array(y, input_name="y", **response_checks(y))
        if len(Y) != n or Y.size != n * q:
            raise ValueError(f"y has shape {Y.shape}, but X and the model call for {(n, q)}.")
        return predictive, Y.reshape(n, q)

    def _as_fitted(self, X: Any, y: Any) -> Any:
        """``y`` with its columns in the order of the fit."""
        fitted = list(self._response_names)
        y = responses_of(X, fitted if y is None and fitted else y)
        y = paired_by_label(expression_of(X), y)
        names = list(getattr(y, "columns", []))
        if not names or not fitted or names == fitted or self.intercept_.ndim == 1:
            return y
        if len(set(names)) != len(fitted) or set(names) != set(fitted):
            raise ValueError(f"y has the columns {names}, but the model was fitted to {fitted}.")
        return y[fitted]

    def _generator(self) -> np.random.Generator:
        return np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))


class LinearMixtureRegressor(PredictiveRegressor):
    """One whose fit is ``linear_mixture_``, and whose 2-D ``y`` may have missing values."""

    linear_mixture_: LinearMixture

    def predictive(self, X: ArrayLike) -> Predictive:
        genes = self._genes(X)
        return self.linear_mixture_.predictive(genes)

    def _note_ambiguity(self, found: bool) -> None:
        self.ambiguous_ = found
        if found:
            warnings.warn(
                "Different starts end in fits of about equal likelihood that group the samples "
                "differently, so these components are one reading among several. "
                "Try a smaller n_components.",
                AmbiguousFitWarning,
                stacklevel=3,
            )


def training_data(
    estimator: BaseEstimator, X: Any, y: Any, **checks: Any
) -> tuple[Floats, Floats, list[Any]]:
    """The arrays, and the responses' names. Without ``checks`` of its own for `validate_data`, a
    2-D ``y`` may have missing values."""
    X, y = expression_of(X), responses_of(X, y)
    y = paired_by_label(X, y)
    separately = {"validate_separately": ({"dtype": np.float64}, response_checks(y))}
    genes, responses = validate_data(estimator, X, y, **(checks or separately))
    if len(genes) != len(responses):
        raise ValueError(f"X has {len(genes)} samples but y has {len(responses)}.")
    name = getattr(y, "name", None) if responses.ndim == 1 else None
    return genes, responses, list(getattr(y, "columns", [] if name is None else [name]))


def paired_by_label(X: Any, other: Any, name: str = "y") -> Any:
    """``other`` in the order of ``X``'s rows, if both are pandas objects with the same labels.

    Otherwise rows pair by position, as in scikit-learn, unless their labels contradict that.
    """
    if not (hasattr(X, "iloc") and hasattr(other, "iloc")) or len(X) != len(other):
        return other
    ours, theirs = X.index, other.index
    if ours.equals(theirs):
        return other
    same = set(ours) == set(theirs)
    if same and ours.is_unique:
        return other.loc[ours]
    misplaced = [a for a, b in zip(ours, theirs, strict=True) if a != b and a in theirs]
    # Numbers that only overlap are those of rows, as after reset_index. Names are samples.
    if same or any(isinstance(label, str) for label in misplaced):
        raise ValueError(
            f"X and {name} have {misplaced[0]!r} in different rows, and cannot be paired by label. "
            f"Put both in one order first, as with {name}.loc[X.index]."
        )
    return other


def response_checks(y: Any) -> dict[str, Any]:
    missing = "allow-nan" if y is not None and np.asarray(y).ndim == 2 else True
    return {"dtype": np.float64, "ensure_2d": False, "ensure_all_finite": missing}


def summary_table(
    weights: Floats,
    intercept: Floats,
    variances: Floats,
    coef: Floats,
    selected: Mask,
    responses: Sequence[Any],
    genes: Sequence[Any],
) -> pd.DataFrame:
    """``intercept`` and ``variances`` are (K, q), ``coef`` (K, q, p) and ``selected`` (q, p)."""
    labels, rows = [("", "weight")], [weights]
    for column, response in enumerate(responses):
        own = np.flatnonzero(selected[column])
        own = own[np.argsort(-np.linalg.norm(coef[:, column, own], axis=0), kind="stable")]
        labels += [
            (response, term) for term in ("intercept", "sigma", *(genes[j] for j in own.tolist()))
        ]
        rows += [intercept[:, column], np.sqrt(variances[:, column]), *coef[:, column, own].T]
    return pd.DataFrame(
        rows,
        pd.MultiIndex.from_tuples(labels, names=["response", "term"]),
        pd.RangeIndex(1, len(weights) + 1, name="component"),
    )
