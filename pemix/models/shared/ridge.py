"""Ridge regression with an intercept, tuned by its exact error on left-out samples."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from pemix.models.shared.arrays import Floats, Indices

Folds = Sequence[tuple[Indices, Indices]]  # Pairs of training and validation rows.

# In units of the mean squared norm of a sample: from least squares to the plain mean.
_PENALTIES = np.logspace(-8, 3, 56)


class RidgeFit(NamedTuple):
    intercept: float
    coef: Floats  # (p,)
    residuals: Floats  # Of each sample when it was left out; NaN where not measured.


class Ridge:
    """One decomposition of some rows of ``X``, which serves every response and penalty."""

    def __init__(self, X: Floats, rows: Indices) -> None:
        self.X, self.rows = X, rows
        genes = X[rows]
        self.centre = genes.mean(axis=0)
        genes -= self.centre
        wide = genes.shape[1] >= len(genes)
        gram = genes @ genes.T if wide else genes.T @ genes
        if wide:
            del genes  # The decomposition needs the room.
        values, vectors = eigh(gram.T, overwrite_a=True, driver="evd")
        first = np.searchsorted(values, 1e-11 * values[-1], side="right")
        # Squared singular values, smallest first, and their left vectors.
        self.values, vectors = values[first:], vectors[:, first:]
        self.vectors = vectors if wide else genes @ (vectors / np.sqrt(self.values))

    def gene_weights(self, along: Floats) -> Floats:
        """The weights (..., p) whose score on these rows is ``vectors @ along``."""
        dual = np.zeros((*along.shape[:-1], len(self.X)))
        dual[..., self.rows] = (along / self.values) @ self.vectors.T
        return dual @ self.X - dual.sum(axis=-1, keepdims=True) * self.centre

    def fit(self, y: Floats, power: float = 1.0, folds: Folds | None = None) -> RidgeFit:
        """Fit at the best penalty, leaving out single samples or else ``folds``.

        A ``power`` above 1 shrinks minor principal components harder than plain ridge does.
        """
        level, strength = y[self.rows].mean(), self.values[:, None] ** power
        kept = strength / (strength + _PENALTIES * strength.sum() / len(self.rows))
        centred = y[self.rows] - level
        shrunk = kept * (centred @ self.vectors)[:, None]
        errors = self._left_out(centred[:, None] - self.vectors @ shrunk, kept, folds)
        best = np.argmin(np.sum(errors**2, axis=0))
        coef, residuals = self.gene_weights(shrunk[:, best]), np.full(len(y), np.nan)
        residuals[self.rows] = errors[:, best]
        return RidgeFit(level - self.centre @ coef, coef, residuals)

    def _left_out(self, errors: Floats, kept: Floats, folds: Folds | None) -> Floats:
        """Turn in-sample residuals into those of refits, through the hat matrix."""
        n = len(self.rows)
        blocks = [np.flatnonzero(np.isin(self.rows, held)) for _, held in folds or ()]
        if not blocks or max(map(len, blocks)) == n:
            return errors / np.maximum(1 - 1 / n - self.vectors**2 @ kept, 1e-15)
        for block in blocks:
            vectors = self.vectors[block]
            for column, share in enumerate(kept.T):
                rooted = vectors * np.sqrt(share)
                slack = np.eye(len(block)) - 1 / n - rooted @ rooted.T
                errors[block, column] = np.linalg.solve(slack, errors[block, column])
        return errors


def ridges(X: Floats, Y: Floats) -> Iterator[tuple[int, Ridge]]:
    """Each column of ``Y`` with the decomposition of its measured rows, shared where they agree."""
    patterns, group = np.unique(~np.isnan(Y.T), axis=0, return_inverse=True)
    for index, seen in enumerate(patterns):
        ridge = Ridge(X, np.flatnonzero(seen))
        for column in np.flatnonzero(group.ravel() == index):
            yield int(column), ridge
