"""The standard single models, each tuned within the training samples."""

from dataclasses import replace

import numpy as np

from pemix.evaluation.submodels import SubModel, linear_submodel
from pemix.evaluation.training import Training
from pemix.models.baselines.forest import fit_forest
from pemix.models.baselines.linear import fit_elastic_net, fit_lasso
from pemix.models.shared.blend import LatentStacks, blend_model, stack_on_latent_scale


def lasso(training: Training, k: int) -> list[SubModel]:
    return [
        linear_submodel(fit_lasso(training.X, training.Y, training.screen_genes, training.folds))
    ]


def elastic_net(training: Training, k: int) -> list[SubModel]:
    return [
        linear_submodel(
            fit_elastic_net(training.X, training.Y, training.screen_genes, training.folds)
        )
    ]


def blend_stacks(training: Training) -> LatentStacks:
    """The blend, which is also the first stage of the gated mixture."""
    if "blend" not in training.shared:
        training.shared["blend"] = stack_on_latent_scale(
            training.ridge, training.Y, training.censored, training.group_folds, training.seed
        )
    return training.shared["blend"]


def blend(training: Training, k: int) -> list[SubModel]:
    found = blend_stacks(training)
    selected = np.array([stack.support for stack in found.stacks])
    return [replace(linear_submodel(blend_model(found)), selected=selected)]


def blend_of_genes(training: Training, k: int) -> list[SubModel]:
    """The blend without the features, to show what they add."""
    genes = slice(training.X.shape[1] - training.features)
    ridge = training.ridge.without_features
    model = blend_model(
        stack_on_latent_scale(
            ridge, training.Y, training.censored, training.group_folds, training.seed
        )
    )
    return [SubModel(lambda samples: model.predictive(samples.X[:, genes]))]


def forest(training: Training, k: int) -> list[SubModel]:
    model = fit_forest(training.X, training.Y, training.screen_genes, training.folds, training.seed)
    return [SubModel(lambda samples: model.predictive(samples.X))]
