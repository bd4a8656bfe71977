"""The best single linear model: ridge and lasso stacked, on a transformed response if better."""

from dataclasses import replace

import numpy as np

from pemix.models.baselines.linear import linear_model
from pemix.models.shared.arrays import Floats, Mask
from pemix.models.shared.curve_choice import best_curve
from pemix.models.shared.gene_scores import SCORE_FOLDS, blended_score, random_folds
from pemix.models.shared.latent import Errors, Latent, scoring_step
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.models.shared.linked import Link
from pemix.models.shared.ridge import Folds, Ridge

_STRENGTHS = (0.0, 0.5, 1.0)
_TOLERANCE = 0.04  # Of squared error, which is worth paying for intervals that hold throughout.
_CENSORED_STEPS = 8


def fit_blend(
    ridge: Ridge, Y: Floats, sides: Floats, groups: Folds | None, seed: int
) -> tuple[LinearMixture, Mask]:
    """The model and each response's selected genes. ``sides`` marks censored values."""
    rng = np.random.default_rng(seed)
    folds = groups or random_folds(len(Y), SCORE_FOLDS, rng)
    columns = []
    for y, side in zip(Y.T, sides.T, strict=True):
        latent = Latent.of(y, side, rng)
        # Beyond a limit there are no values to judge a milder curve by.
        if not latent.sides.any():
            latent = replace(latent, curve=best_curve(ridge, y, groups, _STRENGTHS, _TOLERANCE))
        latent, working = _uncensored(ridge, latent, groups)
        level = np.nanmean(working)
        values, coef, support, _ = blended_score(ridge, working - level, folds, bool(groups), rng)
        columns.append((level, coef, latent.values - level - values, support, latent.curve))
    levels, coefs, residuals, supports, curves = zip(*columns, strict=True)
    model = linear_model(np.array(levels), np.array(coefs), np.column_stack(residuals))
    return replace(model, link=Link(curves)), np.array(supports)


def _uncensored(ridge: Ridge, latent: Latent, groups: Folds | None) -> tuple[Latent, Floats]:
    """A censored ridge by Fisher scoring: its last draws, and the response to fit instead."""
    working = latent.values
    for _ in range(_CENSORED_STEPS if latent.sides.any() else 0):
        centres = working - ridge.tuned(working, folds=groups).left_out(working)
        scale = np.sqrt(np.nanmean((latent.values - centres) ** 2) + 1e-12)
        errors = Errors(centres[None], np.zeros((1, 1)), scale, np.inf)
        latent = latent.redrawn(errors)
        scores = latent.scores(errors, np.ones((1, len(centres))))
        working = centres + scoring_step(scores)
    return latent, working
