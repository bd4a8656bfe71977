"""One fit: train a method, then score it on held-out samples."""

import logging
import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module

import numpy as np

from pemix.cohort.bounds import open_ends, reaches
from pemix.errors import AmbiguousFitWarning
from pemix.evaluation.bounded import within_bounds
from pemix.evaluation.methods import METHODS
from pemix.evaluation.records import LAYERS, LAYERS_GIVEN_RESPONSES, Record
from pemix.evaluation.submodels import SubModel, best_of_seeds
from pemix.evaluation.tasks import Kind
from pemix.evaluation.training import Samples, Training
from pemix.models.shared.arrays import Floats
from pemix.models.shared.predictive import LOWER, UPPER, Predictive

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class EvaluationSet:
    """The samples to score, and the map from the training set's units to those of ``observed``."""

    samples: Samples
    observed: Floats
    centre: Floats
    scale: Floats

    @classmethod
    def of(
        cls, samples: Samples, Y: Floats, training: Training, standardise: bool
    ) -> "EvaluationSet":
        centre, scale = training.response_centre, training.response_scale
        if standardise:
            return cls.in_standard_units(samples, (Y - centre) / scale)
        return cls(samples, Y, centre, scale)

    def of_panel(self, columns: Sequence[int]) -> "EvaluationSet":
        own = list(columns)
        return EvaluationSet(
            self.samples, self.observed.take(own, axis=1), self.centre[own], self.scale[own]
        )

    @classmethod
    def in_standard_units(cls, samples: Samples, observed: Floats) -> "EvaluationSet":
        return cls(samples, observed, np.zeros(observed.shape[1]), np.ones(observed.shape[1]))


def fit_and_score(
    training: Training,
    method: str,
    k: int,
    scored: EvaluationSet,
    kind: Kind = "split",
    restarts: int = 1,
) -> Record:
    """A fit that fails gives a record of its error, so that it does not end the run."""
    fit = getattr(import_module(METHODS[method].module), method)

    def restarted(own: Training) -> list[SubModel]:
        return best_of_seeds(lambda seeded: fit(seeded, k), own, restarts if k > 1 else 1)

    start = time.process_time()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", AmbiguousFitWarning)  # The record holds both facts.
            warnings.filterwarnings("ignore", "The EM of .* stopped before it converged")
            submodels = (
                restarted(training) if METHODS[method].link else within_bounds(restarted, training)
            )
        predictions, components = _score(
            submodels, scored, open_ends(training.Y, training.censored)
        )
        members = (
            _members(submodels, training) if kind == "split" and k > 1 else np.empty(0, np.int16)
        )
    except (MemoryError, OSError):
        raise  # The machine's fault and not the fit's: the job should be tried again.
    except Exception as error:
        log.exception("%s with K = %d failed", method, k)
        return Record(method, k, error=f"{type(error).__name__}: {error}")
    selected = [submodel.selected for submodel in submodels if submodel.selected is not None]
    left_out = [submodel.left_out for submodel in submodels if submodel.left_out is not None]
    return Record(
        method,
        k,
        criterion=float(sum(submodel.criterion for submodel in submodels)),
        converged=all(submodel.converged for submodel in submodels),
        empty=int(sum(submodel.empty for submodel in submodels)),
        ambiguous=any(submodel.ambiguous for submodel in submodels),
        seconds=time.process_time() - start,
        predictions=predictions,
        components=components,
        members=members,
        diagnostics=np.array(
            [(p.criterion * p.criterion_scale, p.restart_gap, p.alpha) for p in submodels]
        ).T,
        selected=np.argwhere(np.vstack(selected) if selected else np.empty((0, 0))),
        models=[
            submodel.linear
            for submodel in submodels
            if kind == "whole" and submodel.linear is not None
        ],
        screened=training.genes[: None if kind == "whole" else 0],
        left_out=np.hstack(left_out or [np.empty(0)]),
    )


def _score(submodels: list[SubModel], scored: EvaluationSet, ends: Floats) -> tuple[Floats, Floats]:
    predictions, components, first = [], [], 0
    for submodel in submodels:
        predictive = submodel.predictive(scored.samples)
        if not (np.isfinite(predictive.means).all() and np.isfinite(predictive.weights).all()):
            raise FloatingPointError("the model's forecasts are not finite")
        own = slice(first, first + predictive.means.shape[2])
        first = own.stop
        predictive = predictive.rescaled(scored.centre[own], scored.scale[own])
        predictions.append(
            _predictions(predictive, scored.of_panel(range(first)[own]), ends[:, own])
        )
        components.append(_components(predictive, scored.observed[:, own]))
    return np.concatenate(predictions, axis=2), np.stack(components, axis=2)


def _members(submodels: list[SubModel], training: Training) -> np.ndarray:
    """Each training sample's most probable component, counted from 1: samples x sub-models."""
    samples, columns, first = Samples(training.X, training.tissues), [], 0
    for submodel in submodels:
        predictive = submodel.predictive(samples)
        own = training.Y[:, first : first + predictive.means.shape[2]]
        first += own.shape[1]
        columns.append(predictive.responsibilities(own).argmax(axis=1) + 1)
    return np.column_stack(columns).astype(np.int16)


def _predictions(predictive: Predictive, scored: EvaluationSet, ends: Floats) -> Floats:
    """An interval that reaches one of the open ``ends`` is open, and its width is that within."""
    observed, lower, upper = scored.observed, predictive.quantile(LOWER), predictive.quantile(UPPER)
    ends = scored.centre + scored.scale * ends
    layers = {
        "observed": observed,
        "training_mean": np.broadcast_to(scored.centre, observed.shape),
        "forecast": predictive.mean(),
        "lower": np.where(reaches(lower, ends, scored.scale)[0], -np.inf, lower),
        "upper": np.where(reaches(upper, ends, scored.scale)[1], np.inf, upper),
        "width": upper - lower,
        "assigned": predictive.assigned(observed),
        "log_density": predictive.log_density(observed),
        "given_others": predictive.given_others(observed),
    }
    return np.stack([layers[name] for name in LAYERS + LAYERS_GIVEN_RESPONSES])


def _components(predictive: Predictive, observed: Floats) -> Floats:
    posterior = predictive.responsibilities(observed)
    measured = ~np.isnan(observed).all(axis=1)
    layers = [
        posterior.argmax(axis=1) + 1,
        posterior.max(axis=1),
        predictive.weights.argmax(axis=1) + 1,
    ]
    return np.where(measured, np.stack(layers), np.nan)
