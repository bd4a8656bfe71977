"""The score test of a linear mixed model for every gene: ``z = x'P y / sqrt(s2 x'P x)``.

Genes vary together, so nearly all of them correlate with a response that can be forecast. The
null hypothesis here is that a gene's effect is no more than its share of the polygenic effect,
given the covariates and the selected genes (see `mixed_model`). The variance is the larger of the
model's and a sandwich estimate, and is then raised by genomic control.

References
----------
Devlin and Roeder (1999). Genomic control for association studies. Biometrics 55, 997-1004.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from pemix.models.inference import FEWEST_TO_CALIBRATE
from pemix.models.robust.mixed_model import MixedModel
from pemix.models.robust.state import FixedData, State
from pemix.models.shared.arrays import Floats, Mask, leading
from pemix.models.shared.covariates import basis, residuals

_LEADING, _CLOSE = 30, 0.8  # So many genes have their neighbours counted, from this correlation.


class GeneTests(NamedTuple):
    correlation: Floats  # (p,): with the latent response, given the covariates. For ranking.
    z: Floats
    p_values: Floats
    close: Floats  # For the leading genes, how many others they may stand in for; otherwise NaN.


def gene_tests(single: State, column: int) -> GeneTests:
    """From the fit with one component."""
    z, ridge, values = _z_scores(single, column), single.fixed.ridge, single.latents[column].values
    best, close = leading(np.abs(z), _LEADING), np.full(len(z), np.nan)
    alike = np.abs(ridge.float32[best] @ ridge.float32.T) / len(values) > _CLOSE
    close[best] = np.maximum(alike.sum(axis=1) - 1, 0)
    return GeneTests(_partial_correlations(single.fixed, values), z, 2 * ndtr(-np.abs(z)), close)


def _partial_correlations(fixed: FixedData, y: Floats) -> Floats:
    """Each gene's correlation with ``y``, given the covariates."""
    observed = ~np.isnan(y)
    covariates = np.empty((len(y), 0)) if fixed.covariates is None else fixed.covariates
    span = basis(covariates[observed])
    rows = np.zeros((1 + span.shape[1], len(y)))
    rows[:, observed] = np.vstack([residuals(y[observed], span), span.T])
    y, products = rows[0], rows @ fixed.X
    squares = observed.astype(np.float32) @ fixed.ridge.squares
    spread = squares - np.sum(products[1:] ** 2, axis=0)
    norm = np.sqrt(np.where(spread > 1e-5 * squares, spread, 0.0) * (y @ y))
    return np.divide(products[0], norm, out=np.zeros(len(norm)), where=norm > 0)


def _z_scores(single: State, column: int) -> Floats:
    y, chosen = full_response(single, column), single.genes[single.support[column, :, 0]]
    model = MixedModel(
        single.polygenic_effects[column].smoother, single.fixed.covariates, exact=True
    )
    z, _, errors = model.select(y, chosen)[1]
    return apply_genomic_control(
        apply_sandwich(z, errors, ~np.isnan(y), single.fixed.ridge.squares)
    )


def full_response(single: State, column: int) -> Floats:
    """The working response, with the selected genes' effects put back."""
    used = single.support[column, :, 0]
    sparse = single.fixed.X[:, single.genes[used]] @ single.theta.coef[column, used, 0]
    # The stored working response is out of date: the genes' effects have moved since.
    return single.working(column) + sparse


def apply_sandwich(z: Floats, errors: Floats, observed: Mask, squares: np.ndarray) -> Floats:
    """A column whose ``squares`` are extreme where the errors are large would look significant."""
    shares = np.array([errors**2, observed])
    shares /= shares.sum(axis=1, keepdims=True) + 1e-300
    weighted, plain = (shares.astype(squares.dtype) @ squares).astype(float)
    return z / np.sqrt(np.maximum(weighted / (plain + 1e-300), 1.0))


def apply_genomic_control(z: Floats) -> Floats:
    """For a polygenic effect that is not normal. It takes many tests, and never raises a z."""
    if len(z) < FEWEST_TO_CALIBRATE:
        return z
    return z / max(float(np.median(np.abs(z)) / ndtri(0.75)), 1.0)
