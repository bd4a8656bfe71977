"""The strongest account of a response that has no subgroups: one direction in gene space.

With the score s = features @ direction, the response is a bent line in s plus an error. That
error is a mixture of three parts whose shares and widths change with s, and whose scale may follow
the genes too. So it can be skewed, heavy, lumpy or uneven, but every gene has one effect.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from pemix.models.shared.arrays import Floats, Mask
from pemix.models.shared.latent import Errors

_PARTS = 3
_BENDS = np.array([-1.0, 0.0, 1.0])  # Where the line may bend, in standard scores.
_LIGHTEST_TAILS = 10.0  # Degrees of freedom.
_ITERATIONS = 200


@dataclass(frozen=True)
class Observations:
    features: Floats  # (n, m): what the score is made of.
    widths: Floats  # (n, w): what the error's scale may follow besides, without its shape.
    values: Floats  # (n,), on the latent scale; the bound where censored.
    sides: Floats  # (n,), as in `Latent`.

    def rows(self, rows: Mask) -> "Observations":
        return Observations(
            self.features[rows], self.widths[rows], self.values[rows], self.sides[rows]
        )


class _Shape(NamedTuple):
    direction: Floats  # (m,)
    line: Floats  # The slope, then each bend.
    stretch: Floats  # (m,): the log scale of the whole error, in the features.
    widen: Floats  # (w,)
    parts: Floats  # (5, parts): place, log width and its slope in s, log share and its slope.


def held_out_log_density(
    training: Observations, unseen: Observations, directions: list[Floats], df: float = np.inf
) -> Floats:
    """Fit from each of ``directions``; the best fit's log density of each unseen sample."""
    # Features keep their scale, so that the priors stop a faint background from being blown up.
    centre, df = training.features.mean(axis=0), min(df, _LIGHTEST_TAILS)
    training, unseen = (
        Observations(
            o.features - centre,
            o.widths - training.widths.mean(axis=0),
            o.values,
            o.sides,
        )
        for o in (training, unseen)
    )
    fits = [_fit(training, direction, df) for direction in directions]
    return _evaluate(min(fits, key=lambda fit: fit[0])[1], unseen, df)[0]


def _fit(data: Observations, direction: Floats, df: float) -> tuple[float, _Shape]:
    m, w = data.features.shape[1], data.widths.shape[1]
    direction = direction / (np.std(data.features @ direction) + 0.01)
    score = data.features @ direction
    slope = score @ data.values / len(score)
    residuals = data.values - slope * score
    parts = np.zeros((5, _PARTS))
    parts[0] = np.quantile(residuals, (np.arange(_PARTS) + 0.5) / _PARTS)
    parts[1] = np.log(0.8 * residuals.std() + 1e-6)
    start = _Shape(direction, np.r_[slope, 0 * _BENDS], np.zeros(m), np.zeros(w), parts)
    # Normal priors about the start, so that the rival does not lose by fitting noise.
    firmness = np.repeat([3.0, 5.0, 30.0, 3.0, 30.0], _PARTS).reshape(5, _PARTS)
    prior = _Shape(
        np.ones(m), np.r_[3.0, 10 + 0 * _BENDS], np.full(m, 50.0), np.full(w, 3.0), firmness
    )
    origin, precision = _flat(start), _flat(prior)
    cuts = np.cumsum([array.size for array in start])[:-1]

    def shaped(vector: Floats) -> _Shape:
        *vectors, rest = np.split(vector, cuts)
        return _Shape._make([*vectors, rest.reshape(5, _PARTS)])

    def loss(vector: Floats) -> tuple[float, Floats]:
        density, gradient = _evaluate(shaped(vector), data, df)
        pull = precision * (vector - origin)
        return (pull @ (vector - origin) / 2 - density.sum()) / len(score), (
            pull - _flat(gradient)
        ) / len(score)

    options = {"maxiter": _ITERATIONS, "ftol": 1e-6}
    found = minimize(loss, origin, jac=True, method="L-BFGS-B", options=options)
    return found.fun, shaped(found.x)


def _flat(shape: _Shape) -> Floats:
    return np.concatenate([array.ravel() for array in shape])


def _evaluate(shape: _Shape, data: Observations, df: float) -> tuple[Floats, _Shape]:
    """Each sample's log density, and the gradient of their sum."""
    place, width, width_slope, share, share_slope = shape.parts[:, :, None]
    s = data.features @ shape.direction
    root = np.sqrt((s - _BENDS[:, None]) ** 2 + 0.25)
    basis, slopes = np.vstack([s, root]), np.vstack([np.ones(len(s)), (s - _BENDS[:, None]) / root])
    log_stretch = np.clip(data.features @ shape.stretch, -8, 8)
    offsets = place * np.exp(log_stretch)
    log_scale = np.clip(width + width_slope * s + log_stretch + data.widths @ shape.widen, -12, 8)
    z = (data.values - shape.line @ basis - offsets) * np.exp(-log_scale)

    law, cut = Errors(z, z, 1.0, df), data.sides != 0
    density, pull = law.log_density(z) - log_scale, z * (df + 1) / (df + z**2)
    density[:, cut] = law.log_below(-data.sides[cut] * z[:, cut])
    pull[:, cut] = data.sides[cut] * np.exp(law.log_density(z[:, cut]) - density[:, cut])
    log_shares = share + share_slope * s
    log_shares -= np.logaddexp.reduce(log_shares)
    total = np.logaddexp.reduce(density + log_shares)
    belief = np.exp(density + log_shares - total)

    by_centre, by_scale = belief * pull * np.exp(-log_scale), belief * (pull * z - ~cut)
    by_share, by_line = belief - np.exp(log_shares), by_centre.sum(axis=0)
    by_score = by_line * (shape.line @ slopes) + np.sum(
        by_scale * width_slope + by_share * share_slope, axis=0
    )
    parts = [
        by_centre @ np.exp(log_stretch),
        by_scale.sum(axis=1),
        by_scale @ s,
        by_share.sum(axis=1),
        by_share @ s,
    ]
    return total, _Shape(
        by_score @ data.features,
        basis @ by_line,
        np.sum(by_scale + by_centre * offsets, axis=0) @ data.features,
        by_scale.sum(axis=0) @ data.widths,
        np.array(parts),
    )
