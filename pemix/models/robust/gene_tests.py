"""A test for every gene: does it add anything to all the others?

Genes vary together, so nearly all of them correlate with a response that can be forecast. The
null hypothesis here is that a gene's effect is no more than its share of the dense background,
given tissue and the selected genes. It is the score test of a linear mixed model.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from pemix.models.robust.mixed_model import MixedModel
from pemix.models.robust.state import State
from pemix.models.shared.arrays import Floats
from pemix.models.shared.screening import correlations

_FEWEST_TO_CALIBRATE = 200
_LEADING, _CLOSE = 30, 0.8  # So many genes have their neighbours counted, from this correlation.


class GeneTests(NamedTuple):
    correlation: Floats  # (p,): with the latent response, within tissues. It is for ranking.
    z: Floats
    p_values: Floats
    close: Floats  # For the leading genes, how many others they may stand in for; otherwise NaN.


def gene_tests(single: State, column: int) -> GeneTests:
    """From the fit with one component."""
    z, X, values = _z_scores(single, column), single.given.X, single.latents[column].values
    if len(z) >= _FEWEST_TO_CALIBRATE:  # Genomic control, in case the background is not normal.
        z /= max(np.median(np.abs(z)) / ndtri(0.75), 1.0)
    leading, close = np.argsort(-np.abs(z), kind="stable")[:_LEADING], np.full(len(z), np.nan)
    alike = np.abs(X[:, leading].T @ X) / len(X) > _CLOSE
    close[leading] = np.maximum(alike.sum(axis=1) - 1, 0)
    seen = ~np.isnan(values)
    X, values = X[seen], values[seen, None]
    if (tissues := single.given.tissues) is not None:
        for rows in (tissues[seen] == code for code in np.unique(tissues[seen])):
            X[rows] -= X[rows].mean(axis=0)
            values[rows] -= values[rows].mean()
    return GeneTests(correlations(X, values)[:, 0], z, 2 * ndtr(-np.abs(z)), close)


def _z_scores(single: State, column: int) -> Floats:
    background, used = single.backgrounds[column], single.support[column, :, 0]
    smoother, chosen, X = background.smoother, single.genes[used], single.given.X
    # The background's own working response is out of date: the genes' effects have moved since.
    y = single.working(column) + X[:, chosen] @ single.theta.coef[column, used, 0]
    z, _, residuals = MixedModel(smoother, single.given.tissues, exact=True).select(y, chosen)[1]
    # A gene that is extreme where the errors are large would otherwise look significant.
    shares = np.array([residuals**2, ~np.isnan(y)])
    weighted, plain = shares / (shares.sum(axis=1, keepdims=True) + 1e-300) @ X**2
    return z / np.sqrt(np.maximum(weighted / (plain + 1e-300), 1.0))
