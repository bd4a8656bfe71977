"""The gated mixture's inputs and priors, which no K changes, and the way back to gene weights."""

from dataclasses import dataclass

import numpy as np

from pemix.models.gated.experts import Design, Experts
from pemix.models.gated.interactions import interacting
from pemix.models.shared.arrays import Floats, Indices, Mask, centre_and_scale, require_measured
from pemix.models.shared.curve import piled_limits
from pemix.models.shared.curve_choice import tame
from pemix.models.shared.gene_scores import (
    SCORE_FOLDS,
    GeneScores,
    Scores,
    gene_scores,
    random_folds,
)
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.models.shared.residuals import residual_covariance
from pemix.models.shared.ridge import Folds, Ridge

_CRITERION_FOLDS = 5

# Prior precisions. Those of scores are per compound, so that more compounds add no freedom.
_GATE_INTERCEPT, _EXPERT_INTERCEPT = 0.05, 0.5
_GATE_SCORE, _EXPERT_SCORE = 0.1, 3.0
_GATE_AXIS = 50.0
_GATE_FOUND, _EXPERT_FOUND = 0.3, 3.0


@dataclass(frozen=True)
class Prepared:
    design: Design
    folds: Folds  # For the criterion.
    support: Mask  # (q, p)
    genes: Indices  # Those that are inputs on their own.
    seed: int
    gate_map: Floats  # (d, 1 + p): each gate input as an intercept and weights on the raw genes.
    expert_map: Floats  # (m, 1 + p)
    centre: Floats  # Of the responses, (q,).
    scale: Floats
    limits: Floats  # Their floors and ceilings, (2, q).

    @property
    def log_units(self) -> float:
        """What standardising the responses added to their log-likelihood."""
        return float(np.sum(~np.isnan(self.design.Y), axis=0) @ np.log(self.scale))

    def on_genes(self, model: Experts, order: Indices) -> LinearMixture:
        """The same model in the units of the data, with its components in ``order``."""
        gate = model.gate[order] @ self.gate_map
        experts = (model.experts[order] * self.scale).mT @ self.expert_map
        return LinearMixture(
            gate_intercept=gate[:, 0],
            gate_coef=gate[:, 1:],
            intercept=experts[:, :, 0] + self.centre,
            coef=experts[:, :, 1:],
            covariances=model.covariances[order] * np.outer(self.scale, self.scale),
            limits=self.limits,
        )


def prepare(
    X: Floats, Y: Floats, seed: int, groups: Folds | None = None, shared: Ridge | None = None
) -> Prepared:
    """Do the work that all K share. ``groups`` are folds that keep related samples together.

    ``shared`` is the decomposition of ``X``, if there is one already. ``X`` is then standardised.
    """
    require_measured(Y)
    measured = np.asarray(~np.isnan(Y).all(axis=1))
    if groups is None and shared is None and not measured.all():
        X, Y = X[measured], Y[measured]
        measured = measured[measured]
    gene_centre, gene_scale = np.zeros(X.shape[1]), np.ones(X.shape[1])
    if shared is None:
        gene_centre, gene_scale = centre_and_scale(X)
        X = X - gene_centre
        X /= gene_scale
    centre, scale = centre_and_scale(Y)
    limits = np.column_stack([piled_limits(y) for y in Y.T])
    Y = (Y - centre) / scale

    rng = np.random.default_rng(seed)
    folds = groups or random_folds(len(X), SCORE_FOLDS, rng)
    ridge = shared or Ridge(X, np.arange(len(X)))
    tamed = np.column_stack([tame(ridge, y, groups) for y in Y.T])
    scores = gene_scores(ridge, tamed, folds, groups is not None, rng)
    design, gate_coef, expert_coef, genes = _design(ridge, Y, scores)
    return Prepared(
        design=design.rows(np.flatnonzero(measured)),
        folds=_among(groups, measured) or random_folds(measured.sum(), _CRITERION_FOLDS, rng),
        support=scores.support,
        genes=genes,
        seed=seed,
        gate_map=_on_raw_genes(gate_coef, gene_centre, gene_scale),
        expert_map=_on_raw_genes(expert_coef, gene_centre, gene_scale),
        centre=centre,
        scale=scale,
        limits=limits,
    )


def _among(folds: Folds | None, kept: Mask) -> Folds:
    """The folds, renumbered for the rows that are kept."""
    place = np.cumsum(kept) - 1
    pairs = [(place[rows[kept[rows]]], place[held[kept[held]]]) for rows, held in folds or ()]
    return [(rows, held) for rows, held in pairs if len(rows) and len(held)]


def _design(ridge: Ridge, Y: Floats, scores: GeneScores) -> tuple[Design, Floats, Floats, Indices]:
    """The design, the gene weights of its gate's and its experts' inputs, and the single genes."""
    X = ridge.X
    q, forecasts, axes = Y.shape[1], scores.compounds, scores.axes
    residuals = Y - forecasts.values
    genes, found_axes = interacting(ridge, residuals, axes.values, scores.support)
    genes = np.union1d(genes, scores.features)
    indicators = (genes[:, None] == np.arange(X.shape[1])).astype(float)
    found = Scores(
        np.hstack([X[:, genes], axes.values[:, found_axes]]),
        np.vstack([indicators, axes.coef[found_axes]]),
    )
    gate, gate_penalty = _joined(
        _GATE_INTERCEPT, (forecasts, _GATE_SCORE * q), (found, _GATE_FOUND), (axes, _GATE_AXIS)
    )
    expert, expert_penalty = _joined(
        _EXPERT_INTERCEPT, (forecasts, _EXPERT_SCORE * q), (found, _EXPERT_FOUND)
    )
    design = Design(
        Y=Y,
        gate_inputs=gate.values,
        gate_penalty=gate_penalty,
        expert_inputs=expert.values,
        expert_penalty=expert_penalty,
        common=np.eye(len(expert_penalty), q, k=-1),  # Each compound's own score, as it is.
        covariance=residual_covariance(residuals),
    )
    return design, gate.coef, expert.coef, genes


def _joined(intercept: float, *blocks: tuple[Scores, float]) -> tuple[Scores, Floats]:
    """The blocks side by side after a column of ones, and each column's penalty."""
    values = [scores.values for scores, _ in blocks]
    penalties = [np.full(len(scores.coef), penalty) for scores, penalty in blocks]
    coef = np.vstack([scores.coef for scores, _ in blocks])
    joined = Scores(np.column_stack([np.ones(len(values[0])), *values]), coef)
    return joined, np.concatenate([[intercept], *penalties])


def _on_raw_genes(coef: Floats, centre: Floats, scale: Floats) -> Floats:
    raw = coef / scale
    return np.vstack([np.eye(1, 1 + len(centre)), np.column_stack([-raw @ centre, raw])])
