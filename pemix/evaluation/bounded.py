"""Floors, ceilings and censoring, for the methods that have no link of their own.

Their forecasts stop at a floor or ceiling of the training responses. Where responses are censored,
the method is fitted to values drawn beyond the bounds from a Tobit ridge regression, and its
predictive distribution is then censored as the responses are.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import replace

import numpy as np

from pemix.evaluation.submodels import SubModel
from pemix.evaluation.training import Samples, Training
from pemix.models.shared.arrays import Floats, centre_and_scale
from pemix.models.shared.latent import Latent, fit_tobit
from pemix.models.shared.linked import Link, Linked
from pemix.models.shared.monotone import MonotoneTransform, floor_and_ceiling
from pemix.models.shared.predictive import Predictive


def within_bounds(fit: Callable[[Training], list[SubModel]], training: Training) -> list[SubModel]:
    if not training.censored.any():
        limits = np.column_stack([floor_and_ceiling(y) for y in training.Y.T])
        submodels = fit(training)
        owns = np.split(limits, len(submodels), axis=1)  # One for all, or one for each.
        return [_limited(*pair) for pair in zip(submodels, owns, strict=True)]
    transforms, values = zip(*(_uncensored(training, c) for c in training.columns), strict=True)
    latent = copy(training)
    vars(latent).update(Y=np.column_stack(values), shared={}, _screens={})
    submodels = fit(latent)
    columns = np.arange(len(transforms)).reshape(len(submodels), -1).tolist()
    return [
        _linked(
            submodel, Link(tuple(transforms[c] for c in own)), training.Y[:, own], latent.Y[:, own]
        )
        for submodel, own in zip(submodels, columns, strict=True)
    ]


def _uncensored(training: Training, column: int) -> tuple[MonotoneTransform, Floats]:
    """A compound's straight link, and its standardised latent values."""
    if (key := f"uncensored {column}") not in training.across_panels:
        y, censoring = training.all_responses[:, column], training.all_censored[:, column]
        latent = Latent.of(y, censoring, np.random.default_rng([training.seed, 2]))
        knots, scores = latent.transform.response, latent.transform.latent
        line = np.asarray(
            np.polyval(np.polyfit(knots, scores, 1), knots), float
        )  # A probability plot's.
        latent = replace(latent, transform=replace(latent.transform, latent=line))
        values = fit_tobit(training.ridge, latent, training.group_folds)[0].values
        centre, scale = centre_and_scale(values)
        transform = replace(latent.transform, latent=(line - centre) / scale)
        training.across_panels[key] = transform, (values - centre) / scale
    return training.across_panels[key]


def _limited(submodel: SubModel, limits: Floats) -> SubModel:
    if np.isinf(limits).all():
        return submodel
    return replace(
        submodel,
        predictive=lambda samples: replace(submodel.predictive(samples), limits=limits),
        linear=submodel.linear and replace(submodel.linear, limits=limits),
    )


def _linked(submodel: SubModel, link: Link, Y: Floats, latent: Floats) -> SubModel:
    def predictive(samples: Samples) -> Predictive:
        plain = submodel.predictive(samples)
        return Linked(plain.weights, plain.means, plain.covariances, link)

    left_out = submodel.left_out
    if left_out is not None:
        spreads = np.sqrt(np.nanmean(left_out**2, axis=0))
        each = map(MonotoneTransform.mean, link.transforms, (latent - left_out).T, spreads)
        left_out = Y - np.column_stack(list(each))
    linear = submodel.linear and replace(submodel.linear, link=link)
    return replace(submodel, predictive=predictive, linear=linear, left_out=left_out)
