"""A rising, piecewise linear map from a latent scale to a response, with its floor and ceiling."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from pemix.models.shared.arrays import Floats

_FEWEST_TIES, _TIED_SHARE = 3, 0.01  # From here on, ties at an extreme are censored values.
_FEWEST_UNCENSORED = 10
_ATOM_WIDTH = 0.1  # In standard deviations: what the mass of those ties is spread over.
_TAIL, _PILED = 0.1, 0.4  # The outer tenth piles up if it spans this share of a normal one's.
_FEWEST_TO_PILE = 30
_KNOT_SPACING = 0.5  # In normal scores, for 600 samples or more. Fewer get fewer knots.


@dataclass(frozen=True)
class Curve:
    """Linear between the knots and beyond them, then cut off at ``limits``."""

    latent: Floats  # (m,), rising
    response: Floats  # (m,), rising
    limits: Floats  # The floor and the ceiling: the outer knots, or infinite where there is none.
    atoms: Floats  # For each limit at which values are censored, a width; otherwise 0.

    @classmethod
    def normalising(cls, y: Floats) -> "Curve":
        """Close to the normal scores of ``y``, with ties at its extremes taken as censored."""
        y = np.sort(y[~np.isnan(y)])
        tied = _tied(y)
        inner = y[~(tied[0] & (y == y[0]) | tied[1] & (y == y[-1]))]
        if len(inner) < _FEWEST_UNCENSORED:
            inner, tied = y, np.zeros(2, bool)
        if y[0] == y[-1]:
            return cls(
                np.array([0.0, 1.0]),
                y[0] + np.array([0.0, abs(y[0]) or 1.0]),
                y[[0, 0]],
                np.zeros(2),
            )
        knots = _knots(inner, y[0], y[-1])
        below, upto = (np.searchsorted(y, knots, side) for side in ("left", "right"))
        counts = (below + upto) / 2
        counts[[0, -1]] = np.where(tied, [upto[0], below[-1]], counts[[0, -1]])
        return cls(ndtri(counts / len(y)), knots, piled_limits(y), tied * _ATOM_WIDTH * y.std())

    def tempered(self, strength: float, y: Floats) -> "Curve":
        """Part of the way from the standard scores of ``y``, at 0, to this curve, at 1."""
        plain = (self.response - np.nanmean(y)) / (np.nanstd(y) or 1.0)
        return replace(self, latent=plain + strength * (self.latent - plain))

    def rescaled(self, centre: float, scale: float) -> "Curve":
        moved = (centre + scale * self.response, centre + scale * self.limits)
        return Curve(self.latent, *moved, scale * self.atoms)

    def to_latent(self, y: Floats) -> Floats:
        return _along(y, self.response, self.latent)

    def to_response(self, z: Floats) -> Floats:
        return np.clip(_along(z, self.latent, self.response), *self.limits)

    def log_slope(self, y: Floats) -> Floats:
        """The log of the latent scale's derivative."""
        slopes = np.diff(self.latent) / np.diff(self.response)
        return np.log(slopes)[np.searchsorted(self.response[1:-1], y)]

    def sides(self, y: Floats) -> Floats:
        """-1 for a value censored at the floor, 1 at the ceiling, and otherwise 0."""
        near = self.limits + 1e-9 * self.atoms * [1, -1]  # Changes of unit round.
        return 1.0 * (y >= near[1]) * (self.atoms[1] > 0) - (y <= near[0]) * (self.atoms[0] > 0)

    def mean(self, centres: Floats, spreads: Floats) -> Floats:
        """The response's mean where the latent value is normal. The curve is a sum of hinges."""
        corners = self.latent[
            np.r_[
                np.isfinite(self.limits[0]),
                [True] * (len(self.latent) - 2),
                np.isfinite(self.limits[1]),
            ].astype(bool)
        ]
        first, last = (corners[0], corners[-1]) if len(corners) else (0.0, 0.0)
        points = np.r_[first - 1, corners, last + 1]
        heights = self.to_response(points)
        slopes = np.diff(heights) / np.diff(points)
        z = (centres[..., None] - corners) / spreads[..., None]
        hinges = spreads[..., None] * (z * ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi))
        mean = heights[0] + slopes[0] * (centres - points[0]) + hinges @ np.diff(slopes)
        return np.clip(mean, *self.limits)


def _along(x: Floats, xs: Floats, ys: Floats) -> Floats:
    piece = np.searchsorted(xs[1:-1], x)
    return ys[piece] + (x - xs[piece]) * (np.diff(ys) / np.diff(xs))[piece]


def _knots(inner: Floats, low: float, high: float) -> Floats:
    """Quantiles at even steps in normal score, with enough samples between any two."""
    n = len(inner)
    fewest = max(8, np.sqrt(n) / 2)
    places, last = [], 0.0
    for place in n * ndtr(np.arange(-6, 7) * _KNOT_SPACING * max(600 / n, 1) ** (1 / 3)):
        if place - last >= fewest and n - place >= fewest:
            places.append(int(last := place))
    knots = np.unique(inner[places])
    margin = 1e-9 * (high - low)
    return np.r_[low, knots[(knots > low + margin) & (knots < high - margin)], high]


def _tied(y: Floats) -> np.ndarray:
    """Whether the least, and the greatest, of the sorted ``y`` is a pile of ties."""
    counts = np.array([np.sum(y == y[0]), np.sum(y == y[-1])])
    return counts >= max(_FEWEST_TIES, _TIED_SHARE * len(y))


def piled_limits(y: Floats) -> Floats:
    """The extremes at which ``y`` has ties, or a tail far shorter than a normal one's."""
    y = np.sort(y[~np.isnan(y)])
    extremes, piled = y[[0, -1]], _tied(y)
    if len(y) >= _FEWEST_TO_PILE:
        normal = y.std() * (ndtri(_TAIL) - ndtri(0.6 / len(y)))
        piled |= np.abs(np.quantile(y, [_TAIL, 1 - _TAIL]) - extremes) < _PILED * normal
    return np.where(piled, extremes, [-np.inf, np.inf])
