"""The covariance of residuals, also where some compounds were not measured."""

import numpy as np

from pemix.models.arrays import Floats

_VARIANCE_FLOOR = 1e-12  # Responses are standardised. An exact fit must still have a density.


def complete(residuals: Floats, covariance: Floats) -> tuple[Floats, Floats, Floats]:
    """Condition zero-mean normal rows on their measured entries.

    Returns the rows with their gaps filled by conditional means (n, q), the conditional
    covariance of each row (n, q, q), and the log density of each row's measured entries (n,).
    """
    seen = ~np.isnan(residuals)
    known = np.where(seen, residuals, 0.0)
    both = seen[:, :, None] & seen[:, None, :]
    # An identity block in place of the gaps lets all rows go through one batched inverse.
    padded = np.where(both, covariance, np.eye(len(covariance)))
    precision = np.linalg.inv(padded) * both
    slope = covariance @ precision
    distance = np.einsum("ni,nij,nj->n", known, precision, known)
    log_norm = np.linalg.slogdet(padded)[1] + seen.sum(axis=1) * np.log(2 * np.pi)
    return (
        np.einsum("nij,nj->ni", slope, known),
        covariance - slope @ covariance,
        -0.5 * (distance + log_norm),
    )


def residual_covariance(residuals: Floats) -> Floats:
    """The (q, q) second moment of residuals about zero, so that bias counts as error.

    Gaps (NaN) are handled by EM. One imagined sample of uncorrelated residuals keeps the result
    positive definite when responses are duplicated or outnumber the samples.
    """
    n = len(residuals)
    prior = np.diag(np.nanmean(residuals**2, axis=0) + _VARIANCE_FLOOR)
    if not np.isnan(residuals).any():
        return (residuals.T @ residuals + prior) / (n + 1)
    covariance = prior
    spread = np.sqrt(np.diag(prior))
    for _ in range(100):
        filled, uncertainty, _ = complete(residuals, covariance)
        moment = (filled.T @ filled + uncertainty.sum(axis=0) + prior) / (n + 1)
        previous, covariance = covariance, (moment + moment.T) / 2
        if np.all(np.abs(covariance - previous) < 1e-4 * np.outer(spread, spread)):
            break
    return covariance
