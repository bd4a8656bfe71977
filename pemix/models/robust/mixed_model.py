"""The linear mixed model ``y = Z c + X_S b + X u + e``, with a random effect u for every gene.

With P the ridge's residual maker, less the projection on the covariates Z and the chosen genes S, a
gene's score statistic is ``z = x'P y / sqrt(s2 x'P x)``, with ``s2 = y'P y / df``. The variance
ratio is held at ridge's, as in EMMAX, and S is selected stepwise, as in the multi-locus mixed
model.

References
----------
Kang and others (2010). Variance component model to account for sample structure in genome-wide
association studies. Nature Genetics 42, 348-354.
Segura and others (2012). An efficient multi-locus mixed-model approach for genome-wide association
studies in structured populations. Nature Genetics 44, 825-830.
"""

from collections.abc import Sized
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from pemix.models.shared.arrays import Floats, Indices
from pemix.models.shared.ridge import Smoother

_COLLINEAR = 1e-4  # With less of its information left than this, a gene repeats the chosen ones.
_ALPHA = 0.05  # The chance that selection takes any gene of no effect, by Bonferroni.
_SAMPLES_PER_GENE, _MOST_GENES = 10, 30  # Limits on the chosen genes. Set by judgement.


def most_genes(samples: int) -> int:
    return min(samples // _SAMPLES_PER_GENE, _MOST_GENES)


class Association(NamedTuple):
    z: Floats  # Of each gene given the chosen ones; of a chosen one, given the others.
    effects: Floats  # Of the chosen genes.
    residuals: Floats


class MixedModel:
    """``covariates``, if any, are fixed effects.

    Unless ``exact``, x'P x ignores them and missing responses, which makes z too small.
    """

    def __init__(self, smoother: Smoother, covariates: Floats | None, exact: bool) -> None:
        self.smoother, self.X = smoother, smoother.ridge.X
        self.exact = exact
        self.covariate_basis = np.empty((0, len(self.X)))  # Their residuals, whitened.
        if covariates is not None:
            residuals = self._residuals(covariates.T)
            values, vectors = np.linalg.eigh(residuals @ covariates)
            kept = values > max(1e-6 * values[-1], 1e-12)
            self.covariate_basis = (vectors[:, kept] / np.sqrt(values[kept])).T @ residuals

    @cached_property
    def information(self) -> Floats:
        taken = np.sum((self.covariate_basis @ self.X) ** 2, axis=0) if self.exact else 0.0
        return self.smoother.gene_information(self.exact) - taken

    def _residuals(self, vectors: Floats) -> Floats:
        residuals = np.zeros(vectors.shape)
        residuals[:, self.smoother.ridge.rows] = self.smoother.residuals(vectors)
        return residuals - (np.nan_to_num(vectors) @ self.covariate_basis.T) @ self.covariate_basis

    def degrees_of_freedom(self, chosen: Sized) -> int:
        return max(
            int(self.smoother.observed.sum()) - len(self.covariate_basis) - len(chosen) - 1, 1
        )

    def effects(self, y: Floats, chosen: Indices) -> Floats:
        genes = self.X[:, chosen].T
        projected = self._residuals(genes)
        return np.linalg.pinv(projected @ genes.T) @ projected @ np.nan_to_num(y)

    def associate(self, y: Floats, chosen: Indices) -> Association:
        projected = self._residuals(np.vstack([y, self.X[:, chosen].T]))
        products = projected @ self.X
        inverse = np.linalg.pinv(products[1:, chosen])
        effects = inverse @ products[0, chosen]
        residuals = projected[0] - effects @ projected[1:]
        df = self.degrees_of_freedom(chosen)
        variance = max(float(residuals @ np.nan_to_num(y)) / df, 1e-300)

        left = self.information - np.sum(products[1:] * (inverse @ products[1:]), axis=0)
        left[left <= _COLLINEAR * np.maximum(self.information, 1e-6)] = np.inf
        z = (products[0] - effects @ products[1:]) / np.sqrt(left)
        z[chosen] = effects / np.sqrt(np.abs(np.diag(inverse)) + 1e-300)
        return Association(z / np.sqrt(variance), effects, residuals)

    def test_scores(self, y: Floats, scores: Floats) -> tuple[Floats, Floats]:
        """The z-score of each standardised row of ``scores`` with no gene chosen, and P y."""
        residuals = self._residuals(y[None])[0]
        df = self.degrees_of_freedom(())
        variance = max(float(residuals @ np.nan_to_num(y)) / df, 1e-300)
        information = np.vecdot(self._residuals(scores), scores)
        information[information <= 1e-12 * len(y)] = np.inf  # The covariates determine it.
        return scores @ residuals / np.sqrt(variance * information), residuals

    def select(self, y: Floats, chosen: Indices) -> tuple[Indices, Association]:
        """Add the best gene, or drop the worst, until only significant ones are chosen."""
        threshold = -ndtri(_ALPHA / 2 / self.X.shape[1])
        found = self.associate(y, chosen)
        for _ in range(2 * _MOST_GENES):
            sizes = np.abs(found.z)
            inside, sizes[chosen] = sizes[chosen], 0.0
            if sizes.max() > threshold and len(chosen) < most_genes(self.smoother.observed.sum()):
                chosen = np.append(chosen, sizes.round(6).argmax())
            elif inside.min(initial=np.inf) < 0.9 * threshold:  # The margin prevents cycling.
                chosen = np.delete(chosen, inside.argmin())
            else:
                break
            found = self.associate(y, chosen)
        return chosen, found
