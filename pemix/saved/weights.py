"""The numbers of a saved model, and how much each gene matters to each compound."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat

import numpy as np
from scipy.special import softmax

from pemix.models.shared.arrays import Floats, Mask
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.models.shared.probes import SharedErrors
from pemix.saved.training_summary import TrainingSummary

_STEEPEST_GATE = 0.5  # Bounds the change in a component's probability per unit of its log odds.


@dataclass(frozen=True)
class Weights:
    """Models of consecutive compounds, and the standardisation that they were fitted under."""

    submodels: list[LinearMixture]
    gene_centre: Floats
    gene_scale: Floats
    response_centre: Floats
    response_scale: Floats
    errors: SharedErrors | None = None  # Between the compounds of a screen's panels.
    training: TrainingSummary | None = None  # From format version 2.
    gene_limits: Floats | None = None  # (2, p), at which new values are cut off. From version 3.
    open_ends: Floats | None = (
        None  # (2, q): bounds that responses are censored at. From version 4.
    )
    wanted: Mask | None = None  # The compounds to forecast, if not all. It is never stored.

    def slopes(self) -> Iterator[Floats]:
        """For each compound, the directions (2 K, p) along which genes move its forecast: each
        expert's and each gate's, in standard deviations of the forecast's error."""
        wanted = repeat(True) if self.wanted is None else iter(self.wanted)
        for submodel in self.submodels:
            shares = softmax(submodel.gate_intercept)
            root, gates = np.sqrt(shares)[:, None], submodel.gate_coef - shares @ submodel.gate_coef
            for column in range(submodel.coef.shape[1]):
                experts = np.column_stack([submodel.intercept[:, column], submodel.coef[:, column]])
                # A gate matters as far as the experts that it chooses between differ.
                apart = np.linalg.norm(experts - shares @ experts, axis=1, keepdims=True)
                directions = [root * experts[:, 1:], root * _STEEPEST_GATE * apart * gates]
                yield (
                    next(wanted)
                    * np.vstack(directions)
                    / np.sqrt(shares @ submodel.covariances[:, column, column])
                )

    def influence(self) -> Floats:
        """Each gene's absolute weight, summed over compounds."""
        return sum((np.abs(own).sum(axis=0) for own in self.slopes()), np.zeros(1))
