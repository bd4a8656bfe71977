"""Forecasts that use no gene."""

import numpy as np
import pandas as pd

from pemix.evaluation.submodels import SubModel, linear_submodel
from pemix.evaluation.training import Samples, Training
from pemix.models.shared.covariates import PRIOR_COUNTS
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.models.shared.predictive import Predictive
from pemix.models.shared.residuals import residual_covariance


def mean(training: Training, k: int) -> list[SubModel]:
    p, q, n = training.X.shape[1], training.Y.shape[1], np.sum(~np.isnan(training.Y), axis=0)
    left_out = training.Y * n / np.maximum(n - 1, 1)
    model = LinearMixture.ungated(
        np.ones(1), np.zeros(q), np.zeros((q, p)), residual_covariance(left_out)
    )
    return [linear_submodel(model, sparse=False)]


def tissue_mean(training: Training, k: int) -> list[SubModel]:
    """Tissue means, shrunk by leave-one-out error. An unknown tissue gets the overall mean."""
    Y = training.Y
    placed = np.where((training.tissues == "")[:, None], np.nan, Y)
    by_tissue = pd.DataFrame(placed).groupby(training.tissues)
    others_sum = by_tissue.transform("sum").to_numpy() - placed
    others_count = np.maximum(by_tissue.transform("count").to_numpy(dtype=float) - 1, 0)
    left_out = np.stack([Y - np.nan_to_num(others_sum / (others_count + c)) for c in PRIOR_COUNTS])
    best = int(np.nanmean(left_out**2, axis=(1, 2)).argmin())
    means = by_tissue.sum() / (by_tissue.count() + PRIOR_COUNTS[best])
    covariance = residual_covariance(left_out[best])

    def predictive(samples: Samples) -> Predictive:
        forecast = means.reindex(samples.tissues).fillna(0.0).to_numpy()
        return Predictive(np.ones((len(forecast), 1)), forecast[:, None], covariance[None])

    return [SubModel(predictive)]
