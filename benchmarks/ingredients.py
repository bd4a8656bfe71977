"""What each ingredient of the robust mixture is worth, on data that call for it."""

import warnings
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
from scipy.special import expit, logit
from sklearn.metrics import roc_auc_score

from benchmarks import planted
from benchmarks.measure import print_table
from pemix.models.robust import backfitting
from pemix.models.shared import monotone, ridge
from pemix.models.shared.covariates import indicators
from pemix.models.shared.latent import Latent

DATA_SETS = 10
_NORMALISING = monotone.MonotoneTransform.normal_scores


def _no_transform():
    plain = staticmethod(lambda y: _NORMALISING(y).interpolated(0.0, y))
    return patch.object(monotone.MonotoneTransform, "normal_scores", plain), patch.object(
        Latent, "refit_transform", lambda self, *_: self
    )


WITHOUT = {
    "polygenic effect": lambda: [patch.object(ridge, "_PENALTIES", np.array([1e6]))],
    "transform": _no_transform,
    "t errors": lambda: [patch.object(backfitting, "_DEGREES_OF_FREEDOM", (np.inf,))],
    "censoring": lambda: [patch.object(monotone, "_FEWEST_TIES", 10**9)],
    "tissue": lambda: [patch.object(backfitting.FixedData, "__init__", _forgetting_tissue)],
    "screening by spread": lambda: [patch.object(backfitting, "_BY_VARIANCE", 0)],
}
_INIT = backfitting.FixedData.__init__


def _forgetting_tissue(self, X, rows, ridge, tissues, folds):
    _INIT(self, X, rows, ridge, None, folds)


def _spoilt(name, data, X, codes, rng):
    """The planted subgroup, with the trouble that the ingredient is meant for."""
    latent = logit(data.y)
    match name:
        case "t errors":
            latent += 0.5 * rng.standard_t(2, len(latent))
        case "censoring":
            latent = np.minimum(latent, np.quantile(latent, 0.6))
        case "tissue":
            latent += rng.normal(size=codes.max() + 1)[codes]
        case "screening by spread":  # Effects that cancel between the subgroups.
            genes = X[:, data.genes]
            slopes = np.sign(latent[data.members] @ genes[data.members])
            latent -= data.members.mean() * genes @ slopes
    return data._replace(y=expit(latent))


def _score(data, X, codes, shared, seed):
    rng = np.random.default_rng(seed)
    start = backfitting.fit_single(X, data.y[:, None], rng, covariates=codes, ridge=shared)
    state = backfitting.fit_mixture(start, 2, 9, rng)
    hits = np.isin(state.genes[state.support[0, :, 0]], data.genes)
    area = roc_auc_score(data.members, state.fit.responsibilities[0])
    return hits.sum() / len(data.genes), float((~hits).sum()), max(area, 1 - area)


def main() -> None:
    warnings.simplefilter("ignore")
    (X, tissues), rows = planted.expression(), []
    codes, shared = indicators(tissues), ridge.Ridge(X, np.arange(len(X)))
    for name, patches in WITHOUT.items():
        draws = [np.random.default_rng([7, seed]) for seed in range(DATA_SETS)]
        data = [_spoilt(name, planted.subgroup(X, rng), X, codes, rng) for rng in draws]
        row = {"ingredient": name}
        for side in ("with", "without"):
            with ExitStack() as stack:
                for change in patches() if side == "without" else ():
                    stack.enter_context(change)
                own = ridge.Ridge(X, shared.rows) if name == "polygenic effect" else shared
                scores = np.mean([_score(d, X, codes, own, s) for s, d in enumerate(data)], axis=0)
            row |= {
                f"{m} {side}": v for m, v in zip(("found", "false", "AUROC"), scores, strict=True)
            }
        rows.append(row)
    print_table(rows)
