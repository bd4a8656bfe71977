"""How far to transform a response, judged by a ridge on left-out samples."""

from collections.abc import Sequence

import numpy as np

from pemix.models.shared.arrays import Floats, centre_and_scale
from pemix.models.shared.curve import Curve
from pemix.models.shared.ridge import Folds, Ridge


def best_curve(
    ridge: Ridge, y: Floats, folds: Folds | None, strengths: Sequence[float], tolerance: float
) -> Curve:
    """The curve of best log density, of those within ``tolerance`` of the least squared error."""
    full, seen = Curve.normalising(y), ~np.isnan(y)
    curves, errors, densities = [full.tempered(s, y) for s in strengths], [], []
    for curve in curves:
        latent = curve.to_latent(y)
        residuals = ridge.tuned(latent, folds=folds).left_out(latent)[seen]
        spread = np.sqrt(np.mean(residuals**2) + 1e-12)
        forecast = curve.mean(latent[seen] - residuals, np.array(spread))
        errors.append(np.mean((y[seen] - forecast) ** 2))
        densities.append(curve.log_slope(y[seen]).mean() - np.log(spread))
    eligible = np.array(errors) <= (1 + tolerance) * min(errors)
    return curves[np.where(eligible, densities, -np.inf).argmax()]


def tame(ridge: Ridge, y: Floats, folds: Folds | None) -> Floats:
    """``y``, or halfway to its normal scores if that is better, standardised."""
    latent = best_curve(ridge, y, folds, (0.0, 0.5), tolerance=0.01).to_latent(y)
    centre, scale = centre_and_scale(latent)
    return (latent - centre) / scale
