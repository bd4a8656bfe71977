"""What a layout is, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pemix.reading.formats.numbers import Censored
from pemix.reading.formats.table import Table


@dataclass
class Matrix:
    """Values with the names along both sides, which may repeat. Features are genes or compounds."""

    rows: list[str]
    columns: list[str]
    values: np.ndarray
    censored: Censored
    samples_in_rows: bool | None  # None when nothing in the file says.
    certain: bool = True  # Whether the layout fixes the orientation, or a heading only suggests it.
    row_ids: list[str] | None = None  # Probe or gene ids, for rows without a symbol.
    described: pd.DataFrame | None = None  # name, other_names, tissue, if the file gives them.

    def describe(self, names: list[str]) -> pd.DataFrame:
        """A row for each of these samples, with its other names and tissue or else ""."""
        known = self.described
        if known is None:
            known = pd.DataFrame(columns=["name", "other_names", "tissue"])
        return known.set_index("name").reindex(names, fill_value="").reset_index()


@dataclass
class Responses:
    """A response file in long form."""

    values: pd.DataFrame  # name, compound, value, censored, screen, repeated
    samples: pd.DataFrame  # name, other_names, tissue
    measure: str


@dataclass(frozen=True)
class Layout:
    recognises: Callable[[Table], bool]
    read: Callable[[Table], Matrix | Responses]
