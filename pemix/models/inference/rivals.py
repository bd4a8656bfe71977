"""The models that the test for subgroups compares, for one response and a few features x.

All are cases of one density, with an index s = x'b and an error e from a t distribution:

    h(y) = g(s) + x'd_j + c_j + w_j(x) (u_j + e),    with probability p_j

- `lines` have slopes d of their own, and each has a constant width w.
- `parallel` curves share the spline g and their width, under any link h.
- A `bent` line has a spline g, and an error with one peak, whose width follows the features. Small
  shifts u give that error any skew.

The last two are single-index models. Lines that cross or fan out are what they cannot describe.
A fit is the posterior mode under normal priors about its start, by L-BFGS.

References
----------
Ichimura (1993). Semiparametric least squares (SLS) and weighted SLS estimation of single-index
models. Journal of Econometrics 58, 71-120.
"""

from collections.abc import Iterable
from copy import copy
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from pemix.models.shared.arrays import Floats, Mask
from pemix.models.shared.latent import Errors

# These and the prior precisions were set by judgement, and checked on responses without subgroups
# (benchmarks/subgroups.py).
_PARTS = 3  # Of the bent line's error.
_KNOTS = np.array([-1.0, 0.0, 1.0])  # Of the spline, in standard deviations of the index.
_ROUNDING = 0.2  # Of its corners, in the same units.
_LARGEST_SHIFT = 1.5  # Of a part, in its own widths.
_ITERATIONS = 200
_HELD = np.inf  # The prior precision of a parameter that keeps its start.
_OFFSET_PRECISION = 30.0  # Of a line's own slope on the first feature, the polygenic effect.


class Parameters(NamedTuple):
    direction: Floats  # b: (m,)
    spline: Floats  # The intercept and slope of g, then the coefficient of each smoothed hinge.
    link: Floats  # The log slope of each piece of h.
    width_coef: Floats  # (1 + m + w,): of the log width that all parts share.
    slopes: Floats  # d: (J, m)
    parts: Floats  # (5, J): c, u, the log width, that width's slope in s, and log p.

    def flat(self) -> Floats:
        return np.concatenate([own.ravel() for own in self])

    def filled(self, vector: Floats) -> "Parameters":
        pieces = np.split(vector, np.cumsum([own.size for own in self])[:-1])
        return Parameters(*(new.reshape(own.shape) for new, own in zip(pieces, self, strict=True)))


class Fit(NamedTuple):
    loss: float
    theta: Parameters
    df: float


class Sample:
    """``values`` are in about standard units, with the bound where ``censoring`` is not 0.

    The link may bend at ``knots``, and the error's width may follow ``widths`` too.
    """

    def __init__(
        self, features: Floats, widths: Floats, values: Floats, censoring: Floats, knots: Floats
    ) -> None:
        self.features, self.values, self.censoring = features, values, censoring
        self.of_width = np.column_stack([np.ones(len(values)), features, widths])
        low, high = np.r_[-np.inf, knots], np.r_[knots, np.inf]
        # How much of each piece lies between 0 and each value, and the piece that holds the value.
        self.ramps = np.clip(values[:, None], low, high) - np.clip(0, low, high)
        self.pieces = np.eye(len(low))[np.searchsorted(knots, values)] * (censoring == 0)[:, None]

    def rows(self, rows: Mask) -> "Sample":
        part = copy(self)
        for name in ("features", "values", "censoring", "of_width", "ramps", "pieces"):
            setattr(part, name, getattr(self, name)[rows])
        return part

    def start(self, link: Floats, shares: Floats) -> Parameters:
        """Lines by least squares on this link's scale, for memberships ``shares`` (J, n)."""
        y, (n, m) = self.ramps @ np.exp(link), self.features.shape
        design = np.column_stack([np.ones(n), self.features])
        weighted = shares[:, None] * design.T
        lines = np.linalg.solve(weighted @ design + 0.1 * np.eye(m + 1), weighted @ y[:, None])[
            ..., 0
        ]
        sizes, parts = shares.sum(axis=1) + 1, np.zeros((5, len(shares)))
        variance = np.sum(shares * (y - lines @ design.T) ** 2) / n
        parts[0], parts[4] = lines[:, 0], np.log(sizes / n)
        pooled = sizes @ lines[:, 1:] / sizes.sum()
        spread = np.std(self.features @ pooled) + 0.01
        widths = np.r_[np.log(variance + 1e-12) / 2, np.zeros(self.of_width.shape[1] - 1)]
        return Parameters(
            pooled / spread,
            np.r_[0, spread, 0 * _KNOTS],
            link,
            widths,
            lines[:, 1:] - pooled,
            parts,
        )

    def lines(self, start: Parameters, df: float) -> Fit:
        slopes = np.r_[_OFFSET_PRECISION, np.ones(len(start.direction) - 1)]
        return self._fit(start, df, [1.0, _HELD, 1.0, _HELD, 1.0], slopes=slopes)

    def parallel(self, start: Parameters, df: float) -> Fit:
        return self._fit(start, df, [1.0, _HELD, _HELD, _HELD, 1.0], link=1.0, hinges=10.0)

    def bent(self, link: Floats, direction: Floats, df: float) -> Fit:
        start = self.start(link, np.ones((_PARTS, len(self.values))) / _PARTS)
        start.direction[:] = direction / (np.std(self.features @ direction) + 0.01)
        y, basis = self.ramps @ np.exp(link), _basis(self.features @ start.direction)[0]
        start.spline[:] = np.linalg.solve(basis @ basis.T + 0.1 * np.eye(len(basis)), basis @ y)
        residuals = y - start.spline @ basis
        start.parts[0], start.parts[1] = np.median(residuals), np.linspace(-0.5, 0.5, _PARTS)
        start.width_coef[0] = np.log(0.6 * residuals.std() + 1e-6)
        widths = np.full(len(start.width_coef) - 1, 3.0)
        widths[: len(direction)] = 50.0
        return self._fit(start, df, [_HELD, 1.0, 3.0, 30.0, 3.0], hinges=10.0, widths=widths)

    def _fit(
        self,
        start: Parameters,
        df: float,
        parts: list[float],
        link: float = _HELD,
        slopes: Floats | float = _HELD,
        hinges: float = _HELD,
        widths: Floats | float = _HELD,
    ) -> Fit:
        """The arguments after ``df`` are prior precisions."""
        if np.isinf(slopes).all():
            start = start._replace(slopes=0 * start.slopes)
        prior = start.filled(np.ones(len(origin := start.flat())))
        prior.spline[2:], prior.link[:], prior.width_coef[1:] = hinges, link, widths
        prior.slopes[:], prior.parts[:] = slopes, np.array(parts)[:, None]
        free = np.isfinite(prior.flat())
        precision, n, point = prior.flat()[free], len(self.values), origin.copy()
        theta = start.filled(point)  # Its arrays are views of the point.

        def loss(step: Floats) -> tuple[float, Floats]:
            point[free] = origin[free] + step
            density, gradient = self.evaluate(theta, df)
            pull = precision * step
            return (pull @ step / 2 - density.sum()) / n, (pull - gradient.flat()[free]) / n

        options = {"maxiter": _ITERATIONS, "ftol": 1e-6}
        found = minimize(loss, np.zeros(free.sum()), jac=True, method="L-BFGS-B", options=options)
        return Fit(loss(found.x)[0], theta, df)

    def log_density(self, fit: Fit) -> Floats:
        return self.evaluate(fit.theta, fit.df)[0]

    def evaluate(self, theta: Parameters, df: float) -> tuple[Floats, Parameters]:
        """Each sample's log density, and the gradient of their sum."""
        location, shift, width, width_slope, share = theta.parts[:, :, None]
        s, censored = self.features @ theta.direction, self.censoring != 0
        (basis, tangents), rises = _basis(s), np.exp(np.clip(theta.link, -8, 8))
        log_width = np.clip(width + width_slope * s + self.of_width @ theta.width_coef, -12, 8)
        centres = theta.spline @ basis + theta.slopes @ self.features.T + location
        scaled = (self.ramps @ rises - centres) * np.exp(-log_width)
        z = scaled - _LARGEST_SHIFT * np.tanh(shift)

        student, side = Errors(z, z, 1.0, df), self.censoring[censored]
        density, derivative = student.log_density(z) - log_width, z * (df + 1) / (df + z**2)
        density[:, censored] = student.log_cdf(-side * z[:, censored])
        derivative[:, censored] = side * np.exp(
            student.log_density(z[:, censored]) - density[:, censored]
        )
        log_shares = share - np.logaddexp.reduce(share)
        highest = (density := density + log_shares).max(axis=0)
        total = (responsibility := np.exp(density - highest)).sum(axis=0)
        responsibility /= total

        by_shift = responsibility * derivative
        by_centre, by_width = (
            by_shift * np.exp(-log_width),
            by_shift * scaled - responsibility * ~censored,
        )
        by_line = by_centre.sum(axis=0)
        parts = [
            by_centre.sum(axis=1),
            by_shift.sum(axis=1) * _LARGEST_SHIFT * (1 - np.tanh(shift[:, 0]) ** 2),
            by_width.sum(axis=1),
            by_width @ s,
            np.sum(responsibility - np.exp(log_shares), axis=1),
        ]
        return highest + np.log(total) + self.pieces @ np.log(rises), Parameters(
            (by_line * (theta.spline @ tangents) + width_slope[:, 0] @ by_width) @ self.features,
            basis @ by_line,
            self.pieces.sum(axis=0) - by_line @ self.ramps * rises,
            by_width.sum(axis=0) @ self.of_width,
            by_centre @ self.features,
            np.array(parts),
        )


def _basis(s: Floats) -> tuple[Floats, Floats]:
    """The spline's functions of the index, and their derivatives."""
    apart = s - _KNOTS[:, None]
    root = np.sqrt(apart**2 + _ROUNDING**2)
    return np.vstack([s**0, s, root]), np.vstack([0 * s, s**0, apart / root])


def best(fits: Iterable[Fit]) -> Fit:
    return min(fits, key=lambda fit: fit.loss)
