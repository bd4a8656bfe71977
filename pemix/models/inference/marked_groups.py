"""Subgroups that expression marks: the gated mixture against two null models.

The polygenic effect absorbs much of such subgroups, which leaves the robust mixture little to find.
The first null model is the gated mixture with one slope for each gene. It keeps the gate, the
intercepts, the variances and a scale of the score in each component, so tissues, links and
heteroscedasticity help both alike. The second is the single-index model.
"""

from dataclasses import replace

import numpy as np

from pemix.models.gated.experts import Design, Fit, distinct, fit_experts, starting_point
from pemix.models.gated.inputs import FirstStage, fit_first_stage
from pemix.models.gated.interactions import interacting
from pemix.models.inference.comparison import Comparison, GatedFold, HeldOut, Subgroups
from pemix.models.inference.rivals import Sample, best
from pemix.models.robust.state import State
from pemix.models.shared.arrays import Floats
from pemix.models.shared.linear_mixture import LinearMixture

# Set by judgement, and checked on the design compounds and on subgroups planted in real expression.
_COMPONENTS, _STARTS = (2, 3, 4), 4
_ITERATIONS, _TOL = 100, 1e-3
_TAILS = 10.0  # The degrees of freedom of the single-index model's error.
_TIED = 1e6  # The prior precision that gives all components one slope.
_PARAMETER_PENALTY = 2.0  # In log-likelihood, for each weight and variance, when K is chosen.


def compare_marked(
    single: State, partitions: list[HeldOut], rng: np.random.Generator
) -> Comparison | None:
    """None where no gene's effect is seen to depend on another gene or a principal component."""
    fixed, Z = single.fixed, np.column_stack([latent.values for latent in single.latents])

    def first_stage(hidden: Floats) -> FirstStage:
        return fit_first_stage(fixed.ridge, hidden, int(rng.integers(2**31)), fixed.folds)

    if not _may_interact(single, Z):
        return None
    whole = first_stage(Z)
    if not len(genes := whole.inputs.genes):
        return None
    design = _with_shared_slopes(whole.design)
    penalty_per_component = (
        _PARAMETER_PENALTY * (design.prior_mean.size + Z.shape[1]) / len(design.Y)
    )
    fits = {k: _best_of_starts(design, k, rng) for k in _COMPONENTS}
    k = max(fits, key=lambda k: fits[k].objective[-1] - k * penalty_per_component)
    gains, gated = np.zeros((2, len(Z))), []
    for held_out in partitions[0]:
        fold = first_stage(np.where(held_out[:, None], np.nan, Z))
        rows = np.flatnonzero(held_out & ~np.isnan(Z).all(axis=1))
        free = _best_of_starts(design := _with_shared_slopes(fold.design), k, rng)
        penalty = design.expert_penalty.copy()
        penalty[1 + Z.shape[1] :] = _TIED
        tied = _best_of_starts(
            replace(design, expert_penalty=penalty), k, rng, free.responsibilities
        )
        ours, null = (_on_genes(fold, fit).predictive(fixed.X[rows]) for fit in (free, tied))
        gains[0, rows] = ours.joint_log_density(Z[rows]) - null.joint_log_density(Z[rows])
        single_index = _single_index(fold, design, free, fixed.X[rows], Z[rows])
        gains[1, rows] = np.nansum(ours.log_density(Z[rows]) - single_index, axis=1)
        gated.append(
            GatedFold(rows, ours, free.responsibilities.mean(axis=1)[_largest_first(free)], Z[rows])
        )
    model = _on_genes(whole, fits[k])
    found = Subgroups(
        single.on_all_rows(fits[k].responsibilities[_largest_first(fits[k])]),
        genes,
        model.coef[:, :, genes].transpose(1, 2, 0),
        np.diagonal(model.covariances, axis1=1, axis2=2),
    )
    return Comparison(found, gains, lambda: gated)


def _may_interact(single: State, Z: Floats) -> bool:
    """A first look, at the residuals of the fit that is already there."""
    ridge, columns = single.fixed.ridge, range(Z.shape[1])
    residuals = Z - np.column_stack([single.errors(column).centres[0] for column in columns])
    pcs, support = ridge.principal_components[0], single.sparse_coef()[0] != 0
    return len(interacting(ridge, residuals, pcs, support)[0]) > 0


def _single_index(fold: FirstStage, design: Design, fit: Fit, X: Floats, Z: Floats) -> Floats:
    """The log density of each held-out response under a regression on the experts' own inputs."""
    inputs, standard = X @ fold.inputs.expert_coef.T, (Z - fold.centre) / fold.scale

    def observed(features: Floats, y: Floats) -> Sample:
        centred, nothing = (
            features - design.expert_inputs[:, 1:].mean(axis=0),
            np.empty((len(y), 0)),
        )
        return Sample(centred, nothing, y, np.zeros(len(y)), np.empty(0)).rows(~np.isnan(y))

    densities = np.full(Z.shape, np.nan)
    for column, slopes in enumerate(fit.model.experts[:, 1:].transpose(2, 1, 0)):
        deviations = slopes - slopes.mean(axis=1, keepdims=True)
        contrast = deviations @ np.linalg.svd(design.expert_inputs[:, 1:] @ deviations, False)[2][0]
        own = observed(design.expert_inputs[:, 1:], design.Y[:, column])
        fits = (
            own.bent(np.zeros(1), each, _TAILS)
            for each in (design.prior_mean[1:, column], contrast)
        )
        line = best(fits)
        line = best([line, own.bent(np.zeros(1), line.theta.direction, _TAILS)])
        densities[~np.isnan(Z[:, column]), column] = observed(
            inputs, standard[:, column]
        ).log_density(line)
    return densities - np.log(fold.scale)


def _with_shared_slopes(design: Design) -> Design:
    """The single genes' slopes are drawn towards their common effect, and not towards zero."""
    first = 1 + design.Y.shape[1]
    genes, mean = design.expert_inputs[:, first:], design.prior_mean.copy()
    residuals = np.nan_to_num(design.Y - design.expert_inputs @ mean)
    gram = genes.T @ genes + np.diag(design.expert_penalty[first:])
    mean[first:] = np.linalg.solve(gram, genes.T @ residuals)
    return replace(design, prior_mean=mean)


def _best_of_starts(design: Design, k: int, rng: np.random.Generator, *further: Floats) -> Fit:
    starts = [*further, *(starting_point(design, k, attempt, rng) for attempt in range(_STARTS))]
    fits = [fit_experts(design, start, _ITERATIONS, _TOL) for start in distinct(starts)]
    return max(fits, key=lambda fit: fit.objective[-1])


def _largest_first(fit: Fit) -> np.ndarray:
    return np.argsort(-fit.responsibilities.sum(axis=1), kind="stable")


def _on_genes(first_stage: FirstStage, fit: Fit) -> LinearMixture:
    return first_stage.on_genes(fit.model, _largest_first(fit))
