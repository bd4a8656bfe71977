"""Bringing new expression onto a model's genes and scale, or saying why that would mislead."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pemix.errors import PemixError, PemixWarning
from pemix.models.shared.arrays import Floats, centre_and_scale
from pemix.names.genes import kind_of

FEWEST_TO_STANDARDISE = 10


def warn(message: str) -> None:
    warnings.warn(message, PemixWarning, stacklevel=4)


def require_genes(
    values: pd.DataFrame, influence: Floats, max_missing: float, given: Sequence[str]
) -> None:
    """Refuse a sample that lacks too many of the genes in use, by number or by their weight.

    ``given`` has all the genes of the new samples.
    """
    used = influence > 0
    gaps = values.isna().to_numpy()[:, used]
    if not gaps.any():
        return
    absent = values.columns[used][gaps.all(axis=0)]
    count, weight = gaps.mean(axis=1), gaps @ influence[used] / influence.sum()
    worst = int(np.maximum(count, weight).argmax())
    found = f"{len(absent):,} of the {used.sum():,} genes that the model uses are missing"
    found += f" (such as {', '.join(absent[:3])})." if len(absent) else "."
    if scattered := gaps.sum() - len(absent) * len(gaps):
        found += f" So are {scattered:,} single values."
    if max(count[worst], weight[worst]) > max_missing:
        if (theirs := kind_of(given)) != (ours := kind_of(absent)) and len(absent):
            found += f" The new samples have {theirs}, such as {given[0]}, and the model {ours}."
        raise PemixError(
            f"{found} Sample {values.index[worst]} lacks {count[worst]:.0%} of the genes and "
            f"{weight[worst]:.0%} of their weight, and the limit is {max_missing:.0%}. Name the "
            "genes as in the training cohort, or train again on the genes that both have: "
            "pemix run --cores N --config 'filters={genes_of: NEW_FILE}' outdir=shared_genes. "
            "A higher max_missing (--max-missing) gives forecasts for which the "
            "report's accuracy and the intervals no longer hold."
        )
    warn(f"{found} They are set to the training mean.")


def standard_scores(values: Floats, centre: Floats, scale: Floats, standardise: bool) -> Floats:
    """On the training cohort's scale, or on the new samples' own. Gaps become zero."""
    if standardise:
        if len(values) < FEWEST_TO_STANDARDISE:
            raise PemixError(
                f"Standardising the new samples on themselves needs {FEWEST_TO_STANDARDISE} of "
                f"them, and there are {len(values)}."
            )
        centre, scale = centre_and_scale(values)
    return np.nan_to_num((values - centre) / scale)


def check_response_scale(measured: pd.DataFrame, centre: Floats, scale: Floats) -> None:
    """Looser than for genes: a few samples, or very sensitive ones, may lie far from the mean."""
    for compound, scores in ((measured - centre) / scale).items():
        flat = scores.count() >= FEWEST_TO_STANDARDISE and scores.std() < 0.25
        if flat or (scores.count() and scores.abs().median() > 6):
            warn(
                f"The responses to {compound} seem to be on another scale than the training "
                f"cohort's: they lie from {scores.min():.3g} to {scores.max():.3g} of its standard "
                "deviations from its mean. What is filled in from them is then wrong."
            )
