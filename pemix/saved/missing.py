"""What genes that a sample lacks do to each compound's forecast."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pemix.errors import PemixError
from pemix.models.shared.arrays import Floats, Mask, leading
from pemix.names.genes import kind_of
from pemix.saved.alignment import warn
from pemix.saved.weights import Weights

MAX_MISSING = 0.2


class Losses(NamedTuple):
    """Shares, each (samples, compounds), of what the compound's model uses."""

    genes: Floats
    weight: Floats  # Absolute
    variance: Floats  # Of the forecast. A few strong genes among thousands show only here.


def losses(weights: Weights, missing: Mask) -> Losses:
    """For the first columns of the model, which ``missing`` covers."""
    p, columns = missing.shape[1], np.flatnonzero(missing.any(axis=0))
    shares = np.zeros((3, len(missing), len(weights.response_centre)))
    if not len(columns):
        return Losses(*shares)
    patterns, pattern_of = np.unique(missing[:, columns], axis=0, return_inverse=True)
    lacking = patterns.astype(float)
    # The genes' covariance is taken to be their leading principal components, and noise.
    loadings = weights.training.loadings()[:, :p] if weights.training else np.zeros((0, p))
    noise = np.maximum(1 - np.sum(loadings**2, axis=0), 0.0)
    for compound, slopes in enumerate(own[:, :p] for own in weights.slopes()):
        size, own = np.abs(slopes).sum(axis=0), np.sum(slopes**2, axis=0) * noise
        if not size.any():
            continue
        shared = (slopes[:, None, columns] * loadings[:, columns]).reshape(-1, len(columns))
        lost = [
            lacking @ (size[columns] > 0) / np.count_nonzero(size),
            lacking @ size[columns] / size.sum(),
            (lacking @ own[columns] + np.sum((lacking @ shared.T) ** 2, axis=1))
            / (own.sum() + np.sum((slopes @ loadings.T) ** 2) + 1e-300),
        ]
        shares[:, :, compound] = np.minimum(lost, 1.0)[:, pattern_of.ravel()]
    return Losses(*shares)


def lacking_genes(
    values: pd.DataFrame,
    weights: Weights,
    compounds: Sequence[str],
    max_missing: float,
    given: Sequence[str],
) -> pd.Series:
    """A reason for each sample that lacks too many of any compound's genes, by number or by their
    weight. If all do, the batch is refused.

    ``given`` has all the genes of the new samples.
    """
    missing, influence = values.isna().to_numpy(), weights.influence()[: values.shape[1]]
    used = influence > 0
    if not missing[:, used].any():
        return pd.Series([], dtype=object)
    everywhere = missing.all(axis=0) & used
    absent = values.columns[leading(influence * everywhere, int(everywhere.sum()))]
    found = f"{len(absent):,} of the {used.sum():,} genes that the model uses are missing"
    found += f" (such as {', '.join(absent[:3])})." if len(absent) else "."
    if scattered := missing[:, used & ~everywhere].sum():
        found += f" So are {scattered:,} single values."
    lost = losses(weights, missing)
    worst = np.maximum(lost.genes, lost.weight)
    sample, compound = divmod(int(worst.argmax()), len(compounds))
    shortfall = (
        f"sample {values.index[sample]} lacks {lost.genes[sample, compound]:.0%} of the genes and "
        f"{lost.weight[sample, compound]:.0%} of their weight, and the limit is {max_missing:.0%}"
    )
    if (beyond := (worst > max_missing).any(axis=1)).all():
        if (theirs := kind_of(given)) != (ours := kind_of(absent)) and len(absent):
            found += f" The new samples have {theirs}, such as {given[0]}, and the model {ours}."
        raise PemixError(
            f"{found} For {compounds[compound]}, {shortfall}. Name the genes as in the training "
            "cohort, or train again on the genes that both have: "
            "pemix run --cores N --config 'filters={genes_of: NEW_FILE}' outdir=shared_genes. "
            "A higher max_missing (--max-missing) gives the forecasts, with a caution on those "
            "for which the report's accuracy and the intervals no longer hold."
        )
    if missing[~beyond][:, used].any():
        warn(f"{found} They are set to the training mean.")
    reasons = [
        f"it lacks {share:.0%} of a compound's genes or of their weight, and max_missing "
        f"(--max-missing) is {max_missing:.0%}"
        for share in worst[beyond].max(axis=1)
    ]
    return pd.Series(reasons, values.index[beyond], object)
