"""Which way round a wide table is, and which header row names its columns.

Its shape is never taken as evidence.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pemix.names.cell_lines import is_standard, sample_key
from pemix.names.genes import are_ids, are_symbols, are_transcripts, kind_of
from pemix.names.headings import split_heading, without_id
from pemix.names.measures import is_measure
from pemix.names.spelling import bare, examples, label_key
from pemix.reading.expression.genes import plain_symbol
from pemix.reading.layouts import headings
from pemix.reading.layouts.columns import count_known
from pemix.reading.layouts.conditions import labels_replicates
from pemix.reading.layouts.header_rows import HEADER
from pemix.reading.layouts.layout import Matrix
from pemix.reading.layouts.row_samples import describe_rows
from pemix.reading.layouts.selection import rows_asked_for, where_columns
from pemix.reading.replicates import positions_by_name
from pemix.reading.responses.headings import choose_measure
from pemix.reading.source import Source
from pemix.reading.tables.table import FrameTable, Table


def with_samples_in_columns(
    matrix: Matrix, source: Source, samples: Collection[str], features: Collection[str]
) -> Matrix:
    """``samples`` and ``features`` (genes, compounds or features) are known from elsewhere."""
    if has_samples_in_rows(matrix, source, samples, features):
        matrix = with_features_named(matrix, source, features)
        return matrix.without_statistics(source, rows=True).transposed()
    return with_samples_named(matrix, source, samples).without_statistics(source)


def has_samples_in_rows(
    matrix: Matrix, source: Source, samples: Collection[str], features: Collection[str]
) -> bool:
    feature = source.noun
    if matrix.is_wide and (chosen := source.option("orientation")):
        return bool(chosen == "samples_in_rows")
    if matrix.certain or source.peek("columns.sample") or source.peek(f"columns.{feature}"):
        return bool(matrix.samples_in_rows)
    answer, reason = _weigh(matrix, samples, features)
    if answer is None and feature == "compound":
        answer, reason = _by_parts(matrix, source), "the doses or measures in the headings"
    if answer is None:
        elsewhere = f" and the other files have {examples(sorted(samples))}" if samples else ""
        raise source.error(
            f"cannot tell whether the rows or the columns are the samples. The rows are "
            f"{examples(matrix.rows)}, the columns are {examples(matrix.columns)}{elsewhere}. Set "
            f"{source.key('orientation')} to {feature}s_in_rows or samples_in_rows; if the files "
            "have no shared samples because they name them differently, give a `samples` table."
        )
    source.detect(f"{'sample' if answer else feature}s are in rows, by {reason}.")
    return answer


def _by_parts(matrix: Matrix, source: Source) -> bool | None:
    def have_parts(names: list[str]) -> bool:
        parts = [split_heading(name, source.peek("headings")) for name in names[:100]]
        return 2 * sum(bool(part and (part.dose or part.measure)) for part in parts) > len(parts)

    rows, columns = have_parts(matrix.rows), have_parts(matrix.columns)
    return None if rows == columns else columns


def _weigh(
    matrix: Matrix, samples: Collection[str], features: Collection[str]
) -> tuple[bool | None, str]:
    for in_rows, in_columns, possible, reason in _evidence(matrix, samples, features):
        answer, most, least = in_rows > in_columns, *sorted([in_rows, in_columns], reverse=True)
        # A few genes are spelt like cell lines, so overruling a heading takes more than a few.
        overrules = matrix.samples_in_rows is (not answer)
        needed = min(len(matrix.rows), len(matrix.columns), possible) / 4 if overrules else 0
        if most > 3 * least and most > needed:
            return answer, reason
    return matrix.samples_in_rows, "the heading of the column of names"


def _evidence(
    matrix: Matrix, samples: Collection[str], features: Collection[str]
) -> Iterator[tuple[int, int, int, str]]:
    """How many names speak for samples in rows and in columns, how many could, and why."""
    if features:
        in_rows, in_columns = _shared(matrix, features, _feature_key)
        yield in_columns, in_rows, len(features), "the names asked for"
    if samples:
        in_rows, in_columns = _shared(matrix, samples, sample_key)
        yield in_rows, in_columns, len(samples), "the sample names in the other files"
    in_rows, in_columns = (sum(map(is_standard, side)) for side in (matrix.rows, matrix.columns))
    yield in_rows, in_columns, len(matrix.rows), "the form of the names"
    in_columns, in_rows = (
        len(side) * kind_of(side).startswith("Ensembl") for side in (matrix.rows, matrix.columns)
    )
    yield in_rows, in_columns, len(matrix.rows), "the Ensembl ids"


def _feature_key(name: str) -> str:
    return bare(
        name.partition(".")[0] if name.startswith("ENS") else plain_symbol(without_id(name))
    )


def _shared(matrix: Matrix, known: Collection[str], key: Callable[[str], object]) -> list[int]:
    return [count_known(side, known, key) for side in map(matrix.names_along, (True, False))]


def _as_table(matrix: Matrix, source: Source) -> tuple[Table, pd.DataFrame, dict[int, Any]]:
    """The header rows turned into columns, as a table and as cells, and `where` on them."""
    facts = pd.DataFrame({HEADER: matrix.columns, **matrix.header_rows}, dtype=object)
    table = FrameTable(source, facts)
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
