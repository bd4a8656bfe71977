"""The gated mixture's inputs and priors, which no K changes, and the way back to gene weights.

A compound's first-stage forecast is a stacked regression. Each training sample gets that of a fit
that left it out, which is pre-validation.

References
----------
Tibshirani and Efron (2002). Pre-validation and inference in microarrays. Statistical Applications
in Genetics and Molecular Biology 1, article 1.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pemix.models.gated.experts import Design, Experts
from pemix.models.gated.interactions import interacting
from pemix.models.shared.arrays import Floats, Indices, Mask, centre_and_scale, require_measured
from pemix.models.shared.blend import LatentStacks
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.models.shared.linked import Link, Linked
from pemix.models.shared.monotone import floor_and_ceiling
from pemix.models.shared.predictive import Predictive
from pemix.models.shared.residuals import residual_covariance
from pemix.models.shared.ridge import Folds, Ridge
from pemix.models.shared.stacking import (
    Predictors,
    Stack,
    principal_components,
    stack_each,
    stack_folds,
)
from pemix.models.shared.transform_choice import half_normalise

# Set by judgement, and checked on the design compounds.
# Prior precisions, in the gate and in an expert. Those of forecasts grow with q, so that more
# compounds add no freedom. A single input is one that `interacting` found, or a feature that
# the first stage selected.
_GATE_INTERCEPT, _EXPERT_INTERCEPT = 0.05, 0.5
_GATE_FORECAST, _EXPERT_FORECAST = 0.1, 3.0
_GATE_PC = 50.0
_GATE_SINGLE, _EXPERT_SINGLE = 0.3, 3.0


class SecondStageInputs(NamedTuple):
    design: Design  # On all the samples, with a response or not.
    gate_coef: Floats  # (d - 1, p): the gate's inputs as weights on the standardised genes.
    expert_coef: Floats  # (m - 1, p)
    genes: Indices  # Those that are inputs on their own.


class Fold(NamedTuple):
    rows: Indices  # Of `FirstStage.design`, to train on.
    training: Design
    held_out: Design
    observed: Floats  # The held-out responses, in their own units.


@dataclass(frozen=True)
class FirstStage:
    """The first stage. The mixture is fitted to ``Z``, and ``centre + scale * Z`` is the response,
    or with a ``link`` its latent value."""

    ridge: Ridge
    observed: Floats  # (n, q), in their own units
    Z: Floats
    stacks: list[Stack]
    folds: Folds
    seed: int
    centre: Floats  # (q,)
    scale: Floats
    link: Link | None = None
    limits: Floats | None = None  # Without a link: the floors and ceilings, (2, q).

    @cached_property
    def measured(self) -> Mask:
        return np.asarray(~np.isnan(self.Z).all(axis=1))

    @property
    def support(self) -> Mask:
        return np.array([stack.support for stack in self.stacks])

    @cached_property
    def inputs(self) -> SecondStageInputs:
        return self._inputs(*self._interactions)

    @cached_property
    def design(self) -> Design:
        return self.inputs.design.rows(np.flatnonzero(self.measured))

    @cached_property
    def validation(self) -> list[Fold]:
        """Each fold picks its own interacting genes. Picked with its held-out samples, they would
        seem to forecast those, and the mixture would be trusted where it only fits noise."""
        folds, place = [], np.cumsum(self.measured) - 1
        for at, pair in enumerate(self.folds):
            rows, held = (own[self.measured[own]] for own in pair)
            if not len(rows) or not len(held):
                continue
            design = self.inputs.design
            if any(map(len, self._interactions)):
                support = np.array([stack.fold_support[at] for stack in self.stacks])
                found = interacting(self.ridge, self._residuals, self._pcs.values, support, held)
                design = self._inputs(*found).design
            folds.append(
                Fold(place[rows], design.rows(rows), design.rows(held), self.observed[held])
            )
        return folds

    def in_response_units(self, forecast: Predictive) -> Predictive:
        own = forecast.rescaled(self.centre, self.scale)
        if self.link is None:
            return replace(own, limits=self.limits)
        return Linked(own.weights, own.means, own.covariances, self.link)

    def on_genes(self, model: Experts, order: Indices) -> LinearMixture:
        """The same model as weights on the genes, with its components in ``order``."""
        gate, experts = model.gate[order], (model.experts[order] * self.scale).mT
        return LinearMixture(
            gate_intercept=gate[:, 0],
            gate_coef=gate[:, 1:] @ self.inputs.gate_coef,
            intercept=experts[:, :, 0] + self.centre,
            coef=experts[:, :, 1:] @ self.inputs.expert_coef,
            covariances=model.covariances[order] * np.outer(self.scale, self.scale),
            link=self.link,
            limits=self.limits,
        )

    @cached_property
    def _forecasts(self) -> Predictors:
        values, coef = zip(*((stack.values, stack.coef) for stack in self.stacks), strict=True)
        return Predictors(np.column_stack(values), np.array(coef))

    @property
    def _residuals(self) -> Floats:
        return self.Z - self._forecasts.values

    @property
    def _pcs(self) -> Predictors:
        return principal_components(self.ridge)

    @cached_property
    def _interactions(self) -> tuple[Indices, Indices]:
        return interacting(self.ridge, self._residuals, self._pcs.values, self.support)

    def _inputs(self, genes: Indices, found_pcs: Indices) -> SecondStageInputs:
        X, q, forecasts, pcs = self.ridge.X, self.Z.shape[1], self._forecasts, self._pcs
        genes = np.unique(np.concatenate([genes, *(stack.features for stack in self.stacks)]))
        indicators = (genes[:, None] == np.arange(X.shape[1])).astype(float)
        found = Predictors(
            np.hstack([X[:, genes], pcs.values[:, found_pcs]]),
            np.vstack([indicators, pcs.coef[found_pcs]]),
        )
        gate, gate_penalty = _joined(
            _GATE_INTERCEPT, (forecasts, _GATE_FORECAST * q), (found, _GATE_SINGLE), (pcs, _GATE_PC)
        )
        expert, expert_penalty = _joined(
            _EXPERT_INTERCEPT, (forecasts, _EXPERT_FORECAST * q), (found, _EXPERT_SINGLE)
        )
        design = Design(
            Y=self.Z,
            gate_inputs=gate.values,
            gate_penalty=gate_penalty,
            expert_inputs=expert.values,
            expert_penalty=expert_penalty,
            prior_mean=np.eye(len(expert_penalty), q, k=-1),  # Each compound's own forecast.
            covariance=residual_covariance(self._residuals),
        )
        return SecondStageInputs(design, gate.coef, expert.coef, genes)


def fit_first_stage(ridge: Ridge, Y: Floats, seed: int, groups: Folds | None = None) -> FirstStage:
    """For a mixture on the responses' own scale. ``ridge`` is that of standardised genes, and
    ``groups`` are folds that keep related samples together.

    Where it validates better, a stack is fitted to the response moved halfway to its normal scores.
    """
    require_measured(Y)
    centre, scale = centre_and_scale(Y)
    Z, folds = (Y - centre) / scale, stack_folds(len(Y), groups, seed)
    normalised = np.column_stack([half_normalise(ridge, z, groups) for z in Z.T])
    stacks = stack_each(ridge, normalised, folds, groups is not None, seed)
    limits = np.column_stack([floor_and_ceiling(y) for y in Y.T])
    return FirstStage(ridge, Y, Z, stacks, folds, seed, centre, scale, limits=limits)


def first_stage_of_blend(
    ridge: Ridge, Y: Floats, blend: LatentStacks, seed: int, groups: Folds | None = None
) -> FirstStage:
    """For a mixture on the latent scale of the blend, which is then its first stage."""
    folds, scale = stack_folds(len(Y), groups, seed), np.ones(Y.shape[1])
    return FirstStage(
        ridge, Y, blend.responses, blend.stacks, folds, seed, blend.intercept, scale, blend.link
    )


def _joined(intercept: float, *blocks: tuple[Predictors, float]) -> tuple[Predictors, Floats]:
    """The blocks side by side after a column of ones, and each column's penalty."""
    values = [block.values for block, _ in blocks]
    penalties = [np.full(len(block.coef), penalty) for block, penalty in blocks]
    coef = np.vstack([block.coef for block, _ in blocks])
    joined = Predictors(np.column_stack([np.ones(len(values[0])), *values]), coef)
    return joined, np.concatenate([[intercept], *penalties])
