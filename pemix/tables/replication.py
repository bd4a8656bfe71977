"""Whether what was found in one cohort holds in another."""

import numpy as np
import pandas as pd
from anndata import AnnData

from pemix.evaluation.study import Study
from pemix.tables.components import adjusted_rand
from pemix.tables.compounds import ALPHA, q_values
from pemix.tables.direction import direction

MOST_GENES = 10  # Of one compound: few tests keep their power in a small cohort.
_PERMUTATIONS = 999


def replicate_genes(claims: pd.DataFrame, cohort: AnnData) -> pd.DataFrame:
    """Test each claim that a ``gene`` goes with the response to a ``compound``, in the direction
    of its ``sign``, by Spearman's correlation in ``cohort``, given its covariates.

    The tests are one-sided, and their q-values are for these claims alone. A positive ``spearman``
    agrees with the claim. A gene that the cohort lacks is not tested.
    """
    X, places = np.asarray(cohort.X), cohort.var_names.get_indexer(claims["gene"])
    study = Study(cohort)
    rows = [
        study.rank_correlation(sign * X[:, place], compound) if place >= 0 else (np.nan, np.nan, 0)
        for compound, sign, place in zip(claims["compound"], claims["sign"], places, strict=True)
    ]
    found = pd.DataFrame(rows, claims.index, ["spearman", "p_value", "samples"], dtype=float)
    found["q_value"] = q_values(found["p_value"])
    return found.astype({"samples": int}).assign(holds=found["q_value"] < ALPHA)


def with_direction(claims: pd.DataFrame, sensitive: str) -> pd.DataFrame:
    """With the ``sign`` in words, as ``high_expression``."""
    words = claims.assign(sign=[direction(sign, sensitive) for sign in claims["sign"]])
    return words.rename(columns={"sign": "high_expression"})


def component_agreement(
    first: np.ndarray, second: np.ndarray, strata: np.ndarray
) -> tuple[float, float]:
    """The adjusted Rand index of two groupings of units, and its p-value by permutation within
    ``strata``."""
    rng, index = np.random.default_rng(0), adjusted_rand(first, second)
    if np.isnan(index):
        return index, np.nan
    first = first[np.argsort(strata, kind="stable")]
    orders = (np.lexsort((rng.random(len(first)), strata)) for _ in range(_PERMUTATIONS))
    null = [adjusted_rand(first, second[order]) for order in orders]
    return index, (1 + np.sum(np.array(null) >= index - 1e-12)) / (1 + _PERMUTATIONS)
