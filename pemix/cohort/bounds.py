"""Censored responses, such as `>8`: one bound at each end for all the samples of a compound.

Bounds that differ between samples would pass for responses. If one site stops at 10 and another at
30, a compound that does nothing would seem to tell the two apart.
"""

import numpy as np
import pandas as pd

from pemix.curves.fitting import STRAGGLERS
from pemix.names.measures import is_concentration
from pemix.names.spelling import counted, examples
from pemix.reading.source import Notes

_FEWEST_TIES = 3


def at_common_bounds(
    responses: pd.DataFrame, censored: pd.DataFrame, measure: str, notes: Notes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Both tables anew. Concentrations that tie at an extreme are censored too: CCLE writes 8 for
    every IC50 above its top dose."""
    Y, sides = responses.to_numpy(float, copy=True), censored.to_numpy(copy=True)
    changed = np.zeros(Y.shape[1], bool)
    for side in (1, -1):
        if is_concentration(measure):
            tied = side * Y == np.fmax.reduce(side * Y)
            sides[tied & (sides == 0) & (tied.sum(axis=0) >= _FEWEST_TIES)] = side
        for column in np.flatnonzero((sides == side).any(axis=0)):
            y, beyond = side * Y[:, column], sides[:, column] == side
            passed = int(STRAGGLERS * np.sum(~np.isnan(y)))
            if len(bounds := np.sort(y[beyond])) > passed:
                bound = bounds[passed]
                short = beyond & (y < bound)  # It may lie on either side of the common bound.
                changed[column] |= short.any() or (y > bound).any()
                sides[y > bound, column], sides[short, column] = side, 0
                Y[:, column] = side * np.where(short, np.nan, np.minimum(y, bound))
    if changed.any():
        notes.detected.append(
            f"Responses: the samples of {counted(changed.sum(), 'compound')} are censored at "
            f"different bounds ({examples(responses.columns[changed])}). Each is censored at one "
            "that nine in ten samples reach, and a bound short of it counts as missing."
        )
    index, columns = responses.index, responses.columns
    return pd.DataFrame(Y, index, columns), pd.DataFrame(sides, index, columns)


def open_ends(Y: np.ndarray, censored: np.ndarray) -> np.ndarray:
    """(2, compounds): the floor and ceiling beyond which the truth may lie; infinite for none."""
    floor, ceiling = np.fmin.reduce(Y), np.fmax.reduce(Y)
    return np.array(
        [
            np.where(((censored == side) & (end == Y)).any(axis=0), end, side * np.inf)
            for side, end in ((-1, floor), (1, ceiling))
        ]
    )


def reaches(
    values: np.ndarray, ends: np.ndarray, scale: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Whether each is at or beyond the lower of the `open_ends`, and likewise the upper."""
    return values <= ends[0] + 1e-9 * scale, values >= ends[1] - 1e-9 * scale
