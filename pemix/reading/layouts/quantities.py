"""Rows that are no replicates: of different kinds, such as AUC and IC50, or different doses."""

from collections.abc import Sequence

import pandas as pd

from pemix.names.spelling import bare, examples
from pemix.reading.formats.numbers import is_gap
from pemix.reading.formats.table import Table
from pemix.reading.layouts import headings

_MEASURES = frozenset(bare(name) for names in headings.MEASURES for name in names)


def quantity_columns(table: Table, taken: Sequence[int]) -> list[int]:
    """Columns that say what each row measures, by their heading or by cells such as AUC."""
    headed = table.find_all(headings.QUANTITY)
    return [
        at
        for at in range(len(table.header))
        if at not in taken
        and table.holds_text(at)
        and (at in headed or not _MEASURES.isdisjoint(map(bare, table.cells(at))))
    ]


def check_one_quantity(
    table: Table, rows: pd.DataFrame, label: int, quantities: Sequence[int], mend: str
) -> None:
    """Rows with the same ``label`` must agree in each of the columns ``quantities``."""
    for at in quantities:
        for name, cells in rows.groupby(label)[at].unique().items():
            kinds = sorted(cell for cell in cells if not is_gap(cell))
            if len(set(map(bare, kinds))) > 1:
                raise table.source.error(
                    f"the values for {name!r} are of several kinds: column {table.header[at]!r} "
                    f"has {examples(kinds)}. {mend}"
                )


def warn_of_pooling(table: Table, rows: pd.DataFrame, label: int, screens: Sequence[int]) -> None:
    """Point out rows of a wide table that share a ``label`` and differ in dose, time or screen."""
    for at in screens:
        kinds = rows.groupby(label)[at].nunique()
        if pooled := list(kinds.index[kinds > 1]):
            table.source.warn(
                f"the rows for {examples(pooled, 3)} differ in {table.header[at]!r}, and are "
                "pooled like replicates. To use one of them, keep only its rows."
            )
