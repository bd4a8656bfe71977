"""The Gaussian processes of all the compounds of one training set, which share their priors."""

from functools import cache

import numpy as np
from scipy.sparse import csr_array

from pemix.models.shared.arrays import Floats, Indices
from pemix.models.transfer.gaussian_process import GaussianProcess, pooled_prior
from pemix.models.transfer.markers import find_marker
from pemix.models.transfer.reference_models import NO_MATCH, ReferenceModels

_FEWEST_SAMPLES = 10  # For a compound to inform the others' prior.
_FEWEST_UNITS = 4  # For any likelihood to be left when one is held out.
_MOST_MARKERS = 3
# The peers of a compound times the samples. Every job fits them all, so this bounds its time.
# A large cohort needs few, since each compound's own likelihood then outweighs the prior.
_POOLED_RESPONSES, _FEWEST_PEERS = 3000, 5


class CohortModels:
    """``X`` and ``Y`` are standardised, and hold every compound whichever are asked for."""

    def __init__(
        self,
        X: Floats,
        Y: Floats,
        reference: ReferenceModels,
        groups: np.ndarray | None,
        features: int = 0,
    ) -> None:
        self._X, self._Y, self._reference, self._groups = X, Y, reference, groups
        self._gram, self._forecasts, self._features = X @ X.T, reference.forecast(X), features
        self._log_likelihood = cache(
            lambda c: self._process(c, Y[:, c], self._units(Y[:, c]), []).log_likelihood
        )

    def fit(self, column: int, y: Floats) -> tuple[float, Floats, Floats]:
        """A compound's intercept, its gene weights, and each sample's error when left out.

        ``y`` is its ``column`` of the responses, with any censored values filled in.
        """
        units = self._units(y)
        markers: list[int] = []
        process = self._process(column, y, units, markers)
        peers = [self._log_likelihood(peer) for peer in self._peers(column)]
        found = process.fit(prior := pooled_prior(peers, process.log_likelihood.shape))
        averaging = _averaging(self._group_numbers(units))
        X = csr_array(averaging @ units) @ self._X
        for _ in range(_MOST_MARKERS):
            marker = find_marker(X, averaging @ found.left_out, self._features)
            if marker is None or marker in markers:
                break
            markers.append(marker)
            found = self._process(column, y, units, markers).fit(prior)

        coef = found.dual @ units @ self._X
        coef[self._reference.columns] += found.weights @ self._reference.coef
        rest = units @ np.nan_to_num(y - self._X @ coef)
        intercept, *effects = np.linalg.lstsq(self._fixed(units, markers), rest)[0]
        coef[markers] += effects
        return intercept, coef, np.where(np.isnan(y), np.nan, found.left_out @ (units > 0))

    def _peers(self, column: int) -> Indices:
        """Other compounds that the reference has, or else others that it lacks, evenly spaced."""
        shared, counts = self._reference.matches != NO_MATCH, np.sum(~np.isnan(self._Y), axis=0)
        varies = np.fmax.reduce(self._Y) > np.fmin.reduce(self._Y)
        alike = np.flatnonzero((shared == shared[column]) & varies & (counts >= _FEWEST_SAMPLES))
        most = min(len(alike), max(_FEWEST_PEERS, _POOLED_RESPONSES // len(self._Y)))
        chosen = alike[np.arange(most) * len(alike) // max(most, 1)]
        return chosen[chosen != column]

    def _units(self, y: Floats) -> Floats:
        """The (units, samples) matrix that picks the samples with a response.

        A group with one response throughout, as replicates of expression have, is averaged into
        one unit. Its samples would otherwise pass for proof that there is no noise.
        """
        units = np.arange(len(y))
        if self._groups is not None:
            for group in np.unique(self._groups[~np.isnan(y)]):
                rows = np.flatnonzero((self._groups == group) & ~np.isnan(y))
                units[rows] = rows[0] if np.ptp(y[rows]) == 0 else rows
        if len(np.unique(units[~np.isnan(y)])) < _FEWEST_UNITS:
            units = np.arange(len(y))
        measured = ~np.isnan(y)
        return _averaging(units[measured]) @ np.eye(len(y))[measured]

    def _group_numbers(self, units: Floats) -> Indices:
        if self._groups is None:
            return np.arange(len(units))
        numbers = np.unique(self._groups[units.argmax(axis=1)], return_inverse=True)[1]
        return numbers if numbers.any() else np.arange(len(units))  # One cannot be left out.

    def _fixed(self, units: Floats, markers: list[int]) -> Floats:
        return np.column_stack([np.ones(len(units)), units @ self._X[:, markers]])

    def _process(
        self, column: int, y: Floats, units: Floats, markers: list[int]
    ) -> GaussianProcess:
        return GaussianProcess(
            units @ np.nan_to_num(y),
            units @ self._gram @ units.T,
            self._fixed(units, markers),
            units @ self._forecasts,
            self._reference.matches[column],
            self._reference.correlations[column],
            None if self._groups is None else self._group_numbers(units),
        )


def _averaging(labels: Indices) -> Floats:
    """The matrix that gives the mean of the rows with each label."""
    members = np.unique(labels)[:, None] == labels
    return members / members.sum(axis=1, keepdims=True)
