"""The gated mixture, on all genes."""

from dataclasses import replace

from pemix.evaluation.parts import Part, diagnosed, linear_part
from pemix.evaluation.training import Training
from pemix.models.gated.estimator import fit_prepared
from pemix.models.gated.inputs import prepare


def gated(training: Training, k: int) -> list[Part]:
    if "gated" not in training.shared:
        training.shared["gated"] = prepare(
            training.X, training.Y, training.seed, training.group_folds, training.ridge
        )
    estimator = fit_prepared(training.shared["gated"], k)
    part = replace(linear_part(estimator.linear_mixture_), selected=estimator.support_)
    return [diagnosed(part, estimator, estimator.criterion_)]
