"""Ridge, the lasso and the elastic net, each tuned within its training samples.

``X`` and ``Y`` are standardised, and ``Y`` may have gaps. ``screen(rows)`` gives the genes that
those rows alone pick, and ``folds`` are pairs of training and validation rows. Genes are screened
again in each fold: on genes picked with the validation rows, too small a penalty would win and
the intervals would be too narrow.
"""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import enet_path

from pemix.models.shared.arrays import Floats, Indices
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.models.shared.residuals import residual_covariance
from pemix.models.shared.ridge import Folds, Ridge

Screen = Callable[[Indices], Indices]

_PATH = np.logspace(0, -4, 49)  # Shares of the smallest penalty that leaves no gene.
_STRETCH = 6  # Penalties tried at a time; also how far the search goes past the best.
_L1_RATIOS = (0.02, 0.1, 0.5, 1.0)
_GRAM_GENES = 1000  # Beyond this, a genes x genes matrix for each fold takes too much memory.


def fit_ridge(
    X: Floats, Y: Floats, folds: Folds | None = None, shared: Ridge | None = None
) -> LinearMixture:
    """Ridge on all genes, tuned by leave-one-out, or on ``folds`` if samples come in groups."""
    ridge = shared or Ridge(X, np.arange(len(X)))
    intercept, coef, residuals = ridge.fit_each(Y, folds)
    return LinearMixture.ungated(np.ones(1), intercept, coef, residual_covariance(residuals))


def fit_lasso(X: Floats, Y: Floats, screen: Screen, folds: Folds) -> LinearMixture:
    """A lasso for each compound on the screened genes."""
    return _fit_sparse(X, Y, screen, folds, l1_ratios=(1.0,))


def fit_elastic_net(X: Floats, Y: Floats, screen: Screen, folds: Folds) -> LinearMixture:
    """An elastic net for each compound on the screened genes; the L1 share is tuned too."""
    return _fit_sparse(X, Y, screen, folds, _L1_RATIOS)


class _Path:
    """An elastic-net path on the measured ones among some rows, which can be continued."""

    def __init__(self, X: Floats, y: Floats, rows: Indices, genes: Indices, l1_ratio: float):
        rows = rows[~np.isnan(y[rows])]
        values = X[np.ix_(rows, genes)]
        self.genes, self.l1_ratio = genes, l1_ratio
        self.centre, self.level = values.mean(axis=0), y[rows].mean()
        self.X, self.y = np.asfortranarray(values - self.centre), y[rows] - self.level
        self.gram = self.X.T @ self.X if len(genes) <= _GRAM_GENES else False
        self.cross = self.y @ self.X
        self.coef = np.zeros(len(genes))

    def largest_penalty(self) -> float:
        return max(np.abs(self.cross).max() / len(self.y) / self.l1_ratio, 1e-12)

    def advance(self, penalties: Floats) -> tuple[Floats, Floats]:
        """Intercepts and weights, a column for each penalty."""
        with warnings.catch_warnings():
            # The far end of a path may stop early; validation judges it as it stands.
            warnings.simplefilter("ignore", ConvergenceWarning)
            _, coefs, _ = enet_path(
                self.X,
                self.y,
                l1_ratio=self.l1_ratio,
                alphas=penalties,
                coef_init=self.coef.copy(),
                precompute=self.gram,
                Xy=self.cross,
                check_input=False,
                tol=1e-3,
            )
        self.coef = coefs[:, -1]
        return self.level - self.centre @ coefs, coefs


def _validate(
    X: Floats, y: Floats, paths: list[_Path], folds: Folds, penalties: Floats
) -> tuple[int, Floats]:
    """The index of the best penalty and its out-of-fold residuals."""
    residuals = np.full((len(y), len(penalties)), np.nan)
    for start in range(0, len(penalties), _STRETCH):
        stretch = slice(start, start + _STRETCH)
        for path, (_, held) in zip(paths, folds, strict=True):
            intercepts, coefs = path.advance(penalties[stretch])
            forecast = intercepts + X[np.ix_(held, path.genes)] @ coefs
            residuals[held, stretch] = y[held, None] - forecast
        errors = np.nansum(residuals[:, : stretch.stop] ** 2, axis=0)
        best = int(errors.argmin())
        if len(errors) - best > _STRETCH:  # Small penalties are the slow ones.
            break
    return best, residuals[:, best]


def _fit_sparse(
    X: Floats, Y: Floats, screen: Screen, folds: Folds, l1_ratios: Sequence[float]
) -> LinearMixture:
    everyone = np.arange(len(X))
    genes, fold_genes = screen(everyone), [screen(rows) for rows, _ in folds]
    intercept, coef = np.empty(Y.shape[1]), np.zeros((Y.shape[1], X.shape[1]))
    residuals = np.empty(Y.shape)
    for column, y in enumerate(Y.T):
        candidates = []
        for l1_ratio in l1_ratios:
            whole = _Path(X, y, everyone, genes, l1_ratio)
            paths = [
                _Path(X, y, rows, picked, l1_ratio)
                for (rows, _), picked in zip(folds, fold_genes, strict=True)
            ]
            penalties = whole.largest_penalty() * _PATH
            best, errors = _validate(X, y, paths, folds, penalties)
            candidates.append((errors, whole, penalties[: best + 1]))
        residuals[:, column], whole, penalties = min(candidates, key=lambda c: np.nansum(c[0] ** 2))
        intercepts, coefs = whole.advance(penalties)
        intercept[column], coef[column, genes] = intercepts[-1], coefs[:, -1]
    return LinearMixture.ungated(np.ones(1), intercept, coef, residual_covariance(residuals))
