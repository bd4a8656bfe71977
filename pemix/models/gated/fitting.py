"""The gated mixture for one K: the EM, then cross-validated shrinkage towards the first stage."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pemix.models.gated.calibration import spread_factors, widened
from pemix.models.gated.experts import (
    Design,
    Experts,
    distinct,
    fit_experts,
    predictive,
    starting_point,
)
from pemix.models.gated.inputs import FirstStage, Fold
from pemix.models.shared.arrays import Floats, Mask
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.models.shared.predictive import Predictive

STARTS, ITERATIONS, TOLERANCE = 4, 300, 1e-3
# Set by judgement, and checked on the design compounds.
_SHRINKAGES = np.array([1.0, 0.5, 0.0])  # The first leaves the first stage as it is.
# The shrinkage with the best log density is taken, among those whose squared error is tolerable.
# That rule is pemix's own, and has no published source.
# Each nat of log density gained per sample buys this share more error than the first stage has.
# Real compounds gain about 0.04 nats, and subgroups that expression does not mark 0.5 or more.
_ERROR_PER_NAT = 0.1
# A mixture that leaves under this share of some compound's first-stage error is also fitted without
# the link. Few of the design compounds do, and planted two-mode responses leave 0.3 to 0.8.
_CLEAR_GAIN = 0.9


@dataclass(frozen=True)
class GatedFit:
    model: LinearMixture
    weights: Floats  # (K,): each component's share of the training samples.
    support: Mask  # (q, p)
    shrinkage: Floats  # (q,): 1 for the first stage alone, 0 for the mixture as the EM left it.
    errors: Floats  # (q,): the cross-validated squared error.
    first_stage_errors: Floats
    criterion: float
    iterations: int
    converged: bool
    empty: int


def fit_gated(
    first_stage: FirstStage,
    k: int,
    n_init: int = STARTS,
    max_iter: int = ITERATIONS,
    tol: float = TOLERANCE,
) -> GatedFit:
    design, folds = first_stage.design, first_stage.validation
    if len(design.Y) < k:
        raise ValueError(f"Got {len(design.Y)} samples with a response for {k} components.")
    rng = np.random.default_rng([first_stage.seed, k])
    starts = distinct([starting_point(design, k, attempt, rng) for attempt in range(n_init)])
    fits = [fit_experts(design, start, max_iter, tol) for start in starts]
    start, fit = max(zip(starts, fits, strict=True), key=lambda pair: pair[1].objective[-1])
    refits = [fit_experts(f.training, start[:, f.rows], max_iter, tol).model for f in folds]
    factors = spread_factors(
        [(predictive(f.held_out, own), f.held_out.Y) for f, own in zip(folds, refits, strict=True)]
    )

    def finish(model: Experts, design: Design, shrinkage: Floats) -> Experts:
        calibrated = model._replace(covariances=widened(model.covariances, factors))
        return _shrink(calibrated, design, shrinkage)

    def cross_validate(shrinkage: Floats) -> list[Predictive]:
        return [
            first_stage.in_response_units(
                predictive(f.held_out, finish(own, f.training, shrinkage))
            )
            for f, own in zip(folds, refits, strict=True)
        ]

    tried = [cross_validate(np.full(design.Y.shape[1], value)) for value in _SHRINKAGES]
    errors, densities = np.array([_held_out_fit(own, folds) for own in tried]).transpose(1, 0, 2)
    gains = (densities - densities[0]) / np.sum(~np.isnan(design.Y), axis=0)
    eligible = errors <= errors[0] * (1 + _ERROR_PER_NAT * np.maximum(gains, 0))
    best = np.where(eligible, densities, -np.inf).argmax(axis=0)
    pairs = zip(tried[-1], folds, strict=True)
    joint = sum(forecast.joint_log_density(fold.observed).sum() for forecast, fold in pairs)

    shares = fit.responsibilities
    mean_response = shares @ np.nanmean(design.Y, axis=1) / np.maximum(shares.sum(axis=1), 1e-300)
    order = np.argsort(mean_response, kind="stable")
    return GatedFit(
        model=first_stage.on_genes(finish(fit.model, design, _SHRINKAGES[best]), order),
        weights=shares.mean(axis=1)[order],
        support=first_stage.support,
        shrinkage=_SHRINKAGES[best],
        errors=errors[best, np.arange(len(best))],
        first_stage_errors=errors[0],
        # A composite log score: the mean of the marginal densities, on which intervals rest, and
        # the joint one, on which forecasts given the other compounds rest.
        criterion=-float(densities[-1].sum() + joint) / 2 / len(design.Y),
        iterations=len(fit.objective),
        converged=fit.converged,
        empty=k - len(np.unique(shares.argmax(axis=0))),
    )


def fit_on_either_scale(
    latent: FirstStage, without_link: Callable[[], FirstStage], k: int
) -> GatedFit:
    """On the blend's latent scale, unless the responses' own scale suits the mixture better.

    The blend's link straightens a response with two modes, and so bends each mode's regression.
    """
    fit = fit_gated(latent, k)
    if not (fit.errors < _CLEAR_GAIN * fit.first_stage_errors).any():
        return fit
    other = fit_gated(without_link(), k)
    harmless = (other.errors <= fit.first_stage_errors).all()
    return other if harmless and other.errors.sum() < fit.errors.sum() else fit


def _shrink(model: Experts, design: Design, shrinkage: Floats) -> Experts:
    """Each response's experts and variances, moved towards those of the first stage."""
    covariances = np.concatenate([design.covariance[None], model.covariances])
    deviations = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
    correlations = covariances / deviations[:, :, None] / deviations[:, None]
    correlation = correlations[1:] + shrinkage.mean() * (correlations[0] - correlations[1:])
    deviation = np.sqrt(shrinkage * deviations[0] ** 2 + (1 - shrinkage) * deviations[1:] ** 2)
    return model._replace(
        experts=model.experts + shrinkage * (design.prior_mean - model.experts),
        covariances=correlation * deviation[:, :, None] * deviation[:, None],
    )


def _held_out_fit(forecasts: list[Predictive], folds: list[Fold]) -> Floats:
    """Each response's summed squared error and log density, (2, q)."""
    each = [
        [(forecast.mean() - fold.observed) ** 2, forecast.log_density(fold.observed)]
        for forecast, fold in zip(forecasts, folds, strict=True)
    ]
    return np.nansum(np.concatenate(each, axis=1), axis=1)
