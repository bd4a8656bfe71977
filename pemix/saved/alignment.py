"""Bringing new expression onto a model's genes and scale, or saying why that would mislead."""

import warnings

import numpy as np
import pandas as pd

from pemix.errors import PemixError, PemixWarning
from pemix.models.shared.arrays import Floats, centre_and_scale

FEWEST_TO_STANDARDISE = 10
# Training samples have standard scores of mean 0 and root mean square 1.
LARGEST_SHIFT = 0.5
USUAL_SPREAD = (0.5, 1.5)


def warn(message: str) -> None:
    warnings.warn(message, PemixWarning, stacklevel=4)


def require_genes(values: pd.DataFrame, influence: Floats, max_missing: float) -> None:
    """Refuse a sample that lacks too many of the genes in use, by number or by their weight."""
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
        raise PemixError(
            f"{found} Sample {values.index[worst]} lacks {count[worst]:.0%} of the genes and "
            f"{weight[worst]:.0%} of their weight, and the limit is {max_missing:.0%}. Name the "
            "genes as in the training cohort, or train again on the genes that both have "
            "(filters.genes). A higher max_missing (--max-missing) gives forecasts for which the "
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
    scores = (values - centre) / scale
    if not standardise:
        _check_scale(np.ma.masked_invalid(scores))
    return np.nan_to_num(scores)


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


def _check_scale(scores: np.ma.MaskedArray) -> None:
    shift, spread = scores.mean(axis=1), np.sqrt((scores**2).mean(axis=1))
    typical_shift, typical_spread = np.ma.median(shift), np.ma.median(spread)
    if abs(typical_shift) > LARGEST_SHIFT or not USUAL_SPREAD[0] < typical_spread < USUAL_SPREAD[1]:
        warn(
            "The expression seems to be on another scale than the training cohort's: its standard "
            f"scores have mean {typical_shift:.3g} and spread {typical_spread:.3g}, not 0 and 1. "
            "The forecasts are then wrong. Check the units; for a cohort from another platform, "
            "use standardise (--standardise)."
        )
    elif far := int((spread > 2 * USUAL_SPREAD[1]).sum()):
        warn(f"{far} of the samples seem to be on another scale than the training cohort's.")
