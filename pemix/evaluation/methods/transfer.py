"""Forecasts that build on a reference screen."""

import numpy as np
from scipy.special import ndtri, stdtrit

from pemix.errors import PemixError
from pemix.evaluation.submodels import SubModel, linear_submodel
from pemix.evaluation.training import Training
from pemix.models.shared.linear_mixture import linear_model
from pemix.models.shared.predictive import UPPER
from pemix.models.transfer.cohort_models import CohortModels


def transfer(training: Training, k: int) -> list[SubModel]:
    """The reference's weights are folded into the model's, so it needs no reference to predict."""
    if training.reference is None:
        raise PemixError("The method transfer needs a reference.")
    if "transfer" not in training.across_panels:
        groups = training.groups if training.group_folds else None
        training.across_panels["transfer"] = CohortModels(
            training.X, training.all_responses, training.reference, groups, training.features
        )
    fits = map(training.across_panels["transfer"].fit, training.columns, training.Y.T)
    intercepts, coef, errors = map(np.array, zip(*fits, strict=True))
    # The variance is estimated from few samples: widen the normal interval to Student's.
    widening = stdtrit(np.sum(~np.isnan(errors), axis=1) - 1, UPPER) / ndtri(UPPER)
    return [linear_submodel(linear_model(intercepts, coef, widening * errors.T), sparse=False)]
