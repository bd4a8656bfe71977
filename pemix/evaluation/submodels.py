"""What a method returns: one model for all compounds, or one for each."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pemix.evaluation.training import Samples, Training
from pemix.models.shared.arrays import Floats, Indices, Mask
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.models.shared.predictive import Predictive

_SAME = 2.0  # Two BICs this close count as one optimum.
_TIMES = 4  # Restarts end once the best is reached so often. Checked on CCLE, over ten seeds.


@dataclass(frozen=True)
class SubModel:
    """A model of some consecutive compounds of a panel, in standardised training units."""

    predictive: Callable[[Samples], Predictive]
    linear: LinearMixture | None = None  # Its weights over all genes, if it has any.
    selected: Mask | None = None  # Compounds x genes, if it selects genes.
    criterion: float = 0.0  # From the training data. The K with the lowest is chosen.
    criterion_scale: float = 1.0  # What turns the criterion into a deviance, as the BIC is.
    restart_gap: float = 0.0  # How much worse the second best restart's criterion was.
    alpha: float = np.nan  # The paper's lambda, if it has one.
    converged: bool = True
    empty: int = 0  # Components that no sample belongs to.
    ambiguous: bool = False  # Another start ties with other memberships, or no restart came as far.
    left_out: Floats | None = None  # The error of each training sample when it was left out.


def linear_submodel(model: LinearMixture, sparse: bool = True) -> SubModel:
    return SubModel(
        predictive=lambda samples: model.predictive(samples.X),
        linear=model,
        selected=(model.coef != 0).any(axis=0) if sparse else None,
    )


def diagnosed(submodel: SubModel, estimator: Any, criterion: float) -> SubModel:
    return replace(
        submodel,
        criterion=criterion,
        converged=estimator.converged_,
        empty=estimator.n_empty_,
        ambiguous=getattr(estimator, "ambiguous_", False),
    )


def screened_submodel(training: Training, estimator: Any) -> SubModel:
    """The sub-model for an estimator that was fitted on the screened genes."""
    genes = training.genes
    if hasattr(estimator, "linear_mixture_"):
        model, total = estimator.linear_mixture_, training.X.shape[1]
        submodel = linear_submodel(
            replace(
                model,
                coef=_widened(model.coef, genes, total),
                gate_coef=_widened(model.gate_coef, genes, total),
            )
        )
    else:
        submodel = SubModel(lambda samples: estimator.predictive(samples.X[:, genes]))
    return diagnosed(submodel, estimator, estimator.bic_)


def per_compound(training: Training, make_estimator: Callable[[], Any]) -> list[SubModel]:
    """Fit each compound on its own, on the screened genes of the samples that have it."""
    submodels = []
    for response in training.Y.T:
        measured = ~np.isnan(response)
        estimator = make_estimator().fit(training.screened[measured], response[measured])
        submodels.append(screened_submodel(training, estimator))
    return submodels


def _widened(weights: Floats, columns: Indices, total: int) -> Floats:
    wide = np.zeros((*weights.shape[:-1], total))
    wide[..., columns] = weights
    return wide


def best_of_seeds(
    fit: Callable[[Training], list[SubModel]], training: Training, most: int
) -> list[SubModel]:
    """Each model's best fit, so that its K does not depend on one seed.

    It is ambiguous if no other seed came as far.
    """
    tries = [fit(training)]
    for attempt in range(1, most):
        criteria = np.array([[submodel.criterion for submodel in submodels] for submodels in tries])
        if np.sum(criteria < criteria.min(axis=0) + _SAME, axis=0).min() >= _TIMES:
            break
        reseeded = copy(training)
        reseeded.seed = int(np.random.SeedSequence([training.seed, attempt]).generate_state(1)[0])
        tries.append(fit(reseeded))
    if len(tries) == 1:
        return tries[0]
    ranked = (
        sorted(own, key=lambda submodel: submodel.criterion) for own in zip(*tries, strict=True)
    )
    return [
        replace(
            best,
            restart_gap=(lead := second.criterion - best.criterion),
            ambiguous=best.ambiguous or lead > _SAME,
        )
        for best, second, *_ in ranked
    ]
