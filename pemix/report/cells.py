"""How the pages write numbers, and how rows of results become the cells of a table."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import groupby
from numbers import Integral, Real
from string import Formatter
from typing import Any

import numpy as np
import pandas as pd

from pemix.report.names import label

Row = dict[str, Any]


@dataclass(frozen=True)
class Cell:
    """A table cell that reads as ``text`` and sorts by the number ``value``, if it has one."""

    text: str
    value: float | None = None
    link: str = ""


def significant(value: float, digits: int = 2) -> str:
    """With so many significant digits, in whatever units the response has."""
    if not value or not 1e-4 <= abs(value) < 1e6:
        return f"{value:z.{digits}g}".replace("e-0", "e-")
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def probability(value: float) -> str:
    """A p-value or q-value. It is rounded down, so that one below a threshold reads as below."""
    if value < 1e-300:
        return "1e-300"
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    value = math.floor(value / step + 1e-9) * step
    return f"{value:.2g}" if value >= 0.001 else f"{value:.1e}".replace("e-0", "e-")


_FORMATS: dict[str, Any] = {
    "p": probability,
    "2": significant,
    "3": lambda value: significant(value, 3),
    "method": label,
}


def cell(value: Any, spec: str = ".3f") -> Cell:
    """How a table shows a value. ``spec`` formats numbers other than integers.

    Besides Python's formats, it may be ``p`` for a probability, ``2`` or ``3`` for significant
    digits, or ``method`` for a method's label.
    """
    if isinstance(value, Cell):
        return value
    if pd.isna(value):
        return Cell("")
    if isinstance(value, bool | np.bool_):
        return Cell("yes" if value else "no")
    if spec in _FORMATS:
        return Cell(_FORMATS[spec](value), None if isinstance(value, str) else float(value))
    if isinstance(value, Real):
        return Cell(format(value, "," if isinstance(value, Integral) else f"z{spec}"), float(value))
    return Cell(str(value))


def with_error(value: float, error: float, spec: str = ".3f") -> Cell:
    """An estimate with its standard error, if it has one, in brackets."""
    if pd.isna(value) or pd.isna(error):
        return cell(value, spec)
    return Cell(f"{value:{spec}} ({error:{spec}})", float(value))


@cache
def _parts(pattern: str) -> list[tuple[str, str | None, str | None, str | None]]:
    return list(Formatter().parse(pattern))


def filled(pattern: str, row: Mapping[str, Any]) -> Cell:
    """A pattern such as ``{r2:.2f} ({lower:.2f} to {upper:.2f})`` with the values of ``row``.

    It sorts by its first value. If a later one is missing, the first stands alone.
    """
    parts = _parts(pattern)
    cells = [cell(row.get(name), spec or ",.0f") for _, name, spec, _ in parts if name]
    if len(parts) == 1 or not all(own.text for own in cells):
        return cells[0]
    texts = [own.text for own in cells] + [""]
    return replace(cells[0], text="".join(p[0] + t for p, t in zip(parts, texts, strict=False)))


@dataclass(frozen=True)
class Table:
    headers: list[str]
    rows: list[tuple[Cell, ...]]
    groups: list[tuple[str, int]] = field(default_factory=list)  # Upper headings and their spans.
    words: list[str] = field(default_factory=list)  # What else a search finds in each row.

    @classmethod
    def of_rows(cls, rows: pd.DataFrame | Iterable[Row], patterns: Mapping[str, str]) -> "Table":
        """A column for each heading whose pattern any row fills.

        A row's ``link`` is where its first cell leads, and its ``words`` are for the search.
        """
        records = rows.to_dict("records") if isinstance(rows, pd.DataFrame) else list(rows)
        columns = {name: [filled(own, row) for row in records] for name, own in patterns.items()}
        columns = {name: own for name, own in columns.items() if any(c.text for c in own)}
        cells = [
            (replace(first, link=row.get("link", "")), *rest)
            for row, (first, *rest) in zip(
                records, zip(*columns.values(), strict=True), strict=False
            )
        ]
        return cls(list(columns), cells, words=[row.get("words", "") for row in records])

    @classmethod
    def of_frame(cls, shown: pd.DataFrame) -> "Table":
        """``shown`` may hold `Cell` objects and have two levels of column names."""
        upper = shown.columns.get_level_values(0) if shown.columns.nlevels > 1 else []
        return cls(
            [str(name) for name in shown.columns.get_level_values(-1)],
            list(zip(*([cell(v) for v in values] for _, values in shown.items()), strict=True)),
            [(str(name), len(list(run))) for name, run in groupby(upper)],
        )


def table_of(rows: Iterable[Mapping[Any, Any]]) -> pd.DataFrame:
    """Counts stay integers beside blanks, and pairs as keys become two levels of headings."""
    table = pd.DataFrame(list(rows), dtype=object)
    if len(table) and isinstance(table.columns[0], tuple):
        table.columns = pd.MultiIndex.from_tuples(table.columns)
    return table
