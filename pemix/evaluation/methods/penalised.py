"""The paper's penalised EM and its two variants, on the screened genes."""

from typing import Any

from pemix.evaluation.parts import Part, per_compound, screened_part
from pemix.evaluation.training import Training
from pemix.models.penalised_em.estimator import MixtureRegression

_INTERCEPTS: dict[str, Any] = {"component": True, "shared": "shared", "none": False}


def _estimator(training: Training, k: int, **variant: Any) -> MixtureRegression:
    settings = training.config["mixture"]
    return MixtureRegression(
        n_components=k,
        alpha=settings["alpha"],
        fit_intercept=_INTERCEPTS[settings["intercept"]],
        screened_from=training.X.shape[1],
        random_state=training.seed,
        **variant,
    )


def mlr(training: Training, k: int) -> list[Part]:
    return per_compound(training, lambda: _estimator(training, k))


def mmlr(training: Training, k: int) -> list[Part]:
    return [screened_part(training, _estimator(training, k).fit(training.screened, training.Y))]


def psem(training: Training, k: int) -> list[Part]:
    return per_compound(training, lambda: _estimator(training, k, refit=True))


def hdem(training: Training, k: int) -> list[Part]:
    return per_compound(training, lambda: _estimator(training, k, penalty="lasso"))
