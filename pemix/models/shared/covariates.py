"""Covariates as a matrix with a row for each sample: taking them out, and forecasting from them."""

import numpy as np

from pemix.models.shared.arrays import Floats

# The grid of pseudo-samples at zero, which are added to each group to steady the small ones.
PRIOR_COUNTS = np.array([0.01, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 1000.0])


def indicators(labels: np.ndarray) -> Floats | None:
    """A column for each group, and zeros for a blank. None unless there are two groups or more."""
    given = np.array(["" if name is None or name != name else str(name) for name in labels])
    names = np.setdiff1d(given, [""])
    return 1.0 * (given[:, None] == names) if len(names) > 1 else None


def basis(covariates: Floats) -> Floats:
    """Orthonormal columns that span the covariates and an intercept, whatever their rank."""
    design = np.column_stack([np.ones(len(covariates)), covariates])
    values, vectors = np.linalg.eigh(design.T @ design)
    kept = values > 1e-10 * values[-1]
    return np.asarray(design @ (vectors[:, kept] / np.sqrt(values[kept])))


def residuals(values: Floats, span: Floats) -> Floats:
    """Each column less its least-squares fit on a `basis`. One that is fitted exactly becomes 0."""
    left = values - span @ (span.T @ values)
    return np.asarray(left * (np.sum(left**2, axis=0) > 1e-18 * np.sum(values**2, axis=0)))


def left_out_effects(y: Floats, covariates: Floats) -> Floats:
    """For each sample, the forecast of a centred ``y`` by a ridge regression on the other samples.

    For groups it is the mean of the others in the group, shrunk towards 0. The penalty is that of
    the least error.
    """
    observed, y = ~np.isnan(y), np.nan_to_num(y)
    values, vectors = np.linalg.eigh(covariates[observed].T @ covariates[observed])
    rotated, shrinkage = covariates @ vectors, 1 / (values.clip(min=0) + PRIOR_COUNTS[:, None])
    leverage = shrinkage @ rotated.T**2 * observed
    forecasts = (shrinkage * (y @ rotated) @ rotated.T - leverage * y) / (1 - leverage)
    return np.asarray(forecasts[((y - forecasts) ** 2 @ observed).argmin()])
