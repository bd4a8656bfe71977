"""The methods that the studies compare. None fits an intercept if it can do without."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pemix.models.competitors.gllim import GLLiMRegression
from pemix.models.competitors.tensor_power import TensorPowerRegression
from pemix.models.penalised_em.estimator import MixtureRegression
from pemix.models.shared.arrays import Floats, Indices
from pemix.simulation.designs import Simulated
from pemix.simulation.metrics import errors


@dataclass(frozen=True)
class Estimate:
    weights: Floats
    coef: Floats
    labels: Indices  # The most probable component of each training sample, given its response.
    converged: bool

    @classmethod
    def of(cls, model: Any, data: Simulated) -> "Estimate":
        labels = model.responsibilities(data.X, data.y).argmax(axis=1)
        return cls(model.weights_, model.coef_, labels, bool(model.converged_))

    def measures(self, truth: Simulated) -> dict[str, Any]:
        return {**errors(truth, self.weights, self.coef, self.labels), "converged": self.converged}


def fit_mixture(data: Simulated, seed: int, **options: Any) -> MixtureRegression:
    """pemix's default, told the true K and that there is no intercept, and then ``options``."""
    model = MixtureRegression(len(data.weights), fit_intercept=False, random_state=seed)
    return model.set_params(**options).fit(data.X, data.y)


def em(data: Simulated, seed: int, **options: Any) -> Estimate:
    return Estimate.of(fit_mixture(data, seed, **options), data)


def _oracle(data: Simulated, seed: int) -> Estimate:
    """Plain EM on the true genes. It starts at the truth, so no bad start flatters the others."""
    known = replace(data, X=data.X[:, data.support], coef=data.coef[:, data.support])
    estimate = em(known, seed, alpha=0, init=known.coef)
    coef = np.zeros_like(data.coef)
    coef[:, data.support] = estimate.coef
    return replace(estimate, coef=coef)


def _competitor(estimator: type, data: Simulated, seed: int, **options: Any) -> Estimate:
    model = estimator(len(data.weights), random_state=seed, **options)
    return Estimate.of(model.fit(data.X, data.y), data)


METHODS: dict[str, Callable[[Simulated, int], Estimate]] = {
    "oracle": _oracle,
    "psem": partial(em, refit=True),
    "pem": em,
    "pem_plain": partial(em, adaptive=False),
    "pem_paper": partial(em, adaptive=False, init="tensor"),
    "hdem": partial(em, penalty="lasso"),
    "initial": partial(_competitor, TensorPowerRegression, fit_intercept=False),
    "gllim": partial(_competitor, GLLiMRegression),
}
