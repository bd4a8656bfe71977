"""The robust mixture, on all genes."""

from dataclasses import replace

import numpy as np

from pemix.evaluation.submodels import SubModel, diagnosed, linear_submodel
from pemix.evaluation.training import Training
from pemix.models.robust.backfitting import fit_single
from pemix.models.robust.estimator import fit_from
from pemix.models.robust.state import State
from pemix.models.shared.covariates import indicators


def robust_mlr(training: Training, k: int) -> list[SubModel]:
    return [_fit(training, [column], k) for column in range(training.Y.shape[1])]


def robust_mmlr(training: Training, k: int) -> list[SubModel]:
    return [_fit(training, list(range(training.Y.shape[1])), k)]


def _single_fit(training: Training, columns: list[int]) -> State:
    """The fit to these compounds with one component, from which every K begins."""
    if (key := f"robust {columns}") not in training.shared:
        training.shared[key] = fit_single(
            training.X,
            training.Y[:, columns],
            np.random.default_rng(training.seed),
            training.censored[:, columns],
            indicators(training.tissues),
            training.group_folds,
            training.ridge,
        )
    return training.shared[key]


def _fit(training: Training, columns: list[int], k: int) -> SubModel:
    estimator = fit_from(_single_fit(training, columns), k, training.seed)
    submodel = replace(
        linear_submodel(estimator.linear_mixture_), selected=np.asarray(estimator.coef_.any(axis=0))
    )
    return diagnosed(submodel, estimator, estimator.bic_)
