"""A robust fit under way: its links, its polygenic effects and its sparse mixture."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pemix.models.penalised_em.em_problem import Fit, Problem, as_data
from pemix.models.penalised_em.kernels.state import OWN_INTERCEPTS, Parameters
from pemix.models.shared.arrays import Floats, Indices, Mask, leading
from pemix.models.shared.covariates import left_out_effects
from pemix.models.shared.latent import Errors, Latent, scoring_step
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.models.shared.linked import Link
from pemix.models.shared.ridge import Folds, Ridge, RidgeFit, Smoother

_LEADING = 12  # The genes of the largest polygenic weights, which every screen keeps.


@dataclass(frozen=True)
class FixedData:
    """Standardised genes, and all else that no fit changes."""

    X: Floats
    rows: Indices  # The samples with a response.
    ridge: Ridge
    covariates: Floats | None  # (n, c), such as the indicators of tissues.
    folds: Folds | None  # To leave out in place of single samples.


@dataclass(frozen=True)
class Polygenic:
    """The ridge term (GBLUP) of one response, and the covariates', fitted to a working response."""

    smoother: Smoother
    working: Floats
    dense: Floats  # Each sample's BLUP, when left out or not measured.
    adjustment: Floats  # Likewise, what its covariates add.
    blend: RidgeFit | None = None  # If it has taken the place of ridge.

    @cached_property
    def leading(self) -> Indices:
        """The genes with the largest weights."""
        return leading(np.abs(self.fit.coef), _LEADING)

    @cached_property
    def fit(self) -> RidgeFit:
        return self.smoother.fit(self.working)

    @classmethod
    def of(cls, fixed: FixedData, working: Floats, near: int | None = None) -> "Polygenic":
        smoother = fixed.ridge.tuned(working, folds=fixed.folds, near=near)
        adjustment = np.zeros(len(working))
        if fixed.covariates is not None:
            adjustment = left_out_effects(smoother.left_out(working), fixed.covariates)
        return cls(smoother, working, smoother.prevalidated(working), adjustment)


@dataclass(frozen=True)
class State:
    fixed: FixedData
    latents: list[Latent]
    polygenic_effects: list[Polygenic]
    genes: Indices  # The screened columns, to which ``theta`` refers.
    theta: Parameters
    df: float
    converged: bool = True
    intercepts: int = OWN_INTERCEPTS

    @cached_property
    def offsets(self) -> Floats:
        return np.array([effect.dense + effect.adjustment for effect in self.polygenic_effects])

    @cached_property
    def problem(self) -> Problem:
        X, rows = self.fixed.X, self.fixed.rows
        residuals = np.array([latent.values for latent in self.latents]) - self.offsets
        genes = self.fixed.ridge.genes[self.genes].take(rows, axis=1)
        data = as_data(genes, residuals[:, rows], self.intercepts, self.df)
        return Problem(data, len(self.theta.weights), screened_from=X.shape[1])

    @property
    def support(self) -> Mask:
        return np.logical_or.reduce(self.theta.coef != 0, axis=2, keepdims=True)

    @cached_property
    def fit(self) -> Fit:
        """The E-step at ``theta``."""
        return self.problem.run_on(self.support, self.theta, 0, 0)

    def on_all_rows(self, values: Floats) -> Floats:
        full = np.zeros((*values.shape[:-1], len(self.fixed.X)))
        full[..., self.fixed.rows] = values
        return full

    def errors(self, column: int) -> Errors:
        theta, used = self.theta, self.support[column, :, 0]
        sparse = self.fixed.X[:, self.genes[used]] @ theta.coef[column, used]
        centres = (sparse + theta.intercept[column]).T + self.offsets[column]
        log_weights = np.log(np.maximum(theta.weights, 1e-300))[:, None]
        return Errors(centres, log_weights, np.sqrt(theta.covariance[column, column]), self.df)

    def working(self, column: int) -> Floats:
        """The working response of Fisher scoring, to which the polygenic effect is fitted next."""
        responsibilities = self.on_all_rows(self.fit.responsibilities)
        scores = self.latents[column].scores(self.errors(column), responsibilities)
        return self.offsets[column] + scoring_step(scores)

    @property
    def polygenic_share(self) -> float:
        """Of the variance that the sparse part leaves."""
        dense = self.offsets[:, self.fixed.rows].var(axis=1).sum()
        return float(dense / (dense + np.trace(self.theta.covariance)))

    @property
    def unexplained(self) -> float:
        """The share of the latent responses' variance that their forecasts miss."""
        shares = []
        for column, latent in enumerate(self.latents):
            forecasts = self.theta.weights @ self.errors(column).centres
            shares.append(
                np.nanmean((latent.values - forecasts) ** 2) / (np.nanvar(latent.values) + 1e-12)
            )
        return float(np.mean(shares))

    def sparse_coef(self) -> Floats:
        """On all genes, (K, q, p)."""
        coef = np.zeros((len(self.theta.weights), len(self.latents), self.fixed.X.shape[1]))
        coef[:, :, self.genes] = self.theta.coef.transpose(2, 0, 1)
        return coef

    @cached_property
    def bic(self) -> float:
        """Of the responses as measured, so that fits with other links can be compared.

        It is ``Problem.bic - 2 (log Jacobian + Tobit terms)``, plus log n for t errors. The link
        and the polygenic and tissue terms are not charged.
        """
        corrections = [latent.correction(self.errors(c)) for c, latent in enumerate(self.latents)]
        tails = np.isfinite(self.df) * np.log(len(self.fixed.rows))
        return float(self.problem.bic(self.fit) - 2 * sum(corrections) + tails)


def as_linear_mixture(state: State) -> tuple[LinearMixture, Floats]:
    """The fit as a model of expression alone, and its polygenic weights, (q, p)."""
    theta, fits = state.theta, [effect.blend or effect.fit for effect in state.polygenic_effects]
    dense = np.array([fit.coef for fit in fits])
    coef = dense + state.sparse_coef()
    intercept = theta.intercept.T + [fit.intercept for fit in fits]
    # A new sample's error also holds its tissue's own effect, and that of the estimates, by
    # Akaike's final prediction error. A monotone link is charged half a parameter for each knot.
    tissues = np.array([effect.adjustment[state.fixed.rows] for effect in state.polygenic_effects])
    k, n = len(theta.weights), state.problem.effective_samples
    size = (state.support.sum(axis=(1, 2)) + 1) * k + [
        len(latent.transform.latent) / 2 for latent in state.latents
    ]
    inflation = np.sqrt((n + size) / np.maximum(n - size, 2))
    covariance = (
        theta.covariance * np.outer(inflation, inflation) + tissues @ tissues.T / tissues.shape[1]
    )
    model = LinearMixture.ungated(theta.weights, intercept, coef, covariance)
    return replace(
        model, link=Link(tuple(latent.transform for latent in state.latents), state.df)
    ), dense
