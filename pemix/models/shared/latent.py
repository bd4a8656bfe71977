"""One response on its latent scale: a Tobit model with a monotone link, fitted by stochastic EM.

With link h, component means m_k, weights w_k, scale s and error density f (normal or Student-t),
a sample's likelihood is

    sum_k w_k f((h(y) - m_k) / s) h'(y) / s    if it was measured exactly,
    sum_k w_k F(c (m_k - h(y)) / s)            if it is censored, above (c = 1) or below (c = -1).

References
----------
Tobin (1958). Estimation of relationships for limited dependent variables. Econometrica 26, 24-36.
Nielsen (2000). The stochastic EM algorithm: estimation and asymptotic results. Bernoulli 6,
457-489.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln, log_ndtr, ndtri_exp, stdtr, stdtrit

from pemix.models.shared.arrays import Floats, logsumexp, softmax
from pemix.models.shared.monotone import MonotoneTransform
from pemix.models.shared.ridge import Folds, Ridge

_CENSORED_STEPS = 8  # Of Fisher scoring. Set by judgement, and checked on the design compounds.


@dataclass(frozen=True)
class Errors:
    """Each component's location (K, n) and log weight, and the scale and tails that they share."""

    centres: Floats
    log_weights: Floats  # (K, 1), or (K, n) given other responses
    scale: float
    df: float

    def log_density(self, z: Floats) -> Floats:
        """At standard residuals ``z``."""
        if np.isinf(df := self.df):
            return -(z**2) / 2 - np.log(2 * np.pi) / 2
        constant = gammaln((df + 1) / 2) - gammaln(df / 2) - np.log(df * np.pi) / 2
        return constant - (df + 1) / 2 * np.log1p(z**2 / df)

    def log_cdf(self, z: Floats) -> Floats:
        return log_ndtr(z) if np.isinf(self.df) else np.log(stdtr(self.df, z) + 1e-300)

    def inverse_log_cdf(self, log_mass: Floats) -> Floats:
        return ndtri_exp(log_mass) if np.isinf(self.df) else stdtrit(self.df, np.exp(log_mass))


@dataclass(frozen=True)
class Latent:
    y: Floats  # (n,), NaN where not measured
    censoring: Floats  # 1 where the truth lies above y, -1 where below, and otherwise 0.
    transform: MonotoneTransform
    excess: Floats  # How far beyond its bound each censored value is taken to be.
    uniforms: Floats  # (2, n): common random numbers, so that the iterations converge.

    @classmethod
    def of(cls, y: Floats, censoring: Floats, rng: np.random.Generator) -> "Latent":
        transform = MonotoneTransform.normal_scores(y)
        censoring = np.where(
            np.isnan(y), 0.0, np.where(censoring != 0, censoring, transform.censoring(y))
        )
        latent = cls(
            y, censoring, transform, np.zeros(len(y)), rng.uniform(0.001, 0.999, (2, len(y)))
        )
        return latent.redraw_censored(Errors(np.zeros((1, len(y))), np.zeros((1, 1)), 1.0, np.inf))

    @property
    def values(self) -> Floats:
        return self.transform.to_latent(self.y) + self.excess

    def _censored_terms(self, errors: Errors) -> tuple[Floats, Floats, Floats]:
        """For the censored samples: c, the standardised margin ``c (m_k - h(y)) / s``, and the log
        joint probability of each component and of being censored."""
        censored = self.censoring != 0
        bounds, censoring = self.transform.to_latent(self.y[censored]), self.censoring[censored]
        margin = censoring * (errors.centres[:, censored] - bounds) / errors.scale
        log_weights = np.broadcast_to(errors.log_weights, errors.centres.shape)[:, censored]
        return censoring, margin, log_weights + errors.log_cdf(margin)

    def redraw_censored(self, errors: Errors) -> "Latent":
        """The stochastic E-step: draw each censored value from its truncated distribution."""
        (censoring, margin, joint), censored = self._censored_terms(errors), self.censoring != 0
        component = np.sum(
            softmax(joint, axis=0).cumsum(axis=0)[:-1] < self.uniforms[0, censored], axis=0
        )
        margin = margin[component, np.arange(len(censoring))]
        inside = errors.inverse_log_cdf(errors.log_cdf(margin) + np.log(self.uniforms[1, censored]))
        excess = np.zeros(len(self.y))
        excess[censored] = censoring * errors.scale * (margin - inside)
        return replace(self, excess=excess)

    def scores(self, errors: Errors, responsibilities: Floats) -> Floats:
        """The derivative of each sample's log-likelihood with respect to its location."""
        z = (self.values - errors.centres) / errors.scale
        t_scores = z if np.isinf(errors.df) else z * (errors.df + 1) / (errors.df + z**2)
        scores = np.sum(responsibilities * t_scores, axis=0)
        censoring, margin, joint = self._censored_terms(errors)
        hazard = np.exp(errors.log_density(margin) - errors.log_cdf(margin))
        scores[self.censoring != 0] = censoring * np.sum(softmax(joint, axis=0) * hazard, axis=0)
        return scores / errors.scale

    def correction(self, errors: Errors) -> float:
        """What turns the log-likelihood of ``values`` into that of the responses as measured."""
        censored = self.censoring != 0
        z = (self.values - errors.centres) / errors.scale
        drawn = logsumexp((errors.log_weights + errors.log_density(z))[:, censored], axis=0)
        tails = logsumexp(self._censored_terms(errors)[2], axis=0) - drawn + np.log(errors.scale)
        return float(
            tails.sum() + self.transform.log_slope(self.y[~censored & ~np.isnan(self.y)]).sum()
        )

    def refit_transform(self, targets: Floats, precisions: Floats) -> "Latent":
        """The maximum-likelihood link, if each latent value is normal about its target.

        The log-likelihood is concave in the knots' latent values, so Newton's method finds them.
        """
        observed, knots = ~np.isnan(self.y), self.transform.response
        y = self.y[observed]
        wanted = (targets - self.excess)[observed]
        weights = precisions[observed]
        ramps = np.clip((y[:, None] - knots[:-1]) / np.diff(knots), 0, 1)
        basis = np.column_stack([np.ones(len(y)), ramps])
        pieces = np.searchsorted(knots[1:-1], y[self.censoring[observed] == 0])
        counts = np.r_[0, np.maximum(np.bincount(pieces, minlength=len(knots) - 1), 1)]
        gram, cross = (basis.T * weights) @ basis, (weights * wanted) @ basis
        rises = np.r_[self.transform.latent[0], np.diff(self.transform.latent)]
        for _ in range(8):
            inverse = np.r_[0.0, 1 / rises[1:]]
            gradient = cross - gram @ rises + counts * inverse
            step = np.linalg.solve(gram + np.diag(counts * inverse**2), gradient)
            rises += step / max(1.0, 2 * np.max(-step * inverse))  # No rise more than halves.
        return replace(self, transform=replace(self.transform, latent=np.cumsum(rises)))


def scoring_step(scores: Floats) -> Floats:
    """What Fisher scoring adds to each location to make a working response.

    EM's shorter step would feed each sample's forecast back into itself.
    """
    return scores / (np.nanmean(scores**2) + 1e-12)


def fit_tobit(ridge: Ridge, latent: Latent, groups: Folds | None) -> tuple[Latent, Floats]:
    """Tobit ridge regression by Fisher scoring: its last draws, and its working response."""
    working = latent.values
    for _ in range(_CENSORED_STEPS if latent.censoring.any() else 0):
        centres = working - ridge.tuned(working, folds=groups).left_out(working)
        scale = np.sqrt(np.nanmean((latent.values - centres) ** 2) + 1e-12)
        errors = Errors(centres[None], np.zeros((1, 1)), scale, np.inf)
        latent = latent.redraw_censored(errors)
        scores = latent.scores(errors, np.ones((1, len(centres))))
        working = centres + scoring_step(scores)
    return latent, working
