"""Choosing among header rows, once it is known whether the columns are samples or features."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pemix.names.cell_lines import sample_key
from pemix.names.genes import are_ids, are_symbols, are_transcripts, kind_of
from pemix.names.measures import is_measure
from pemix.names.spelling import bare, label_key
from pemix.reading.formats.frame import FrameTable
from pemix.reading.formats.table import Table
from pemix.reading.layouts import headings
from pemix.reading.layouts.by_content import count_known
from pemix.reading.layouts.compound_headings import choose_measure
from pemix.reading.layouts.conditions import labels_replicates
from pemix.reading.layouts.header_rows import HEADER
from pemix.reading.layouts.layout import Matrix
from pemix.reading.layouts.row_samples import describe_rows
from pemix.reading.layouts.selection import rows_asked_for, where_columns
from pemix.reading.replicates import positions_by_name
from pemix.reading.source import Source


def _as_table(matrix: Matrix, source: Source) -> tuple[Table, pd.DataFrame, dict[int, Any]]:
    """The header rows turned into columns, as a table and as cells, and `where` on them."""
    facts = pd.DataFrame({HEADER: matrix.columns, **matrix.header_rows}, dtype=object)
    table = FrameTable(source, facts)
    table.holds_header_rows = True
    elsewhere = [name for name in source.peek("where") or () if not table.has(name)]
    return table, facts.set_axis(range(facts.shape[1]), axis=1), where_columns(table, elsewhere)


def with_samples_named(matrix: Matrix, source: Source, known: Collection[str]) -> Matrix:
    """The columns are samples: named by the row with the most ``known`` names."""
    if not matrix.header_rows:
        return matrix
    table, rows, where = _as_table(matrix, source)
    if label := int(np.argmax([count_known(rows[at], known, sample_key) for at in rows])):
        source.detect(f"the samples are named by the header row {table.header[label]!r}.")
    names, described = describe_rows(table, rows, label, where)
    flagged = [] if where else sorted(set(rows[label]) - set(rows[label][names.index]))
    matrix = matrix.take(columns=names.index.to_numpy())
    return replace(matrix, columns=list(names), described=described, flagged=flagged)


def with_features_named(matrix: Matrix, source: Source, known: Collection[str]) -> Matrix:
    """The columns are genes, compounds or features: named by symbols, or by the ``known`` names."""
    matrix = replace(matrix, row_ids=None, gene_ids=[], transcripts=None)
    if not matrix.header_rows:
        return matrix
    table, facts, where = _as_table(matrix, source)
    matrix = matrix.take(columns=rows_asked_for(table, facts, where).nonzero()[0])
    rows = {HEADER: matrix.columns, **matrix.header_rows}
    chosen = HEADER
    if source.role == "responses":
        chosen = max(rows, key=lambda title: count_known(rows[title], known, bare))
    elif not are_symbols(matrix.columns):
        headed = (title for title in rows if bare(title) in map(bare, headings.GENE_SYMBOLS))
        found = [*headed, *(title for title in rows if are_symbols(rows[title]))]
        chosen = found[0] if found else HEADER
    transcripts = next(filter(are_transcripts, rows.values()), None)
    if rows[chosen] is transcripts:
        chosen = next((title for title in rows if kind_of(rows[title]) == "Ensembl ids"), chosen)
    if chosen != HEADER:
        source.detect(f"the columns are named by {chosen!r}.")
    if source.role != "expression":
        return replace(matrix, columns=_tell_apart(rows.pop(chosen), rows, source))
    others = [cells for cells in rows.values() if cells is not transcripts]
    return replace(
        matrix,
        columns=rows[chosen],
        row_ids=None if chosen == HEADER else matrix.columns,
        gene_ids=[c for c in others if are_ids(c) or are_symbols(c) or kind_of(c) == "Ensembl ids"],
        transcripts=transcripts,
    )


def _tell_apart(names: list[str], others: dict[str, list[str]], source: Source) -> list[str]:
    """`Erlotinib 1 uM` and `Erlotinib 10 uM`, for columns of one name that are no replicates."""
    names = list(names)
    for title, cells in others.items():
        for same in positions_by_name(map(label_key, names)).values():
            labels = [cells[at] for at in same]
            if len(set(map(label_key, labels))) > 1 and not labels_replicates(title, labels):
                source.detect(f"columns that differ in {title!r} are different {source.noun}s.")
                for at in same:
                    names[at] = f"{names[at]} {cells[at]}".strip()
    return names


def with_one_measure(matrix: Matrix, source: Source) -> Matrix:
    """If a header row says what each column measures: those of `measure`, or else of the area."""
    rows, asked = {HEADER: matrix.columns, **matrix.header_rows}, source.peek("measure")
    found = [
        title
        for title, cells in rows.items()
        if (asked and bare(asked) in map(bare, cells))
        or 2 * sum(map(is_measure, cells)) > len(cells)
    ]
    if not found or len(rows) == 1:
        return matrix
    cells = rows.pop(min(found, key=lambda title: len(set(rows[title]))))
    unit = choose_measure(cells, source)
    matrix = replace(matrix, columns=rows.pop(next(iter(rows))), header_rows=rows, unit=unit)
    return matrix.take(columns=np.flatnonzero([bare(cell) == bare(unit) for cell in cells]))
