"""How the report's tables show estimates, intervals and tests."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from pemix.report.page import Cell, cell, with_error

FLAG = "†"
NEGLIGIBLE = 0.02  # A coefficient, as a share of the response's standard deviation.


def decimals(values: Iterable[float]) -> str:
    """One format for values that are read together, in whatever units the response has."""
    size = max((abs(value) for value in values if pd.notna(value)), default=0)
    if size and not 1e-4 <= size < 1e4:
        return ".2e"
    return f".{max(3, 2 - math.floor(math.log10(size or 1)))}f"


def number(value: float, spec: str) -> Cell:
    return cell(float(value), spec)


def coefficient(value: float, spread: float) -> Cell:
    """``spread`` is the response's standard deviation."""
    if abs(value) < NEGLIGIBLE * spread:
        return Cell("≈ 0" if value else "0", value)
    return number(value, decimals([spread]))


def flagged(value: float, failed: int, spec: str) -> Cell:
    """An average, marked if it leaves out failed fits."""
    return marked(number(value, spec), failed)


def estimate(row: pd.Series, metric: str, spec: str) -> Cell:
    """A summary's mean with its standard error."""
    return marked(with_error(row[metric], row[f"{metric}_se"], spec), row["failed"])


def marked(shown: Cell, failed: int) -> Cell:
    return Cell(f"{FLAG} {shown.text or 'failed'}", shown.value) if failed else shown


def interval(lower: float, upper: float, spec: str) -> Cell:
    if pd.isna(lower):
        return Cell("")
    low, high = number(lower, spec).text, number(upper, spec).text
    if math.isinf(lower):
        return Cell("any value" if math.isinf(upper) else f"{high} or less", lower)
    return Cell(f"{low} or more" if math.isinf(upper) else f"{low} to {high}", lower)


def p_value(value: float) -> Cell:
    return Cell("< 0.001", value) if value < 0.001 else cell(value)


def table_of(rows: Iterable[Mapping[Any, Any]]) -> pd.DataFrame:
    """Counts stay integers beside blanks, and pairs as keys become two levels of headings."""
    table = pd.DataFrame(list(rows), dtype=object)
    if len(table) and isinstance(table.columns[0], tuple):
        table.columns = pd.MultiIndex.from_tuples(table.columns)
    return table
