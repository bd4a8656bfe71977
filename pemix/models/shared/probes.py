"""What a few measured compounds say about all the others.

The forecasts' errors are taken to share a few factors, such as a line's general frailty or its
dependence on a pathway. Measuring some compounds reveals the factors.
"""

from dataclasses import dataclass, replace

import numpy as np

from pemix.models.shared.arrays import Floats, Indices
from pemix.models.shared.curve import piled_limits
from pemix.models.shared.predictive import LOWER, UPPER, patterns

USUAL_PROBES = 10  # Intervals are calibrated for so many measured compounds.
_ITERATIONS = 12
_LEAST_OWN = 0.05  # The share of an error's variance that is its own.


@dataclass(frozen=True)
class SharedErrors:
    """A covariance of ``loadings @ loadings.T + diag(own)``, in standardised responses."""

    loadings: Floats  # (q, r)
    own: Floats  # (q,)
    bounds: Floats  # (2, q): the 5% and 95% quantiles of each error, in its standard deviations.
    limits: Floats  # (2, q): each response's floor and ceiling.
    coverage: Floats  # (q,): the share of the training samples that have each compound.

    @classmethod
    def of(cls, errors: Floats, Y: Floats) -> "SharedErrors":
        """From the errors (n, q) of left-out forecasts of ``Y``, with gaps."""
        seen, filled = ~np.isnan(errors), np.nan_to_num(errors)
        counts = seen.T @ seen.astype(float)
        spread = np.sqrt(np.nanmean(errors**2, axis=0)) + 1e-9
        # Each pair's covariance is from the samples that have both, and shrunk where those are few.
        correlation = filled.T @ filled / (counts + 5) / np.outer(spread, spread)
        np.fill_diagonal(correlation, 1.0)
        loadings, own = _factors(correlation, float(np.median(counts)))
        limits = np.column_stack([piled_limits(y) for y in Y.T])
        model = cls(loadings * spread[:, None], own * spread**2, limits, limits, seen.mean(axis=0))
        probes, _ = model.probes(USUAL_PROBES, spread**-2)
        shifts, spreads = model.given_others(
            np.where(np.isin(range(len(own)), probes), errors, np.nan)
        )
        return replace(
            model, bounds=np.nanquantile((errors - shifts) / spreads, [LOWER, UPPER], axis=0)
        )

    def probes(self, count: int, weights: Floats) -> tuple[Indices, Floats]:
        """The compounds to measure, picked one by one, and the share of the others' weighted
        squared error that is then left. A compound that few samples have is worth less."""
        covariance = self.loadings @ self.loadings.T + np.diag(self.own)
        before, weights, left = np.diag(covariance).copy(), weights.copy(), []
        picked: list[int] = []
        for _ in range(min(count, len(before) - 1)):
            variances = np.maximum(np.diag(covariance), 1e-12 * before)
            gains = self.coverage * (weights @ covariance**2 / variances - weights * variances)
            gains[picked] = -np.inf
            picked.append(best := int(gains.argmax()))
            told = np.outer(covariance[best], covariance[best]) / variances[best]
            covariance, weights[best] = covariance - told, 0.0
            left.append(weights @ np.diag(covariance) / (weights @ before))
        return np.array(picked, dtype=np.intp), np.array(left)

    def given_others(self, errors: Floats) -> tuple[Floats, Floats]:
        """Each error's mean and standard deviation, given the sample's other measured ones."""
        means, variances = np.empty(errors.shape), np.empty(errors.shape)
        for rows, seen in patterns(errors):
            weighted = self.loadings[seen].T / self.own[seen]
            doubt = np.linalg.inv(np.eye(len(weighted)) + weighted @ self.loadings[seen])
            means[rows] = errors[np.ix_(rows, seen)] @ (self.loadings @ doubt @ weighted).T
            variances[rows] = np.sum(self.loadings @ doubt * self.loadings, axis=1)
        # A measured compound must not count towards itself: take it out as in leave-one-out.
        seen, leverage = ~np.isnan(errors), np.minimum(variances / self.own, 1 - 1e-9)
        means = np.where(seen, (means - leverage * errors) / (1 - leverage), means)
        return means, np.sqrt(np.where(seen, self.own / (1 - leverage), self.own + variances))

    def fill_in(self, forecasts: Floats, measured: Floats) -> Floats:
        """Each response given the others measured, then its lower and upper bound: (3, n, q)."""
        shifts, spreads = self.given_others(measured - forecasts)
        steps = np.vstack([np.zeros(len(self.own)), self.bounds])[:, None]
        return np.clip(forecasts + shifts + steps * spreads, *self.limits)


def _factors(correlation: Floats, samples: float) -> tuple[Floats, Floats]:
    """Factor analysis by maximum likelihood, with the factors that stand out from noise."""
    own = np.full(len(correlation), 0.7)
    noise = (1 + np.sqrt(len(own) / max(samples, 1))) ** 2  # The edge of Marchenko and Pastur.
    for _ in range(_ITERATIONS):
        values, vectors = np.linalg.eigh(correlation / np.sqrt(np.outer(own, own)))
        kept = np.flatnonzero(values > noise)[-max(len(own) // 4, 1) :]
        loadings = np.sqrt(own)[:, None] * vectors[:, kept] * np.sqrt(values[kept] - 1)
        own = np.maximum(1 - np.sum(loadings**2, axis=1), _LEAST_OWN)
    return loadings, own
