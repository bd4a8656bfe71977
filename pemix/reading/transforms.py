"""Transforms of single values. Nothing here looks at more than one sample."""

from collections.abc import Callable

import numpy as np

from pemix.names.spelling import counted
from pemix.reading.source import Source

# Each with the bound that its input must exceed.
_TRANSFORMS: dict[str, tuple[Callable[[np.ndarray], np.ndarray], float]] = {
    "log2": (np.log2, 0),
    "log2p1": (lambda values: np.log2(values + 1), -1),
    "log10": (np.log10, 0),
    "negative_log10": (lambda values: -np.log10(values), 0),
    "negate": (np.negative, -np.inf),
}


def transform(values: np.ndarray, source: Source, describe: Callable[[int], str]) -> np.ndarray:
    """Apply the source's `transform`. ``describe`` names the value at a flat position."""
    name = source.option("transform", "none")
    if name == "none":
        return values
    function, bound = _TRANSFORMS[name]
    if len(outside := np.flatnonzero(values <= bound)):
        first = int(outside[0])
        zeros_only = source.role == "expression" and np.nanmin(values) == 0
        raise source.error(
            f"{source.key('transform')}: {name} needs values above {bound:g}, but is given "
            f"{counted(len(outside), 'other')}, such as {values.flat[first]:g} for "
            f"{describe(first)}. "
            + ("Use log2p1." if zeros_only else "If they are logged already, remove the option.")
        )
    source.detect(f"values are transformed by {name}.")
    return function(np.ascontiguousarray(values))
