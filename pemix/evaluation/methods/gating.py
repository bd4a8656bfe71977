"""The gated mixture, on all genes.

It is fitted on the blend's latent scale and, where it gains clearly and nothing is censored,
without a link too.
`GatedMixtureRegression` is the latter alone.
"""

from dataclasses import replace
from functools import cache, partial

from pemix.evaluation.methods.baselines import blend_stacks
from pemix.evaluation.submodels import SubModel, linear_submodel
from pemix.evaluation.training import Training
from pemix.models.gated.fitting import fit_gated, fit_on_either_scale
from pemix.models.gated.inputs import first_stage_of_blend, fit_first_stage


def gated(training: Training, k: int) -> list[SubModel]:
    if "gated" not in training.shared:
        ridge, Y, seed, groups = training.ridge, training.Y, training.seed, training.group_folds
        training.shared["gated"] = (
            first_stage_of_blend(ridge, Y, blend_stacks(training), seed, groups),
            cache(partial(fit_first_stage, ridge, Y, seed, groups)),
        )
    latent, plain = training.shared["gated"]
    fit = fit_gated(latent, k) if training.censored.any() else fit_on_either_scale(latent, plain, k)
    submodel = replace(linear_submodel(fit.model), selected=fit.support, criterion=fit.criterion)
    scale = 2.0 * len(latent.design.Y)
    return [replace(submodel, criterion_scale=scale, converged=fit.converged, empty=fit.empty)]
