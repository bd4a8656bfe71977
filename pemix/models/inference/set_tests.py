"""The mixed model's score test for a gene set: ``z = s'P y / sqrt(s2 s'P s)``.

A set's score s is the sum of its standardised genes, the combined z-score of Lee and others. It is
tested as a gene is (see `gene_tests`), given the covariates and the polygenic effect, so the null
hypothesis is that its genes' mean effect is no more than that of any genes. Samples are the units,
so genes that vary together do not count as independent evidence.

No selected gene is a fixed effect here, for the strongest genes of a true set would explain it
away. So one strong gene can carry a small set.

References
----------
Lee, Chuang, Kim, Ideker and Lee (2008). Inferring pathway activity toward precise disease
classification. PLoS Computational Biology 4, e1000217.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from pemix.models.inference.gene_tests import apply_genomic_control, apply_sandwich, full_response
from pemix.models.robust.mixed_model import MixedModel
from pemix.models.robust.state import State
from pemix.models.shared.arrays import Floats, Indices


class SetTests(NamedTuple):
    z: Floats  # (m,): positive if higher expression goes with a higher response.
    p_values: Floats
    contributions: Floats  # (p,): x'P y. A set's numerator is the sum of its genes'.


def score_sets(X: Floats, members: Sequence[Indices]) -> Floats:
    """Each set's standardised score, (m, n), from standardised genes."""
    genes = np.ascontiguousarray(X.T)
    scores = np.array([genes[own].sum(axis=0) for own in members])
    return scores / np.maximum(scores.std(axis=1, keepdims=True), 1e-6)


def set_tests(single: State, scores: Floats) -> SetTests:
    """From one response's fit with one component."""
    fixed, y = single.fixed, full_response(single, 0)
    # Tuned anew, since the polygenic effect now has to cover the selected genes too.
    model = MixedModel(fixed.ridge.tuned(y, folds=fixed.folds), fixed.covariates, exact=True)
    z, residuals = model.test_scores(y, scores)
    z = apply_genomic_control(apply_sandwich(z, residuals, ~np.isnan(y), scores.T**2))
    return SetTests(z, 2 * ndtr(-np.abs(z)), residuals @ fixed.X)
