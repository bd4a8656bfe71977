"""The one range of doses over which a compound's curves are compared. It rests on doses alone."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pemix.names.spelling import label_key
from pemix.reading.layouts.conditions import codes

Ranges = Mapping[str, Sequence[float]]  # By compound, the lowest and highest log10 dose.

RANGE_COLUMNS = ["range_low", "range_high"]
STRAGGLERS = 0.1  # The share of a compound's curves that may fall short of its range at each end.


def common_ranges(listed: pd.DataFrame, given: Ranges) -> pd.DataFrame:
    """For each curve, its compound's range, which is found unless it is ``given``.

    ``listed`` has each curve's `compound`, and its `low` and `high` dose unless it has too few.
    """
    ranges = np.full((len(listed), 2), np.nan)
    for _, own in listed.groupby(codes(listed["compound"], label_key)):
        if known := given.get(own["compound"].iloc[0]):
            ranges[own.index] = known
        elif own["low"].notna().any():
            ranges[own.index] = _shared(own["low"].dropna(), own["high"].dropna())
    return pd.DataFrame(ranges, columns=RANGE_COLUMNS)


def _shared(lows: pd.Series, highs: pd.Series) -> tuple[float, float]:
    """What nearly all curves cover; if that is under half of a usual curve, the usual range."""
    low = lows.quantile(1 - STRAGGLERS, interpolation="higher")
    high = highs.quantile(STRAGGLERS, interpolation="lower")
    if 2 * (high - low) < (highs - lows).median():
        return lows.median(), highs.median()
    return low, high
