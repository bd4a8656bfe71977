"""Noticing new expression that is not in the units of the training cohort."""

import numpy as np
import pandas as pd

from pemix.models.shared.arrays import Floats, Mask
from pemix.names.spelling import examples

# Training samples have standard scores of mean 0 and root mean square 1.
LARGEST_SHIFT = 0.5
USUAL_SPREAD = (0.5, 1.5)
_ODD_SHIFT, _ODD_SPREAD = 1.0, 3.0
_FAR = 5.0
# A batch of one tissue moves the genes' means too. This much of their square is put down to that.
_BIOLOGY = 0.4


def other_scales(
    scores: pd.DataFrame, influence: Floats, trained_on: int, standardise: bool
) -> tuple[Mask, str]:
    """The samples that are on another scale than the rest, and a sentence if the rest are too.

    ``scores`` are samples x genes on the training cohort's scale, NaN where missing.
    """
    odd = np.array(scores.notna().any(axis=1))
    if not odd.any():
        return odd, ""
    scores = scores[odd]
    # Standardising takes out what the batch has in common, so only the rest can be compared.
    usual = scores[~(found := _odd_samples(_on_own_scale(scores) if standardise else scores))]
    odd[odd] = found
    if standardise:
        return odd, ""
    return odd, _of_all_genes(usual) or _gene_by_gene(usual, influence, trained_on)


def _on_own_scale(scores: pd.DataFrame) -> pd.DataFrame:
    centred = scores - scores.median()
    scale = 1.48 * centred.abs().median()
    # A gene with two modes has a small median deviation, and would make its upper mode look odd.
    return (centred / scale.where(scale > 0.25 * scale.median())).clip(-_FAR, _FAR)


def _shift_and_spread(scores: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    return scores.mean(axis=1), (scores**2).mean(axis=1) ** 0.5


def _odd_samples(scores: pd.DataFrame) -> np.ndarray:
    """Those far from the training cohort, and well apart from the samples that are not."""
    shift, spread = _shift_and_spread(scores)
    limit = np.maximum(_ODD_SHIFT, 4.5 / np.sqrt(scores.count(axis=1).clip(lower=1)))
    far = (shift.abs() > limit) | (spread > _ODD_SPREAD)
    if (
        far.all()
        or abs(shift[~far].median()) > LARGEST_SHIFT
        or spread[~far].median() > USUAL_SPREAD[1]
    ):
        far = spread > _ODD_SPREAD * spread.median()
    centre = shift[~far].median()
    apart = (shift - centre).abs() > 5 * (shift[~far] - centre).abs().median()
    return np.asarray(far & (apart | (spread > _ODD_SPREAD)))


def _of_all_genes(scores: pd.DataFrame) -> str:
    shift, spread = (values.median() for values in _shift_and_spread(scores))
    # One or two samples lie further from the mean, by chance alone, than a batch's median does.
    margin = 1 + 1 / len(scores) ** 2
    if (
        abs(shift) <= margin * LARGEST_SHIFT
        and USUAL_SPREAD[0] < spread < USUAL_SPREAD[1] * margin**0.5
    ):
        return ""
    return (
        "The expression seems to be on another scale than the training cohort's: its standard "
        f"scores have mean {shift:.3g} and spread {spread:.3g}, not 0 and 1."
    )


def _gene_by_gene(scores: pd.DataFrame, influence: Floats, trained_on: int) -> str:
    """Offsets that differ by gene, as between CPM and TPM, cancel within a sample."""
    means = scores.mean()
    weights = pd.Series(influence**2, scores.columns).where(means.notna(), 0)
    if not weights.any():
        return ""
    weights /= weights.sum()
    chance = (weights * (1 / scores.count().clip(lower=1) + 1 / trained_on)).sum()
    limit = _BIOLOGY + chance * (2 + 5 * np.sqrt(2 * (weights**2).sum()))
    terms = (weights * means**2).fillna(0)
    if terms.sum() <= limit:
        return ""
    return (
        f"The genes' means lie too far from those of training: {terms.sum() ** 0.5:.2g} standard "
        f"deviations, weighted by their effect on the forecast, and most of all for "
        f"{examples(terms.nlargest(3).index)}. The samples are of another kind, or on another "
        "scale, as CPM is for TPM."
    )
