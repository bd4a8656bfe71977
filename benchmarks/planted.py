"""Responses with a known truth, on real expression."""

from functools import cache
from typing import NamedTuple

import numpy as np
from anndata import AnnData
from scipy.special import expit

from benchmarks.cohorts import MODELS, data_folder, read_public

SINGLE_KINDS = (
    *("sparse", "dense", "logistic", "exponential", "ceiling", "t3", "skewed", "outliers"),
    *("variance by score", "variance by gene", "tissue"),
)


class Planted(NamedTuple):
    y: np.ndarray
    genes: np.ndarray  # Those with an effect beyond the polygenic one.
    members: np.ndarray | None = None


@cache
def cohort() -> AnnData:
    return read_public("gdsc2", samples=str(data_folder() / MODELS))


@cache
def expression() -> tuple[np.ndarray, np.ndarray]:
    """GDSC's standardised expression, and its tissues."""
    X = np.asarray(cohort().X, dtype=float)
    return (X - X.mean(axis=0)) / X.std(axis=0), np.array(cohort().obs["tissue"], dtype=str)


def _unit(values: np.ndarray) -> np.ndarray:
    return (values - values.mean()) / values.std()


def subgroup(X: np.ndarray, rng: np.random.Generator) -> Planted:
    """Four genes act in 40% of the lines, over a polygenic effect and under a logistic link."""
    n, p = X.shape
    genes, members = rng.choice(p, 4, replace=False), rng.random(n) < 0.4
    own = members * (X[:, genes] @ rng.choice([-1, 1], 4))
    y = expit(2.2 + _unit(X @ rng.normal(size=p)) + own + 0.5 * rng.normal(size=n))
    return Planted(y, genes, members)


def single(kind: str, X: np.ndarray, tissues: np.ndarray, rng: np.random.Generator) -> Planted:
    """One regression. Unless the kind settles it, its effects are sparse, dense or both."""
    n, p = X.shape
    effects = kind if kind in ("sparse", "dense") else rng.choice(["sparse", "dense", "both"])
    genes = rng.choice(p, 0 if effects == "dense" else 5, replace=False)
    score = X[:, genes] @ rng.choice([-1, 1], len(genes)) / 2
    if effects != "sparse":
        score = score + _unit(X @ rng.normal(size=p))
    score, noise = _unit(score), rng.normal(size=n)
    match kind:
        case "t3":
            noise = rng.standard_t(3, n)
        case "skewed":
            noise = _unit(rng.gamma(1.0, size=n))
        case "outliers":
            noise += 8 * rng.normal(size=n) * (rng.random(n) < 0.05)
        case "variance by score":
            noise *= np.exp(0.6 * np.clip(score, -3, 3))
        case "variance by gene":
            noise *= 0.3 + np.abs(X[:, rng.choice(genes if len(genes) else p)])
        case "tissue":
            codes = np.unique(tissues, return_inverse=True)[1]
            score = score + rng.normal(size=codes.max() + 1)[codes]
    y = score + rng.choice([0.3, 0.7]) * noise
    match kind:
        case "logistic":
            y = expit(2 + 2 * y)
        case "exponential":
            y = np.exp(y)
        case "ceiling":
            y = np.minimum(y, np.quantile(y, rng.uniform(0.4, 0.6)))
    return Planted(y, genes)
