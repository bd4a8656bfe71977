"""The gated mixture, on all genes."""

from dataclasses import replace

from pemix.evaluation.parts import Part, diagnosed, linear_part
from pemix.evaluation.training import Training
from pemix.models.gated import fit_gated_grid


def gated(training: Training, k: int) -> list[Part]:
    estimator = fit_gated_grid(training.X, training.Y, [k], training.seed)[k]
    part = replace(linear_part(estimator.linear_mixture_), selected=estimator.support_)
    return [diagnosed(part, estimator, estimator.criterion_)]
