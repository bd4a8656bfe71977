"""The blend, pemix's best single model: `stacking` for each response, on the latent scale of a
link or a Tobit model."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pemix.models.shared.arrays import Floats
from pemix.models.shared.latent import Latent, fit_tobit
from pemix.models.shared.linear_mixture import LinearMixture, linear_model
from pemix.models.shared.linked import Link
from pemix.models.shared.ridge import Folds, Ridge
from pemix.models.shared.stacking import Stack, stack_each, stack_folds
from pemix.models.shared.transform_choice import choose_transform

# Set by judgement, and checked on the design compounds.
_STRENGTHS = (0.0, 0.5, 1.0)  # The links tried, from the identity to normal scores.
_TOLERANCE = 0.04  # The share of squared error that a link may cost for a better log density.


class LatentStacks(NamedTuple):
    link: Link
    intercept: Floats  # (q,)
    responses: Floats  # (n, q), on the latent scale and less the intercept
    stacks: list[Stack]


def stack_on_latent_scale(
    ridge: Ridge, Y: Floats, censoring: Floats, groups: Folds | None, seed: int
) -> LatentStacks:
    """No response's stack depends on the other responses."""
    pairs = [
        _on_latent_scale(ridge, y, own, groups, seed)
        for y, own in zip(Y.T, censoring.T, strict=True)
    ]
    values = np.column_stack([latent.values for latent, _ in pairs])
    working = np.column_stack([working for _, working in pairs])
    intercept, folds = np.nanmean(working, axis=0), stack_folds(len(Y), groups, seed)
    stacks = stack_each(ridge, working - intercept, folds, bool(groups), seed)
    link = Link(tuple(latent.transform for latent, _ in pairs))
    return LatentStacks(link, intercept, values - intercept, stacks)


def _on_latent_scale(
    ridge: Ridge, y: Floats, censoring: Floats, groups: Folds | None, seed: int
) -> tuple[Latent, Floats]:
    latent = Latent.of(y, censoring, np.random.default_rng([seed, 2]))
    if not latent.censoring.any():  # Beyond a limit there are no values to judge a milder link by.
        latent = replace(
            latent, transform=choose_transform(ridge, y, groups, _STRENGTHS, _TOLERANCE)
        )
    return fit_tobit(ridge, latent, groups)


def blend_model(found: LatentStacks) -> LinearMixture:
    coef = np.array([stack.coef for stack in found.stacks])
    errors = found.responses - np.column_stack([stack.values for stack in found.stacks])
    return replace(linear_model(found.intercept, coef, errors), link=found.link)
