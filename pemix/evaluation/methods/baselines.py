"""The standard single models, each tuned within the training samples."""

from pemix.evaluation.parts import Part, linear_part
from pemix.evaluation.training import Training
from pemix.models.baselines.forest import fit_forest
from pemix.models.baselines.linear import fit_elastic_net, fit_lasso, fit_ridge


def lasso(training: Training, k: int) -> list[Part]:
    return [linear_part(fit_lasso(training.X, training.Y, training.screen, training.folds))]


def elastic_net(training: Training, k: int) -> list[Part]:
    return [linear_part(fit_elastic_net(training.X, training.Y, training.screen, training.folds))]


def ridge(training: Training, k: int) -> list[Part]:
    return [linear_part(fit_ridge(training.X, training.Y, training.group_folds), sparse=False)]


def forest(training: Training, k: int) -> list[Part]:
    model = fit_forest(training.X, training.Y, training.screen, training.folds, training.seed)
    return [Part(lambda samples: model.predictive(samples.X))]
