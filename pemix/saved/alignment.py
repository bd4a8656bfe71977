"""Bringing new values onto a model's scale, or saying why that would mislead."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pemix.errors import PemixError, PemixWarning
from pemix.models.shared.arrays import Floats, Mask, centre_and_scale
from pemix.models.shared.scaling import WILD_FACTOR, Scaling
from pemix.names.features import MARK
from pemix.names.spelling import counted, examples
from pemix.saved.weights import Weights

FEWEST_TO_STANDARDISE = 10
_FAR = 6.0  # In standard deviations: stands in for the limits that older models do not hold.


class Scores(NamedTuple):
    """Samples x genes and features, in the training cohort's standard deviations."""

    X: Floats  # What the model is given.
    excess: Floats  # How far each value lay beyond the training range.
    missing: Mask
    constant: Mask  # (p,): genes that have one value throughout, and so count as missing.


def warn(message: str) -> None:
    warnings.warn(message, PemixWarning, stacklevel=4)


def standard_scores(genes: Floats, features: Floats, weights: Weights, standardise: bool) -> Scores:
    """On the training cohort's scale or, for the genes, on the new samples' own."""
    centre, scale, limits = weights.gene_centre, weights.gene_scale, weights.gene_limits
    values, own = np.hstack([genes, features]), slice(genes.shape[1])
    scores = (values - centre) / scale
    if standardise:
        if len(genes) < FEWEST_TO_STANDARDISE:
            raise PemixError(
                f"Standardising the new samples on themselves needs {FEWEST_TO_STANDARDISE} of "
                f"them, and there are {len(genes)}."
            )
        mean, spread = centre_and_scale(genes)
        if limits is not None:
            mean, spread = (batch := Scaling.of_genes(genes)).centre, batch.scale
        scores[:, own] = (genes - mean) / spread
    if limits is None:
        bounds = np.where(np.arange(len(centre)) < genes.shape[1], _FAR, np.inf) * [[-1], [1]]
    else:
        bounds = (limits - centre) / scale
    scores[missing := np.isnan(scores)] = 0.0
    within = np.clip(scores, *bounds)
    excess, constant = np.abs(scores - within), np.zeros(len(centre), bool)
    if len(genes) >= FEWEST_TO_STANDARDISE:
        # Filled with a number in place of being measured. A gene that is off in every sample looks
        # the same, but lies within the training range, unless standardising hides that.
        constant[own] = np.fmin.reduce(genes) == np.fmax.reduce(genes)
        constant &= standardise | excess.any(axis=0)
    within[:, constant] = excess[:, constant] = 0.0
    return Scores(scores if limits is None else within, excess, missing | constant, constant)


def require_feature_scale(values: Floats, names: Sequence[str], weights: Weights) -> None:
    """A feature that was 0 or 1 in training must not come as a count or a percentage."""
    own = slice(len(weights.gene_centre) - len(names), None)
    share, scale = weights.gene_centre[own], weights.gene_scale[own]
    binary = np.isclose(scale**2, share * (1 - share), rtol=1e-6, atol=0)
    plain = np.array([name.removesuffix(MARK) for name in names])
    if (beyond := binary & (~np.isin(values, (0, 1)) & ~np.isnan(values)).any(axis=0)).any():
        raise PemixError(
            f"Features: {examples(plain[beyond])} had the values 0 and 1 in training, and here "
            f"range from {np.nanmin(values[:, beyond]):g} to {np.nanmax(values[:, beyond]):g}. "
            "Give 1 for a carrier and 0 otherwise."
        )


def usable_responses(measured: pd.DataFrame, centre: Floats, scale: Floats) -> tuple[Floats, Mask]:
    """Without wild values; and which samples have a response that seems to be on another scale.

    That is looser than for genes: a few samples, or very sensitive ones, may lie far from the mean.
    """
    wild = measured.abs() > np.maximum(WILD_FACTOR * (np.abs(centre) + 2 * scale), 1.0)
    usable, doubted = measured.mask(wild), np.zeros(len(measured), bool)
    for compound, scores in ((measured - centre) / scale).items():
        flat = scores.count() >= FEWEST_TO_STANDARDISE and scores.std() < 0.25
        if flat or (scores.count() and scores.abs().median() > 6):
            doubted |= usable[compound].notna().to_numpy()
            usable[compound] = np.nan
            warn(
                f"The responses to {compound} seem to be on another scale than the training "
                f"cohort's: they lie from {scores.min():.3g} to {scores.max():.3g} of its standard "
                f"deviations from its mean. They are not used."
            )
        elif len(samples := wild.index[wild[compound]]):
            warn(
                f"The response to {compound} of {counted(len(samples), 'sample')} "
                f"({examples(samples)}) is over {WILD_FACTOR} times as large as those of "
                "training, and is not used."
            )
    return np.asarray(usable.to_numpy(dtype=float)), doubted
