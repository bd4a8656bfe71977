"""Ridge regression with an intercept, tuned by its exact leave-one-out error."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import eigh

from pemix.models.arrays import Floats, Indices

# In units of the mean squared norm of a sample: from least squares to the plain mean.
_PENALTIES = np.logspace(-8, 3, 67)


def measured_together(Y: Floats) -> Iterator[tuple[Indices, Indices]]:
    """Rows and columns of each set of compounds that were measured on the same samples."""
    patterns, group = np.unique(~np.isnan(Y.T), axis=0, return_inverse=True)
    for index, seen in enumerate(patterns):
        yield np.flatnonzero(seen), np.flatnonzero(group.ravel() == index)


def _spectrum(X: Floats) -> tuple[Floats, Floats]:
    """Non-zero squared singular values and their left vectors, from the smaller Gram matrix."""
    wide = X.shape[1] >= len(X)
    values, vectors = eigh(X @ X.T if wide else X.T @ X, overwrite_a=True, driver="evd")
    first = np.searchsorted(values, 1e-11 * values[-1], side="right")
    values, vectors = values[first:], vectors[:, first:]
    return values, vectors if wide else X @ (vectors / np.sqrt(values))


def leave_one_out_ridge(X: Floats, Y: Floats) -> tuple[Floats, Floats, Floats]:
    """Intercepts (q,), weights (q, p) and leave-one-out residuals (n, q), a penalty a compound."""
    intercept, coef = np.empty(Y.shape[1]), np.empty((Y.shape[1], X.shape[1]))
    residuals = np.full(Y.shape, np.nan)
    for rows, columns in measured_together(Y):
        genes = X[rows]
        centre = genes.mean(axis=0)
        genes -= centre
        values, vectors = _spectrum(genes)
        penalties = _PENALTIES * values.sum() / len(rows)
        kept = values[:, None] / (values[:, None] + penalties)
        slack = np.maximum(1 - 1 / len(rows) - vectors**2 @ kept, 1e-300)
        for column in columns:
            y = Y[rows, column]
            along = vectors.T @ (y - y.mean())
            errors = ((y - y.mean())[:, None] - vectors @ (kept * along[:, None])) / slack
            best = np.argmin(np.sum(errors**2, axis=0))
            coef[column] = vectors @ (along / (values + penalties[best])) @ genes
            intercept[column] = y.mean() - centre @ coef[column]
            residuals[rows, column] = errors[:, best]
    return intercept, coef, residuals
