"""The score test of a linear mixed model for every gene: ``z = x'P y / sqrt(s2 x'P x)``.

Genes vary together, so nearly all of them correlate with a response that can be forecast. The
null hypothesis here is that a gene's effect is no more than its share of the polygenic effect,
given the covariates and the selected genes (see `mixed_model`). The variance is the larger of the
model's and a sandwich estimate, and is then raised by genomic control. Where both a gene and the
errors are skewed, as when most responses are censored, two samples can make a large z. The tail of
a large one is therefore taken from a saddlepoint approximation, with the errors' own distribution.

References
----------
Bi, Fritsche, Mukherjee, Kim and Lee (2020). A fast and accurate method for genome-wide
time-to-event data analysis and its application to UK Biobank. American Journal of Human Genetics
107, 222-233.
Devlin and Roeder (1999). Genomic control for association studies. Biometrics 55, 997-1004.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from pemix.models.inference import FEWEST_TO_CALIBRATE
from pemix.models.robust.mixed_model import MixedModel
from pemix.models.robust.state import FixedData, State
from pemix.models.shared.arrays import Floats, Mask, leading, logsumexp
from pemix.models.shared.covariates import basis, residuals

_LARGE, _BINS, _MOST_TILT = 3.0, 24, 3.0  # The z from which, and how, the saddlepoint is sought.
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
    chosen, (z, _, errors) = model.select(y, chosen)
    observed, ridge = ~np.isnan(y), single.fixed.ridge
    # A chosen gene's statistic has the variance that it leaves. A score test has the null's.
    effects = np.zeros(len(z))
    effects[chosen] = z[chosen] / np.sqrt(model.degrees_of_freedom(chosen))
    z = apply_sandwich(z / np.sqrt(1 + effects**2), errors, observed, ridge.squares)
    z, errors = apply_genomic_control(z), _standard(errors[observed])
    for gene in np.flatnonzero(np.abs(z) > _LARGE):
        values = _standard(ridge.genes[gene, observed])
        null_errors = _standard(errors + effects[gene] * values) * np.sign(z[gene])
        z[gene] = np.sign(z[gene]) * saddlepoint(abs(z[gene]), values, null_errors)
    return z


def _standard(values: Floats) -> Floats:
    return (values - values.mean()) / (values.std() + 1e-300)


def saddlepoint(z: float, values: Floats, errors: Floats) -> float:
    """The normal deviate, at most ``z``, with the chance that ``values @ e / sqrt(n)`` exceeds
    ``z`` when each e is drawn from ``errors``. Both are standardised."""
    counts, _ = np.histogram(errors, _BINS)
    used, weights = counts > 0, values[:, None] / np.sqrt(len(values))
    terms = weights * np.histogram(errors, _BINS, weights=errors)[0][used] / counts[used]
    log_shares, low, high, tilt = np.log(counts[used] / len(errors)), 0.0, _MOST_TILT * z, z
    for _ in range(30):  # Newton's method within a bracket, for a tilted mean of z.
        cumulants = logsumexp(exponents := log_shares + tilt * terms, axis=1)
        shares = np.exp(exponents - cumulants[:, None])
        means = np.vecdot(shares, terms)
        excess, variance = means.sum() - z, np.sum(np.vecdot(shares, terms**2) - means**2)
        if abs(excess) < 1e-3:
            root = np.sqrt(2 * (tilt * z - cumulants.sum()))
            return float(min(z, root + np.log(tilt * np.sqrt(variance) / root) / root))
        low, high = (low, tilt) if excess > 0 else (tilt, high)
        step = tilt - excess / (variance + 1e-300)
        tilt = step if low < step < high else (low + high) / 2
    return z  # The tail is lighter than a normal one.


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
