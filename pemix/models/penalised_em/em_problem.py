"""A training set in standard units, and runs of EM on it."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import lgamma
from typing import Any

import numpy as np

from pemix.models.penalised_em.kernels.em import run_em
from pemix.models.penalised_em.kernels.state import (
    NO_INTERCEPT,
    OWN_INTERCEPTS,
    Controls,
    Data,
    Parameters,
)
from pemix.models.shared.arrays import Floats, Indices, Mask, centre_and_scale
from pemix.models.shared.linear_mixture import LinearMixture

# Safeguards, which leave a regular problem as it is.
_VARIANCE_FLOOR = 1e-12  # For noiseless data, as a share of the response's variance.
_COLLINEAR = 1e-4  # Responses are collinear along a direction with less variance than this,
_COLLINEAR_FLOOR = 0.05  # and get this much there, or coordinate descent would stall.


@dataclass(frozen=True)
class Fit:
    """The outcome of one run of EM."""

    theta: Parameters
    objective: Floats  # Per sample: at the start, then after each iteration.
    log_likelihood: float  # Per sample.
    converged: bool
    responsibilities: Floats  # (K, n)
    robust_weights: Floats  # (K, n), as in `Work`
    residuals: Floats  # (K, q, n)


@dataclass(frozen=True)
class Problem:
    """What is to be fitted, in standard units."""

    data: Data
    components: int
    lasso: bool = False  # Penalise each coefficient on its own.
    covariance: Floats | None = None  # If it is known.
    screened_from: int = 0  # How many genes there were before screening, if more than now.

    @property
    def shape(self) -> tuple[int, int, int]:
        """Samples, genes and responses."""
        return len(self.data.missing), len(self.data.genes), len(self.data.responses)

    @property
    def candidates(self) -> int:
        """How many genes could have been selected."""
        return max(self.screened_from, len(self.data.genes))

    @cached_property
    def effective_samples(self) -> Indices:
        """For each response, how many samples have it, with ties at its mode counted once.

        A component can fit those ties exactly, and then only the rest inform the variance.
        """
        counts = [
            np.unique(values[~missing], return_counts=True)[1]
            for values, missing in zip(self.data.responses, self.data.missing.T, strict=True)
        ]
        return np.array([count.sum() - count.max(initial=0) + 1 for count in counts])

    def with_genes(self, genes: Indices) -> "Problem":
        return replace(self, data=self.data._replace(genes=self.data.genes[genes]))

    def with_samples(self, samples: Indices) -> "Problem":
        missing = self.data.missing[samples]
        data = self.data._replace(
            genes=self.data.genes.take(samples, axis=1),
            responses=self.data.responses.take(samples, axis=1),
            missing=missing,
            incomplete=_incomplete(missing),
        )
        return replace(self, data=data)

    def blank(self) -> Parameters:
        """Equal weights, no genes, and the variance of the responses."""
        (_, p, q), k = self.shape, self.components
        return Parameters(np.full(k, 1 / k), np.zeros((q, k)), np.zeros((q, p, k)), np.eye(q))

    def support(self, theta: Parameters) -> Mask:
        """What is selected: (q, p, 1), or (q, p, K) under the lasso."""
        if self.lasso:
            return theta.coef != 0
        q, p, k = theta.coef.shape
        support = np.zeros(q * p, bool)  # This is far quicker than any() along so short an axis.
        support[(theta.coef.ravel() != 0).nonzero()[0] // k] = True
        return support.reshape(q, p, 1)

    def run(
        self,
        start: Parameters,
        penalty: Floats,
        max_iter: int,
        tol: float,
        gradient: Floats | None = None,
        **controls: Any,
    ) -> Fit:
        """Run EM on a copy of ``start``. The arguments are those of ``run_em``."""
        theta = start.copy()
        if self.covariance is not None:
            theta.covariance[:] = self.covariance
            controls["hold_covariance"] = True
        elif len(ratios := self.data.variance_ratios):
            theta.covariance[:] = np.diag(np.mean(np.diag(theta.covariance) / ratios) * ratios)
        gradient = np.empty((0, 0)) if gradient is None else gradient
        settings = Controls(int(max_iter), float(tol), **controls)
        return Fit(theta, *run_em(self.data, theta, penalty, settings, gradient))

    def run_on(self, support: Mask, start: Parameters, max_iter: int, tol: float) -> Fit:
        """EM on ``support`` without the lasso. A ridge of 1 / n bounds tiny components."""
        return self.run(start, unpenalised(support), max_iter, tol, ridge=1 / self.shape[0])

    def log_likelihood(self, theta: Parameters) -> float:
        return self.run(theta, unpenalised(self.support(theta)), 0, 0).log_likelihood

    def gradient_ratios(self, theta: Parameters, penalty: Floats) -> Floats:
        """For each group, the norm of its gradient over its penalty, (q, p)."""
        gradient = np.empty(theta.coef.shape[:2])
        self.run(theta, penalty, 0, 0, gradient)
        return gradient

    def bic(self, fit: Fit) -> float:
        """The extended BIC, ``-2 log L + d log n + 2 log C(p, g) + 2 log C(g q, s)``.

        That is for d parameters, g genes and s nonzero groups. Under the lasso, q K replaces q.
        A response with m parameters on n samples adds ``m (m + 1) / (n - m - 1)`` to d, as in AICc.
        Without that, a mixture with a parameter for every other sample wins on pure noise.

        References
        ----------
        Chen and Chen (2008). Extended Bayesian information criteria for model selection with large
        model spaces. Biometrika 95, 759-771.
        Hurvich and Tsai (1989). Regression and time series model selection in small samples.
        Biometrika 76, 297-307.
        """
        (n, p, q), k = self.shape, self.components
        support = self.support(fit.theta)
        counts = [int(np.count_nonzero(own)) for own in support]
        intercepts = (
            k
            if self.data.intercepts == OWN_INTERCEPTS
            else int(self.data.intercepts != NO_INTERCEPT)
        )
        free = q * intercepts + k - 1.0
        for count, samples in zip(counts, self.effective_samples.tolist(), strict=True):
            slopes = count * (1 if self.lasso else k)
            own = slopes + intercepts + k - 1  # The parameters that this response's samples carry.
            free += slopes + own * (own + 1) / max(samples - own - 1, 1)
        if self.covariance is None:
            free += 1 if len(self.data.variance_ratios) else q * (q + 1) // 2
        genes = int(np.count_nonzero(support.any(axis=(0, 2))))
        log_choices = _log_binomial(self.candidates, genes)
        # And the ways to choose the responses on which those genes act.
        log_choices += _log_binomial(genes * support.size // p, sum(counts))
        return float(-2 * n * fit.log_likelihood + free * np.log(n) + 2 * log_choices)


def _log_binomial(total: int, chosen: int) -> float:
    return lgamma(total + 1) - lgamma(chosen + 1) - lgamma(total - chosen + 1)


def used_genes(theta: Parameters) -> list[int]:
    """Those with a nonzero coefficient. They are few, so this is quicker than ``any``."""
    _, p, k = theta.coef.shape
    return sorted(set(((theta.coef.ravel() != 0).nonzero()[0] // k % p).tolist()))


def unpenalised(support: Mask) -> Floats:
    """The penalty that leaves ``support`` free and keeps all else at zero."""
    return np.where(support, 0.0, np.inf)


@dataclass(frozen=True)
class Units:
    """The standardisation of genes and responses."""

    x_centre: Floats
    x_scale: Floats
    y_centre: Floats
    y_scale: Floats

    @property
    def coef(self) -> Floats:
        """A standard coefficient of 1 in the user's units, (q, p, 1)."""
        return (self.y_scale[:, None] / self.x_scale)[:, :, None]

    @property
    def covariance(self) -> Floats:
        return np.outer(self.y_scale, self.y_scale)

    @property
    def penalty(self) -> Floats:
        """The paper's lambda of 1 as a standard penalty, (q, p, 1).

        With one response, the paper's loss is in the squared units of that response.
        """
        return self.coef / (self.covariance if len(self.y_scale) == 1 else 1.0)

    def restore(self, theta: Parameters) -> Parameters:
        coef = theta.coef * self.coef
        shift = self.y_centre[:, None] - np.einsum("j,rjk->rk", self.x_centre, coef)
        intercept = shift + theta.intercept * self.y_scale[:, None]
        return Parameters(theta.weights, intercept, coef, theta.covariance * self.covariance)

    def standard(self, model: LinearMixture) -> Parameters:
        """The inverse of `restore`."""
        intercept = (model.intercept + model.coef @ self.x_centre - self.y_centre) / self.y_scale
        coef, covariance = model.coef.transpose(1, 2, 0), model.covariances[0]
        weights = np.exp(model.gate_intercept)
        return Parameters(weights, intercept.T, coef / self.coef, covariance / self.covariance)


def standardise(
    X: Floats, Y: Floats, intercepts: int, spherical: bool = False
) -> tuple[Data, Units]:
    """Scale every column, and centre those whose means the intercepts can absorb.

    ``spherical`` errors are independent, with one variance in the units of ``Y``.
    """
    genes, responses = np.array(X.T, order="C"), np.array(Y.T, order="C")
    # Centring the genes would shift each component by a different amount.
    x_centre = genes.mean(axis=1) if intercepts == OWN_INTERCEPTS else np.zeros(len(genes))
    genes -= x_centre[:, None]
    x_scale = np.sqrt(np.einsum("ji,ji->j", genes, genes) / len(X))
    constant = x_scale <= 1e-13 * np.abs(x_centre)
    genes[constant], x_scale[constant] = 0.0, 1.0
    genes /= x_scale[:, None]

    y_centre, y_scale = centre_and_scale(responses.T)
    if intercepts == NO_INTERCEPT:
        y_centre = np.zeros_like(y_centre)
    data = as_data(genes, (responses - y_centre[:, None]) / y_scale[:, None], intercepts)
    if spherical and len(y_scale) > 1:
        ratios = (y_scale.min() / y_scale) ** 2
        data = data._replace(variance_ratios=ratios, floor=_VARIANCE_FLOOR * np.diag(ratios))
    return data, Units(x_centre, x_scale, y_centre, y_scale)


def as_data(genes: Floats, responses: Floats, intercepts: int, df: float = np.inf) -> Data:
    """``genes`` (p, n) and ``responses`` (q, n), with NaN, are in about standard units."""
    missing = np.ascontiguousarray(np.isnan(responses).T)
    responses = np.ascontiguousarray(np.nan_to_num(responses))
    floor = _floor(responses, missing)
    return Data(
        genes, responses, missing, _incomplete(missing), floor, np.empty(0), intercepts, float(df)
    )


def _incomplete(missing: Mask) -> Indices:
    rows = np.flatnonzero(missing.any(axis=1))
    return rows[np.lexsort(missing[rows].T)]


def _floor(responses: Floats, missing: Mask) -> Floats:
    """What keeps the covariance invertible."""
    floor = _VARIANCE_FLOOR * np.eye(len(responses))
    complete = responses[:, ~missing.any(axis=1)]
    if 1 < len(responses) < complete.shape[1]:
        variances, directions = np.linalg.eigh(np.cov(complete))
        flat = directions[:, variances < _COLLINEAR]
        floor += _COLLINEAR_FLOOR * flat @ flat.T
    return floor
