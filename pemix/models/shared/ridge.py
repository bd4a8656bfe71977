"""Ridge regression with an intercept, tuned by its exact error on left-out samples.

With ``X X' = U diag(d) U'`` for centred X, the hat matrix is

    H = 1 / n + U diag(d^a / (d^a + lambda)) U',

and the leave-one-out residual is ``((I - H) y)_i / (1 - H_ii)``. The ``power`` a is 1 for plain
ridge, which is the BLUP of a mixed model with a random effect for every gene (GBLUP).

References
----------
VanRaden (2008). Efficient methods to compute genomic predictions. Journal of Dairy Science 91,
4414-4423.
"""

from collections.abc import Hashable, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, eigh
from scipy.linalg.blas import dsymv, dtrmm
from scipy.linalg.lapack import dtrtri

from pemix.models.shared.arrays import Floats, Floats32, Indices, Mask

Folds = Sequence[tuple[Indices, Indices]]  # Pairs of training and validation rows.

# In units of the mean squared norm of a sample: from least squares to the plain mean.
_PENALTIES = np.logspace(-8, 3, 56)
_PRINCIPAL_COMPONENTS = 20  # Set by judgement, and checked on the design compounds.
# These trade speed against memory (benchmarks/screen_ridge.py).
_CACHED_NUMBERS = 40_000_000  # Of residual makers: 320 MB.
_CACHED_SMOOTHERS = 24
_MOST_ROWS_OF_MAKER = 3000  # With more, few makers fit the cache, so only needed rows are formed.
_MOSTLY_MISSING = 0.4  # With a smaller share of rows measured, those get their own decomposition.
_COARSE_STEP = 2  # A first guess tries every second penalty.


class RidgeFit(NamedTuple):
    intercept: float
    coef: Floats  # (p,)
    residuals: Floats  # Of each sample when it was left out; NaN where not measured.


class Ridge:
    """One decomposition of some rows of ``X``, which serves every response and penalty."""

    def __init__(self, X: Floats, rows: Indices, features: int = 0) -> None:
        self.X, self.rows = X, rows
        self.features = features  # How many of the last columns of X are no genes.
        genes = X if len(rows) == len(X) else X[rows]
        self.centre = genes.mean(axis=0)
        if np.abs(self.centre).max() > 1e-12:  # Standard scores need no second copy.
            genes = genes - self.centre
        wide = genes.shape[1] >= len(genes)
        gram = genes @ genes.T if wide else genes.T @ genes
        if wide:
            del genes  # The decomposition needs the room.
        values, vectors = eigh(gram.T, overwrite_a=True, driver="evd")
        first = np.searchsorted(values, 1e-11 * values[-1], side="right")
        # Squared singular values, smallest first, and their left vectors.
        self.values, vectors = values[first:], vectors[:, first:]
        self.vectors = vectors if wide else genes @ (vectors / np.sqrt(self.values))
        self._by_power: dict[float, tuple[Floats, Floats]] = {}
        self._projected: tuple[Floats, Floats] | None = None  # The last of `project`.
        self._smoothers: dict[tuple[float, int, bytes, int], Smoother] = {}
        self._makers: dict[tuple[float, int], Floats] = {}
        self._last_subset: tuple[Hashable, tuple[Floats, ...]] = None, ()  # Of few measured rows.

    def gene_weights(self, pc_coef: Floats) -> Floats:
        """The weights (..., p) whose score on these rows is ``vectors @ pc_coef``."""
        dual = np.zeros((*pc_coef.shape[:-1], len(self.X)))
        dual[..., self.rows] = (pc_coef / self.values) @ self.vectors.T
        return dual @ self.X - dual.sum(axis=-1, keepdims=True) * self.centre

    def fit_each(self, Y: Floats, folds: Folds | None = None) -> tuple[Floats, Floats, Floats]:
        """Each column at its best penalty, leaving out single samples or else ``folds``: its mean,
        its coefficient on each principal component, and its left-out residuals."""
        means, pc_coefs, residuals = [], [], []
        for y in Y.T:
            smoother = self.tuned(y, folds=folds)
            mean, pc_coef = smoother.components(y)
            means.append(mean)
            pc_coefs.append(pc_coef)
            residuals.append(smoother.left_out(y))
        return np.array(means), np.array(pc_coefs), np.array(residuals).T

    def project(self, X: Floats) -> Floats:
        """New samples as rows of `vectors`: ``mean + project(X) @ pc_coef`` is a forecast."""
        if self._projected is None or self._projected[0] is not X:
            products = (X - self.centre) @ self.X.T
            products = products[:, self.rows] - products[:, self.rows].mean(axis=1, keepdims=True)
            self._projected = X, products @ self.vectors / self.values
        return self._projected[1]

    @cached_property
    def genes(self) -> Floats:
        """``X`` with genes in rows, from where a few are quick to pick."""
        return np.ascontiguousarray(self.X.T)

    @cached_property
    def float32(self) -> Floats32:
        return self.genes.astype(np.float32)

    @cached_property
    def squares(self) -> Floats32:
        """Each value's square, (n, p)."""
        return self.float32.T**2

    @cached_property
    def root_fourth_moments(self) -> Floats32:
        return np.sqrt(np.mean(self.squares**2, axis=0) + 1e-20)

    @cached_property
    def absolute_deviations(self) -> Floats32:
        """Each gene's distance from its mean, standardised, (p, n)."""
        sizes = np.abs(self.float32)
        sizes -= sizes.mean(axis=1, keepdims=True)
        sizes /= sizes.std(axis=1, keepdims=True) + 1e-6
        return sizes

    @cached_property
    def principal_components(self) -> tuple[Floats, Floats]:
        """The leading ones with unit variance: their values (n, m) and gene weights (m, p)."""
        rank = len(self.values)
        pc_coef = np.eye(min(_PRINCIPAL_COMPONENTS, rank), rank)[:, ::-1] * np.sqrt(len(self.rows))
        coef = self.gene_weights(pc_coef)
        return self.X @ coef.T, coef

    @cached_property
    def without_features(self) -> "Ridge":
        return Ridge(self.X[:, : self.X.shape[1] - self.features], self.rows)

    @cached_property
    def _vectors32(self) -> Floats32:
        return np.ascontiguousarray(self.vectors.T, np.float32)

    def tuned(
        self, y: Floats, power: float = 1.0, folds: Folds | None = None, near: int | None = None
    ) -> "Smoother":
        """The penalty with the least error on left-out samples. ``y`` may have NaN.

        A ``power`` above 1 shrinks minor principal components harder than plain ridge does.
        ``near`` is the ``penalty_index`` of a like response, where the search starts.
        """
        observed = ~np.isnan(y[self.rows])
        if observed.mean() < _MOSTLY_MISSING and not self.blocks(folds, observed):
            return self._smoother(
                power, self._best_penalty_of_few(y[self.rows], observed, power), observed, folds
            )
        best = self._best_penalty(y[self.rows], observed, power, folds) if near is None else near
        if near is not None or not observed.all():
            error = cache(
                lambda at: np.nansum(self._smoother(power, at, observed, folds).left_out(y) ** 2)
            )
            for step in (-1, 1):
                while 0 <= best + step < len(_PENALTIES) and error(best + step) < error(best):
                    best += step
        return self._smoother(power, best, observed, folds)

    def _best_penalty(self, own: Floats, observed: Mask, power: float, folds: Folds | None) -> int:
        """Exact for a complete response. Otherwise a first guess, by mean imputation."""
        centred = np.where(observed, own - own[observed].mean(), 0.0)
        shrinkage = self.shrinkage(power)
        pc_coef = centred @ self.vectors
        if not observed.all():
            indices = np.arange(0, len(_PENALTIES), _COARSE_STEP)
            # Where the fit is all but exact, single precision would judge its own rounding.
            indices = indices[
                self.residual_diagonal(power).min(axis=0)[indices] > 1e-3 * (indices < indices[-1])
            ]
            errors = centred - (shrinkage.T[indices] * pc_coef).astype(np.float32) @ self._vectors32
            sums = (errors / self.residual_diagonal(power).T[indices]) ** 2 @ observed
            # Imputation dilutes the signal, which calls for a penalty that is heavier by as much.
            lighter = np.log(observed.mean()) / np.log(_PENALTIES[1] / _PENALTIES[0])
            return max(round(indices[sums.argmin()] + lighter), 0)
        errors = centred[:, None] - self.vectors @ (shrinkage * pc_coef[:, None])
        if blocks := self.blocks(folds, observed):
            errors = self._left_out(errors, shrinkage, blocks)
        else:
            errors /= self.residual_diagonal(power)
        return int(np.argmin(np.sum(errors**2, axis=0)))

    def _best_penalty_of_few(self, own: Floats, observed: Mask, power: float) -> int:
        """Exact, from a decomposition of the observed rows alone. That is cheap if they are few."""
        if self._last_subset[0] != (key := (power, observed.tobytes())):
            prior_variance = self.values**power
            rooted = self.vectors[observed] * np.sqrt(prior_variance)
            rooted -= rooted.mean(axis=0)
            values, vectors = eigh(rooted @ rooted.T, driver="evd")
            values = np.where(values > 1e-11 * values[-1], values, 0.0)[:, None]
            shrinkage = values / (values + _PENALTIES * prior_variance.sum() / len(self.rows))
            residual_diagonal = np.maximum(1 - 1 / len(vectors) - vectors**2 @ shrinkage, 1e-15)
            self._last_subset = key, (vectors, shrinkage, residual_diagonal)
        vectors, shrinkage, residual_diagonal = self._last_subset[1]
        centred = own[observed] - own[observed].mean()
        errors = centred[:, None] - vectors @ (shrinkage * (centred @ vectors)[:, None])
        return int(np.argmin(np.sum((errors / residual_diagonal) ** 2, axis=0)))

    def _smoother(
        self, power: float, penalty_index: int, observed: Mask, folds: Folds | None
    ) -> "Smoother":
        if (key := (power, penalty_index, observed.tobytes(), id(folds))) not in self._smoothers:
            if len(self._smoothers) >= min(
                _CACHED_SMOOTHERS, 3 + _CACHED_NUMBERS // len(observed) ** 2
            ):
                del self._smoothers[next(iter(self._smoothers))]
            self._smoothers[key] = Smoother(self, power, penalty_index, observed, folds)
        return self._smoothers[key]

    @cached_property
    def squared_loadings(self) -> Floats:
        """Each gene's sum of squares along each principal component, (rank, p)."""
        loadings = self.vectors.T @ (self.X if len(self.rows) == len(self.X) else self.X[self.rows])
        return np.square(loadings, out=loadings)

    def shrinkage(self, power: float) -> Floats:
        """The shrinkage factor of each principal component at each penalty."""
        return self._spectrum(power)[0]

    def residual_diagonal(self, power: float) -> Floats:
        """1 - leverage, of each row at each penalty."""
        return self._spectrum(power)[1]

    def _spectrum(self, power: float) -> tuple[Floats, Floats]:
        if power not in self._by_power:
            variances, n = self.values[:, None] ** power, len(self.rows)
            factors = variances / (variances + _PENALTIES * variances.sum() / n)
            diagonal = np.maximum(1 - 1 / n - self.vectors**2 @ factors, 1e-15)
            self._by_power[power] = factors, diagonal
        return self._by_power[power]

    def residual_maker(self, power: float, penalty_index: int) -> Floats:
        """The identity less the hat matrix. It is kept for the next response, while room lasts."""
        if (power, penalty_index) not in self._makers:
            n = len(self.rows)
            if len(self._makers) * n**2 > _CACHED_NUMBERS:
                del self._makers[next(iter(self._makers))]
            rooted = self.vectors * np.sqrt(self.shrinkage(power)[:, penalty_index])
            maker = self._makers[power, penalty_index] = rooted @ rooted.T
            np.subtract(-1 / n, maker, out=maker)
            maker.flat[:: n + 1] += 1
        return self._makers[power, penalty_index]

    def blocks(self, folds: Folds | None, observed: Mask) -> list[Indices]:
        """Each fold's measured places among the rows; none if single samples are left out."""
        blocks = [np.flatnonzero(np.isin(self.rows, held) & observed) for _, held in folds or ()]
        return blocks if blocks and max(map(len, blocks)) < observed.sum() else []

    def _left_out(self, errors: Floats, shrinkage: Floats, blocks: list[Indices]) -> Floats:
        """Turn in-sample residuals into those of refits, through the hat matrix."""
        for block in blocks:
            vectors = self.vectors[block]
            for column, share in enumerate(shrinkage.T):
                rooted = vectors * np.sqrt(share)
                residual_diagonal = np.eye(len(block)) - 1 / len(self.rows) - rooted @ rooted.T
                errors[block, column] = np.linalg.solve(residual_diagonal, errors[block, column])
        return errors


class Smoother:
    """Ridge at one penalty, on the rows that are ``observed``.

    The residual maker of those rows is a Schur complement of that of all rows, ``I - H - F'F`` with
    F the ``schur_factor``. So a response with missing values needs no decomposition of its own.
    """

    def __init__(
        self, ridge: Ridge, power: float, penalty_index: int, observed: Mask, folds: Folds | None
    ) -> None:
        self.ridge, self.observed, self.missing = ridge, observed, np.flatnonzero(~observed)
        self.penalty_index, self.folds = penalty_index, folds
        self.shrinkage = ridge.shrinkage(power)[:, penalty_index]
        self.residual_diagonal = ridge.residual_diagonal(power)[:, penalty_index]
        self.blocks = ridge.blocks(folds, observed)
        self.schur_factor = np.empty((0, len(observed)))
        self.maker = np.empty((0, 0))
        if self.blocks or (len(self.missing) and len(observed) <= _MOST_ROWS_OF_MAKER):
            self.maker = ridge.residual_maker(power, penalty_index)
        if len(self.missing):
            rows = self._maker_rows(self.missing)
            corner = rows.take(self.missing, axis=1)
            corner.flat[:: len(corner) + 1] += 1e-14
            root = cholesky(corner.T, lower=True, overwrite_a=True, check_finite=False)
            self.whiten = dtrtri(root, lower=True, overwrite_c=True)[0]
            self.schur_factor = dtrmm(
                1.0, self.whiten, rows.T, side=1, lower=1, trans_a=1, overwrite_b=1
            ).T
            self.residual_diagonal = np.maximum(
                self.residual_diagonal
                - np.einsum("gn,gn->n", self.schur_factor, self.schur_factor),
                1e-15,
            )

    def _maker_rows(self, places: Indices) -> Floats:
        """Some rows of ``I - H``."""
        if self.maker.size:
            return self.maker[places]
        vectors = self.ridge.vectors
        rows = -1 / len(vectors) - (vectors[places] * self.shrinkage) @ vectors.T
        rows[np.arange(len(places)), places] += 1
        return rows

    def completed(self, y: Floats) -> Floats:
        """``y`` (..., n) on the ridge's rows, with its forecast where it is missing."""
        own = y[..., self.ridge.rows]
        if len(self.missing):
            own[..., self.missing] = own[..., self.observed].mean(axis=-1, keepdims=True)
            own[..., self.missing] -= own @ self.schur_factor.T @ self.whiten
        return own

    def residuals(self, y: Floats) -> Floats:
        """The residuals of the fit to the observed rows, on the ridge's rows; 0 where missing."""
        own, vectors = self.completed(y), self.ridge.vectors
        own -= own.mean(axis=-1, keepdims=True)
        if len(self.missing) and self.maker.size:
            return dsymv(1.0, self.maker.T, own) if own.ndim == 1 else own @ self.maker
        return own - (self.shrinkage * (own @ vectors)) @ vectors.T

    def gene_information(self, exact: bool) -> Floats:
        """For each gene x, ``x @ residuals(x)``: how much of it the other genes leave.

        Unless ``exact``, missing responses are ignored, which is quick and errs on the high side.
        """
        ridge = self.ridge
        left = (1 - self.shrinkage) @ ridge.squared_loadings
        if exact and len(self.missing):
            schur_factor = np.zeros((len(self.missing), len(ridge.X)), np.float32)
            schur_factor[:, ridge.rows] = self.schur_factor
            left -= np.sum((schur_factor @ ridge.float32.T) ** 2, axis=0)
        return left

    def left_out(self, y: Floats) -> Floats:
        """Each sample's residual when it, or its fold, is left out; NaN where not measured."""
        errors = self.residuals(y)
        for block in self.blocks:
            residual_diagonal = (
                self.maker[np.ix_(block, block)]
                - self.schur_factor[:, block].T @ self.schur_factor[:, block]
            )
            errors[block] = np.linalg.solve(residual_diagonal, errors[block])
        residuals = np.full(len(y), np.nan)
        residuals[self.ridge.rows[self.observed]] = (
            errors if self.blocks else errors / self.residual_diagonal
        )[self.observed]
        return residuals

    def prevalidated(self, y: Floats) -> Floats:
        """Each sample's forecast by a fit without it, whether it was measured or not."""
        forecasts = y - self.left_out(y)
        # A leave-one-out mean correlates negatively with the value left out: use that of all rows.
        if not self.blocks:
            forecasts += (y - np.nanmean(y)) / max(self.observed.sum() - 1, 1)
        forecasts[self.ridge.rows[self.missing]] = self.completed(y)[self.missing]
        return forecasts

    def components(self, y: Floats) -> tuple[float, Floats]:
        """The fit's mean, and its coefficient on each principal component."""
        own = self.completed(y)
        return own.mean(), self.shrinkage * ((own - own.mean()) @ self.ridge.vectors)

    def fit(self, y: Floats) -> RidgeFit:
        mean, pc_coef = self.components(y)
        coef = self.ridge.gene_weights(pc_coef)
        return RidgeFit(mean - self.ridge.centre @ coef, coef, self.left_out(y))
