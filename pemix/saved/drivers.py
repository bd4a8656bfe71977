"""Which genes and features move one sample's forecast."""

import numpy as np

from pemix.models.shared.arrays import Floats
from pemix.models.shared.linear_mixture import LinearMixture


def contributions(part: LinearMixture, x: Floats) -> Floats:
    """Each standard score times the forecast's slope in it at ``x``, (q, p).

    That is exact for a linear model. For a gate it is the first order, and for a transformed
    response it is on the latent scale.
    """
    weights = part.predictive(x[None]).weights[0]
    means = part.intercept + part.coef @ x
    through_gate = (weights[:, None] * (means - weights @ means)).T @ part.gate_coef
    return (np.tensordot(weights, part.coef, axes=1) + through_gate) * x
