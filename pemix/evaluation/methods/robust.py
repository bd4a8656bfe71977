"""The robust mixture, on all genes."""

from dataclasses import replace

import numpy as np

from pemix.evaluation.parts import Part, diagnosed, linear_part
from pemix.evaluation.training import Training
from pemix.models.robust.backfitting import begin
from pemix.models.robust.estimator import fit_from
from pemix.models.robust.state import State
from pemix.models.shared.tissue_means import tissue_codes


def robust_mlr(training: Training, k: int) -> list[Part]:
    return [_part(training, [column], k) for column in range(training.Y.shape[1])]


def robust_mmlr(training: Training, k: int) -> list[Part]:
    return [_part(training, list(range(training.Y.shape[1])), k)]


def single_fit(training: Training, columns: list[int]) -> State:
    """The fit to these compounds with one component, from which every K begins."""
    if (key := f"robust {columns}") not in training.shared:
        training.shared[key] = begin(
            training.X,
            training.Y[:, columns],
            np.random.default_rng(training.seed),
            training.censored[:, columns],
            tissue_codes(training.tissues),
            training.group_folds,
            training.ridge,
        )
    return training.shared[key]


def _part(training: Training, columns: list[int], k: int) -> Part:
    estimator = fit_from(single_fit(training, columns), k, training.seed)
    part = replace(
        linear_part(estimator.linear_mixture_), selected=np.asarray(estimator.coef_.any(axis=0))
    )
    return diagnosed(part, estimator, estimator.bic_)
