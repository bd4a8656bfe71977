"""The paper's penalised EM and its two variants, on the screened genes."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from sklearn import config_context

from pemix.evaluation.study import Study
from pemix.evaluation.submodels import SubModel, screened_submodel
from pemix.evaluation.training import Training
from pemix.models.penalised_em.debiasing import Inference
from pemix.models.penalised_em.estimator import MixtureRegression, inference
from pemix.models.shared.arrays import Floats
from pemix.models.shared.covariates import basis, residuals
from pemix.models.shared.linear_mixture import LinearMixture

_INTERCEPTS: dict[str, Any] = {"component": True, "shared": "shared", "none": False}
_CENTRED = 1.0  # Genes whose means all lie within so many standard deviations of 0 came centred.


class _Frame(NamedTuple):
    """Undoes the standardisation where the model is not invariant to it: the responses' relative
    scales under a spherical covariance, and the means unless ``centre``."""

    scale: Floats
    x_mean: Floats
    y_mean: Floats

    @classmethod
    def of(cls, training: Training, columns: list[int]) -> "_Frame":
        settings, scale = training.config["mixture"], np.ones(len(columns))
        if settings["covariance"] == "spherical" and not training.config["scale"]:
            scale = training.response_scale[columns]
            scale = scale / np.sqrt(np.mean(scale**2))
        means = (training.scaling.centre / training.scaling.scale)[training.genes]
        if settings["centre"] or np.abs(means).max() <= _CENTRED:
            return cls(scale, np.zeros(len(means)), np.zeros(len(columns)))
        return cls(scale, means, (training.response_centre / training.response_scale)[columns])

    def data(self, X: Floats, Y: Floats) -> tuple[Floats, Floats]:
        return X + self.x_mean if self.x_mean.any() else X, (Y + self.y_mean) * self.scale

    def standard(self, model: LinearMixture) -> LinearMixture:
        return replace(
            model,
            intercept=(model.intercept + model.coef @ self.x_mean) / self.scale - self.y_mean,
            coef=model.coef / self.scale[:, None],
            covariances=model.covariances / np.outer(self.scale, self.scale),
        )

    def inverse(self) -> "_Frame":
        return _Frame(1 / self.scale, -self.x_mean, -self.y_mean * self.scale)


def _estimator(training: Training, k: int, **variant: Any) -> MixtureRegression:
    settings = training.config["mixture"]
    return MixtureRegression(
        n_components=k,
        alpha=settings["alpha"],
        adaptive=settings["adaptive"],
        fit_intercept=_INTERCEPTS[settings["intercept"]],
        covariance=settings["covariance"],
        init=settings["init"],
        screened_from=training.X.shape[1],
        random_state=training.seed,
        **variant,
    )


@config_context(assume_finite=True, skip_parameter_validation=True)
def _fit(training: Training, k: int, columns: list[int], **variant: Any) -> SubModel:
    frame, estimator = _Frame.of(training, columns), _estimator(training, k, **variant)
    estimator.fit(*frame.data(training.screened, training.Y[:, columns]))
    estimator.linear_mixture_ = frame.standard(estimator.linear_mixture_)
    return replace(screened_submodel(training, estimator), alpha=estimator.alpha_)


def infer(training: Training, columns: list[int], model: LinearMixture, study: Study) -> Inference:
    """For a sub-model of the whole cohort, on the screened genes and in standard units.

    Each unit of the ``study`` counts once. The q-values are of what its covariates leave of a gene.
    """
    frame, estimator = _Frame.of(training, columns), _estimator(training, len(model.coef))
    model = frame.inverse().standard(replace(model, coef=model.coef[..., training.genes]))
    X, Y = study.mean(training.screened), study.mean(training.Y[:, columns])
    found = tested = inference(estimator, model, *frame.data(X, Y), origin=frame.x_mean)
    if study.covariates:
        rows = ~np.isnan(study.Y[:, own := [training.columns[c] for c in columns]]).all(axis=1)
        left = residuals(X[rows], basis(study.of_units(own)[rows]))
        tested = inference(estimator, model, *frame.data(left, Y[rows]))
    return tested._replace(
        weights=found.weights,
        intercept=found.intercept / frame.scale - frame.y_mean,
        coef=found.coef / frame.scale[:, None],
    )


def _each(training: Training, k: int, **variant: Any) -> list[SubModel]:
    return [_fit(training, k, [column], **variant) for column in range(training.Y.shape[1])]


def mlr(training: Training, k: int) -> list[SubModel]:
    return _each(training, k)


def mmlr(training: Training, k: int) -> list[SubModel]:
    return [_fit(training, k, list(range(training.Y.shape[1])))]


def psem(training: Training, k: int) -> list[SubModel]:
    return _each(training, k, refit=True)


def hdem(training: Training, k: int) -> list[SubModel]:
    return _each(training, k, penalty="lasso")
