"""The block of numbers in a wide table, and which of its columns are not part of it."""

from collections.abc import Collection, Sequence

import pandas as pd

from pemix.names.cell_lines import share_of_tissues
from pemix.names.genes import are_ids, are_symbols, are_transcripts, gene_of_transcript
from pemix.names.relatives import is_donor_id
from pemix.names.spelling import bare, examples
from pemix.reading.layouts import headings
from pemix.reading.layouts.columns import (
    MEASUREMENT,
    are_measurements,
    check_header,
    counts_rows,
    holds_ids,
    is_blank,
    looks_like_index,
    unmerged,
)
from pemix.reading.layouts.header_rows import HEADER, Rows, by_title
from pemix.reading.layouts.layout import Matrix
from pemix.reading.layouts.selection import is_flag, rows_asked_for, where_columns
from pemix.reading.tables.numbers import is_missing
from pemix.reading.tables.table import Body, Table

_LEADING = 12  # Columns that describe the rows stand among the first so many.


def read_matrix(
    table: Table,
    label: int,
    samples_in_rows: bool | None,
    data: Sequence[int] | None = None,
    ids: int | None = None,
    extra: Sequence[int] = (),
    header_rows: Rows = (),
) -> tuple[Matrix, Body, pd.DataFrame]:
    """The ``data`` columns, by default all numeric ones, with rows named by column ``label``.

    The last result has the other columns as text, for the rows that `where` keeps.
    """
    source = table.source
    titles = set(map(bare, [*by_title(header_rows, [label + 1]), *[HEADER] * bool(header_rows)]))
    elsewhere = [n for n in source.option("where", {}) if bare(n) in titles and not table.has(n)]
    where = where_columns(table, elsewhere)
    parts = None if samples_in_rows else transcript_column(table)
    table.has_transcripts = parts is not None
    text = [at for at in dict.fromkeys([label, ids, parts, *extra, *where]) if at is not None]
    not_data = {*text, *table.ignored()}
    if data is None:
        data, others = _sort_columns(table, not_data, label)
    else:
        others = [at for at in table.find_all(headings.GENE) if at not in {*data, *not_data}]
        table.pass_over([*data, *text, *others])
    data = [at for at in data if at not in not_data]
    check_header(table, label, data)
    body = table.read([*text, *others], data)
    if not len(body.values):
        raise source.error("there are no rows of data under the header.")
    names = [table.header[at] for at in data]
    if source.role == "responses":
        body.text[label] = unmerged(table, label, body.text[label], alone=not others)
    matrix = Matrix(body.text[label], names, body.values, body.censored, samples_in_rows)
    matrix.cell_unit = body.unit
    matrix.row_ids = None if ids is None else body.text[ids]
    matrix.header_rows = by_title(header_rows, data)
    if source.role != "responses" and not samples_in_rows:
        matrix.gene_ids = [body.text[at] for at in _gene_names(table, body, label, ids, parts)]
    if parts is not None:
        matrix.transcripts = body.text[parts]
        if parts == label:
            matrix.rows = [gene_of_transcript(name) or name for name in matrix.rows]
    rows = pd.DataFrame(body.text, dtype=object)
    if where:
        keep = rows_asked_for(table, rows, where).nonzero()[0]
        matrix, rows = matrix.take(keep), rows.iloc[keep].reset_index(drop=True)
    return (
        matrix,
        body,
        rows.drop(columns=[at for at in where if at != label and is_flag(table, at)]),
    )


def transcript_column(table: Table) -> int | None:
    """The column of transcripts, if an expression file has a row for each."""
    leading = range(min(_LEADING, len(table.header)))
    if table.source.role != "expression" or table.find_all(headings.PROBES):
        return None
    found = [at for at in leading if are_transcripts(table.cells(at))]
    found += table.find_all(headings.TRANSCRIPT)
    # RSEM's table of genes lists the transcripts of each.
    return next((at for at in found if table.header[at] != "transcript_id(s)"), None)


def _gene_names(
    table: Table, body: Body, label: int, ids: int | None, transcripts: int | None
) -> list[int]:
    """The other columns that name the genes."""
    named, facts = [ids, *table.find_all(headings.GENE)], table.find_all(headings.GENE_FACTS)
    found = []
    for at, cells in body.text.items():
        if at in (label, transcripts):
            continue
        symbols = at not in facts and are_symbols(cells)
        option = f"columns.{table.source.noun}"
        if symbols and are_ids(body.text[label]) and not table.source.peek(option):
            table.source.detect(
                f"genes are named by the ids in {table.header[label]!r}. For the symbols in "
                f"{table.header[at]!r}, set {table.source.key(option)}."
            )
        if at in named or symbols or (at not in facts and are_ids(cells)):
            found.append(at)
    return found


def _sort_columns(
    table: Table, not_data: Collection[int], label: int
) -> tuple[list[int], list[int]]:
    """The columns of data, and those that describe the rows."""
    facts = table.find_all(headings.GENE_IDS + headings.GENE_FACTS + headings.SAMPLE_IDS)
    facts += table.find_all(["drug id", "compound id", *headings.SAMPLE_FACTS])
    facts += [*_late_text(table, not_data), *_leading_numbers(table, label)]
    named = table.find_all(headings.SAMPLE_NAMES + headings.GENE_SYMBOLS)
    facts += [at for at in named if not any(map(str.strip, table.cells(at)))]
    numeric: list[int] = []
    others = []
    for at, name in enumerate(table.header):
        if at in not_data or is_blank(table, at) or counts_rows(table, at):
            continue
        outer = at < _LEADING or at >= len(table.header) - _LEADING
        flag = outer and is_flag(table, at) and any(map(table.is_value, table.cells(at)))
        if at in facts or flag or (outer and is_donor_id(name)):
            others.append(at)
        elif table.holds_text(at):
            others.append(at)
            _check_text(table, at, among_data=bool(numeric))
        else:
            numeric.append(at)
    if others:
        shown = examples((table.header[at] for at in others), 12)
        table.source.detect(f"these columns are not read as data: {shown}.")
    return numeric, others


def _check_text(table: Table, column: int, among_data: bool) -> None:
    """Text before the data describes the rows, but in a table of features it may be one."""
    source, name, cells = table.source, table.header[column], table.cells(column)
    if "tissue" in bare(name) or column in table.find_all(headings.TISSUE):
        return
    states = source.role == "features" and 1 < len(set(cells)) < 0.8 * len(cells)
    if states and not is_flag(table, column) and share_of_tissues(cells) < 0.5:
        unknown = (c for c in dict.fromkeys(cells) if not is_missing(c) and not table.is_value(c))
        raise source.error(
            f"{examples(unknown)} in column {name!r} have no known meaning. Give them one under "
            f"{source.key('classes')}, or list the column under {source.key('columns.ignore')}."
        )
    if among_data and any(map(MEASUREMENT.fullmatch, cells)):
        odd = (c for c in dict.fromkeys(cells) if not is_missing(c) and not table.is_value(c))
        raise source.error(
            f"column {name!r} has numbers, and also {examples(odd)}. Correct or empty those cells, "
            f"or list the column under {source.key('columns.ignore')}."
        )


def _late_text(table: Table, not_data: Collection[int]) -> list[int]:
    """Columns before the data that start empty, as a rare subtype does, and hold text later."""
    blank = []
    for at in range(min(_LEADING, len(table.header))):
        if at in not_data or table.holds_text(at) or looks_like_index(table, at):
            continue
        if not all(map(is_missing, table.cells(at))):
            break
        blank += [at] * bool(table.header[at])
    columns = table.read(blank).text if blank else {}
    return [
        at
        for at, cells in columns.items()
        if not all(map(is_missing, cells))
        and 2 * sum(map(table.is_value, cells)) < sum(map(bool, cells))
    ]


def _leading_numbers(table: Table, label: int) -> list[int]:
    """Columns of whole numbers that are ids or positions, under headings that do not say so.

    They stand before the names, or before decimal data and up to a column of text or of ids.
    """
    whole: dict[int, list[str]] = {}
    end, source = 0, table.source
    known = set(map(bare, source.wanted))
    for at in range(min(_LEADING, len(table.header))):
        cells = [
            cell.strip().removesuffix(".0") for cell in table.cells(at) if not is_missing(cell)
        ]
        if bare(table.header[at]) in known:
            break
        if table.holds_text(at):
            end = at if len(cells) > 3 else end
        elif all(map(str.isdecimal, cells)):
            whole[at] = cells
            long_ids = len(set(cells)) > max(4, 0.7 * len(cells)) and max(map(len, cells)) > 3
            if long_ids and (source.role != "responses" or holds_ids(table, at)):
                end = at
        elif are_measurements(table.cells(at)):
            return [column for column in whole if column <= max(end, label)]
        else:
            break
    return [column for column in whole if column < label < len(table.header) - 1]
