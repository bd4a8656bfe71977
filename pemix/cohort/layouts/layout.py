"""What a layout is, what it returns, and which one a table has."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module, resources

import numpy as np
import pandas as pd
import yaml

from pemix.cohort.formats.detect import open_table
from pemix.cohort.formats.table import Table
from pemix.cohort.source import Source
from pemix.cohort.spelling import nearest


@dataclass
class Matrix:
    """Values with the names along both sides, which may repeat. Features are genes or compounds."""

    rows: list[str]
    columns: list[str]
    values: np.ndarray
    censored: np.ndarray  # Flat positions in `values`.
    samples_in_rows: bool | None  # None when nothing in the file says.
    certain: bool = True  # Whether the layout fixes the orientation, or a heading only suggests it.
    row_ids: list[str] | None = None  # Probe or gene ids, for rows without a symbol.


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


@cache
def layouts(role: str) -> dict[str, Layout]:
    """The layouts for a role, in the order in which they are tried.

    The config schema's list is the only table of them. Each name there is a module of this
    package, which defines EXPRESSION, RESPONSES or both.
    """
    schema = resources.files("pemix").joinpath("config/cohort.schema.yaml").read_text("utf-8")
    names = yaml.safe_load(schema)["$defs"][role]["properties"]["layout"]["enum"]
    return {name: getattr(import_module(f"{__package__}.{name}"), role.upper()) for name in names}


def read_layout(source: Source) -> Matrix | Responses:
    known, table, name = layouts(source.role), open_table(source), source.option("layout")
    if name is None:
        name = next(name for name, layout in known.items() if layout.recognises(table))
        source.detect(f"the layout is {name}.")
    elif name not in known:
        raise source.error(f"{source.key('layout')} cannot be {name!r}. {nearest(name, known)}")
    return known[name].read(table)
