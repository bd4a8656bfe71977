"""Transforms of values, and which one a file needs.

The choice is made for the file as a whole. No transform looks at more than one sample.
"""

import re
from collections.abc import Callable
from itertools import compress

import numpy as np
import pandas as pd

from pemix.names.measures import is_concentration, is_measure
from pemix.names.spelling import counted, examples
from pemix.reading.source import Source

_LARGEST_LOG = 50  # A log2 of 50 would be 10^15 reads.
_USUAL_LOG = 25  # Real logs stay below it, and real counts or TPM of many genes never do.
_FEWEST_GENES = 20  # Fewer say nothing of a library's size, nor of the values' range.
_EQUAL_DEPTH = 1.5  # The ratio of the largest total to the smallest that corrected counts can have.
_LOGGED = re.compile(r"log|(?<![a-z])ln|(?<![a-z])p(ic|ec|gi)50", re.IGNORECASE)


def library_sizes(counts: np.ndarray) -> np.ndarray:
    """The sum of each column, to the same bits in any order of the rows."""
    return np.array([np.nansum(np.sort(column)) for column in counts.T])


def _log2p1(values: np.ndarray) -> np.ndarray:
    return np.log2(np.add(values, 1, out=values), out=values)


def _log2cpm(counts: np.ndarray) -> np.ndarray:
    """log2(counts per million + 1). A sample without any read becomes missing."""
    sizes = library_sizes(counts)
    return _log2p1(np.divide(counts, np.where(sizes > 0, sizes / 1e6, np.nan), out=counts))


# Each with the bound that its input must exceed.
_TRANSFORMS: dict[str, tuple[Callable[[np.ndarray], np.ndarray], float]] = {
    "log2": (np.log2, 0),
    "log2p1": (_log2p1, -1),
    "log2cpm": (_log2cpm, -np.finfo(float).tiny),
    "log10": (np.log10, 0),
    "negative_log10": (lambda values: -np.log10(values), 0),
    "negate": (np.negative, -np.inf),
}


def transform(values: np.ndarray, source: Source, describe: Callable[[int], str]) -> np.ndarray:
    """Apply the source's `transform` to responses, or to genes x samples, which it may overwrite.

    ``describe`` names the value at a flat position.
    """
    name = source.option("transform", "none")
    if name in ("none", "auto"):  # The second is left only where there is no value.
        return values
    function, bound = _TRANSFORMS[name]
    if len(outside := np.flatnonzero(values <= bound)):
        first = int(outside[0])
        zeros_only = source.role == "expression" and np.nanmin(values) == 0
        needed = "counts" if name == "log2cpm" else f"values above {bound:g}"
        raise source.error(
            f"{source.key('transform')}: {name} needs {needed}, but is given "
            f"{counted(len(outside), 'other')}, such as {values.flat[first]:g} for "
            f"{describe(first)}. "
            + (
                "Use log2p1."
                if zeros_only
                else "Correct them, or if they are logs, set it to none."
            )
        )
    source.detect(f"values are transformed by {name}.")
    return function(values if values.flags.forc else values.copy())


def looks_logged(values: np.ndarray) -> bool:
    return bool(np.fmax.reduce(values, axis=None) <= _LARGEST_LOG)


def _are_whole(values: np.ndarray) -> bool:
    """The expected counts of RSEM and salmon are whole numbers for most genes, too."""
    some = values[:, :: 1 + values.shape[1] // 20]
    some = some[some > 0]
    return bool(2 * (some % 1 == 0).sum() > len(some))


def expression_transform(
    values: np.ndarray, genes: list[str], samples: list[str], unit: str, source: Source
) -> str:
    """The option, checked; or for `auto` the choice. ``unit`` is what the file says of itself."""
    chosen, key = source.option("transform", "auto"), source.key("transform")
    if chosen == "none":
        return "none"
    peaks, large = np.fmax.reduce(values), values > _LARGEST_LOG
    many = len(values) >= _FEWEST_GENES
    counts = unit == "counts" if unit else many and _are_whole(values)
    linear, logged = large.sum(axis=0) >= max(2, len(values) / 200), peaks <= _USUAL_LOG
    logged &= np.array(
        [low and not _are_whole(v[:, None]) for low, v in zip(logged, values.T, strict=True)], bool
    )
    if linear.any() and logged.any() and np.median(peaks[linear]) > 10 * np.median(peaks[logged]):
        fewer = linear if linear.sum() < logged.sum() else logged
        raise source.error(
            f"the samples are on two scales: {examples(sorted(compress(samples, fewer)), 20)} "
            f"reach about {np.median(peaks[fewer]):,.0f}, and others "
            f"{np.nanmedian(peaks[~fewer]):,.0f}. Log all or none. If they are right as they are, "
            f"set {key}: none."
        )
    if chosen != "auto":
        if many and logged.any() and np.nanmax(peaks) <= _USUAL_LOG and unit != "counts":
            raise source.error(
                f"{key} is {chosen}, but the values reach only {np.nanmax(peaks):.3g}, so they are "
                f"logged already. Set {key}: none."
            )
        sizes = library_sizes(values) if counts and chosen != "log2cpm" else np.ones(1)
        if (ratio := sizes.max() / sizes[sizes > 0].min(initial=np.inf)) > _EQUAL_DEPTH:
            source.warn(
                f"the values look like raw counts, and the samples' totals differ {ratio:,.1f}-fold"
                f". To correct for sequencing depth and log them, set {key}: log2cpm."
            )
        return str(chosen)
    if np.nanmedian(peaks) <= _LARGEST_LOG and unit != "counts" and 4 * linear.sum() <= len(peaks):
        return "none"
    lone = many and not counts and large.any(axis=1).sum() < 3
    if lone or np.nanmin(values) < 0:
        odd = (
            f"only in {examples(np.array(genes)[large.any(axis=1)])}" if lone else "and go below 0"
        )
        raise source.error(
            f"values reach {np.nanmax(peaks):,.0f}, {odd}. List what is no gene under "
            f"{source.key('columns.ignore')}, or set {key} to none or to log2p1."
        )
    if not many and not unit and _are_whole(values):
        raise source.error(
            "the values look like raw counts, and their genes are too few to "
            "correct for sequencing depth. Normalise them, for instance to housekeeping genes. If "
            f"they are normalised, set {key}: log2p1."
        )
    kind = "raw counts" if counts else "not logged"
    source.detect(f"the values are {kind}. To take them as they are, set {key}: none.")
    return "log2cpm" if counts and (many or unit) else "log2p1"


def response_transform(rows: pd.DataFrame, used: pd.Series, label: str, source: Source) -> str:
    """For `auto`. ``rows`` has each `name`, `compound` and `value`, of the measure ``label``."""
    own, key = rows[used], source.key("transform")
    if own.empty or _LOGGED.search(label) or rows["value"].min() < 0:
        return "none"
    if not is_concentration(label):
        # An area that is not scaled, as CTRP's, has values between those of the two scales.
        gapped = own if rows["value"].between(1.5, 5, "neither").mean() < 0.005 else own[:0]
        for _, part in gapped.groupby(gapped["compound"] * (not is_measure(label))):
            _require_one_scale(part, source)
        spread = own.groupby("compound")["value"].quantile([0.05, 0.5, 0.95]).unstack()
        skewed = (spread[0.95] > 100 * spread[0.05]) & (spread[0.95] > 5 * spread[0.5])
        if is_measure(label) or own["value"].min() <= 0 or skewed.mean() < 0.5:
            return "none"
    source.detect(f"the values are concentrations. To take them as they are, set {key}: none.")
    return "log10"


def _require_one_scale(rows: pd.DataFrame, source: Source) -> None:
    """Fractions and percentages lie a hundredfold apart, with next to nothing between."""
    values = rows["value"]
    low, high = values <= 1.5, values.between(5, 150)
    if high.any() and low.any() and (low | high).mean() > 0.98:
        usual = values[low].median()
        if usual > 0.1 and 40 * usual < values[high].median() < 250 * usual:
            fewer = rows[high if high.sum() < low.sum() else low]
            raise source.error(
                f"percent and fractions seem mixed: most values are about {values.median():.3g}, "
                f"but {examples(fewer['name'] + ' with ' + fewer['compound'], 3)} about "
                f"{fewer['value'].median():.3g}. Bring all to one scale. If they are right as they "
                f"are, set {source.key('transform')}: none."
            )
