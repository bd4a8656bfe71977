"""A matrix with names along the top and down one side, either way round."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pemix.names.cell_lines import is_standard, line_key
from pemix.names.genes import kind_of
from pemix.names.spelling import bare, examples
from pemix.reading.layouts import headings
from pemix.reading.layouts.columns import (
    MEASUREMENT,
    are_measurements,
    columns_holding,
    count_known,
    counts_rows,
    fullest,
    heads_names,
    is_blank,
)
from pemix.reading.layouts.conditions import codes, no_replicates, recurs, repeats
from pemix.reading.layouts.header_rows import fold_header_rows
from pemix.reading.layouts.layout import Layout, Matrix
from pemix.reading.layouts.matrix import read_matrix, transcript_column
from pemix.reading.layouts.row_samples import check_replicates, describe_rows, describing_columns
from pemix.reading.layouts.selection import is_flag, rows_allowed
from pemix.reading.tables.numbers import is_missing
from pemix.reading.tables.table import Table

_SYMBOL = re.compile(r"[^\s:]+( /// \S+)*")
_SEARCHED = 40  # So many columns are searched for names, or for a dose among the data.


def symbol_column(table: Table, ids: int, descriptions: int | None) -> int:
    """The column to name genes by. `Description` holds symbols at CCLE, and prose elsewhere."""
    if (chosen := table.choose(f"columns.{table.source.noun}", headings.GENE_SYMBOLS)) is not None:
        return chosen
    if descriptions is None:
        return ids
    given = [cell.strip() for cell in table.cells(descriptions) if not is_missing(cell)]
    symbols = [cell for cell in given if _SYMBOL.fullmatch(cell)]
    one_placeholder = len(symbols) > 2 and len(set(symbols)) == 1
    return descriptions if 2 * len(symbols) > len(given) and not one_placeholder else ids


def find_label(table: Table) -> tuple[int, bool | None]:
    """The column that names the rows, and whether its heading says that they are samples."""
    role = table.source.role
    options = {False: f"columns.{table.source.noun}", True: "columns.sample"}
    for samples_in_rows, option in options.items():
        if name := table.source.option(option):
            return table.named(name, option), samples_in_rows
    if role != "responses" and table.has("Name", "Description"):
        return symbol_column(table, table.named("Name", ""), table.find(["Description"])), False
    first = next(
        (
            at
            for at in range(len(table.header))
            if not is_blank(table, at) and not counts_rows(table, at)
        ),
        0,
    )
    text = list(filter(table.holds_text, range(min(_SEARCHED, len(table.header)))))
    compounds = table.source.wanted
    if text not in ([], [first]) and not count_known(table.header, compounds, bare):
        named = [*table.find_all(headings.COMPOUND), *text]
        if (label := fullest(columns_holding(table, named, compounds, bare))) is not None:
            return label, False
    features = headings.COMPOUND if role == "responses" else headings.GENE
    if (transcripts := transcript_column(table)) is not None:
        genes = (at for at in text if kind_of(table.cells(at)) in ("Ensembl ids", "symbols"))
        found = (at for at in (*table.find_all(features), *genes) if at != transcripts)
        return next(found, transcripts), False
    for samples_in_rows, usual in ((False, features), (True, headings.SAMPLE)):
        for at in table.find_all(usual):
            if at == first or table.holds_text(at):
                return at, samples_in_rows
    if any(map(MEASUREMENT.fullmatch, table.cells(first))) and not table.holds_text(first):
        # The names may stand to the right of the values.
        first = next(filter(table.holds_text, range(len(table.header))), first)
    for at in text:
        cells = table.cells(at)
        if all(map(is_standard, cells)) and len(set(cells)) < len(set(table.cells(first))):
            return at, None  # The first column names runs, of which a line has several.
    return first, None


def _check_not_long(table: Table, label: int, matrix: Matrix, explained: list[int]) -> None:
    """A long table with unusual headings would otherwise pass for replicates in a wide one."""
    source = table.source
    distinct_ids = matrix.row_ids and len(set(matrix.row_ids)) == len(matrix.rows)
    if source.peek("layout") or len(table.header) > 12 or distinct_ids or matrix.transcripts:
        return
    many_genes = source.role != "responses" and len(matrix.columns) > 4
    if many_genes or count_known(matrix.columns, source.wanted, bare):
        return
    names = table.cells(label)
    one_repeating_column = len(matrix.columns) == 1 and len(matrix.rows) >= 2 * len(
        set(matrix.rows)
    )
    for at in range(len(table.header)):
        if at == label or at in explained or not table.holds_text(at) or is_flag(table, at):
            continue
        others = table.cells(at)
        most_of_either = max(len(set(names)), len(set(others)))
        crossed = len(set(zip(names, others, strict=False))) >= 1.5 * most_of_either
        if crossed or (one_repeating_column and matrix.row_ids is None):
            raise source.error(
                f"this looks like a long table, but the headings {examples(table.header, 12)} are "
                f"not the usual ones. Set {source.key('columns.sample')} and "
                f"{source.key('columns.' + source.noun)}, or {source.key('layout')}: wide."
            )


def gene_id_column(table: Table, label: int) -> int | None:
    if table.source.role == "responses":
        return None
    ids = table.find_all(headings.GENE_IDS)
    named = table.find_all([*headings.GENE_IDS, *headings.GENE_SYMBOLS, "Name"])
    return next((at for at in named if at != label and (at in ids or table.holds_text(at))), None)


def _refuse_doses_among_data(table: Table, matrix: Matrix) -> None:
    """A dose or a time under an unknown heading passes for data, but its values recur."""
    keys = codes(matrix.rows, line_key)
    repeated = repeats(keys)
    if not repeated.any():
        return
    keys, names = keys[repeated], np.array(matrix.rows)[repeated]
    for heading, values in zip(matrix.columns, matrix.values[repeated, :_SEARCHED].T, strict=False):
        cells = pd.Series(values)
        if (cells.groupby(keys).nunique() > 1).mean() > 0.5 and recurs(cells, keys):
            raise no_replicates(table.source, str(min(names)), (f"{heading} {v:g}" for v in values))


def _select_and_describe(table: Table, matrix: Matrix, rows: pd.DataFrame, label: int) -> Matrix:
    if matrix.samples_in_rows is False:
        keys = codes(matrix.rows)
        if table.source.role == "responses":
            keep = rows_allowed(table, rows.drop(columns=label), keys).nonzero()[0]
            matrix, rows, keys = matrix.take(keep), rows.iloc[keep], keys[keep]
        elif matrix.transcripts or repeats(keys).mean() < 0.9:
            return matrix  # A gene's several probes or ids are no conditions.
        others = [at for at in rows if at != label and at not in table.find_all(headings.GENE)]
        check_replicates(table, rows, label, others, keys)
        return matrix
    names, described = describe_rows(table, rows, label, {})
    lost = rows[label][~rows[label].isin(rows[label][names.index])].drop_duplicates()
    if table.source.role == "expression" and len(lost):
        # A sample whose rows are all flagged keeps an empty one, for the audit to account for.
        matrix.values[lost.index] = np.nan
        matrix.flagged = sorted(lost)
        names = pd.concat([names, lost]).sort_index()
    matrix = replace(matrix.take(names.index.to_numpy()), rows=list(names), described=described)
    _refuse_doses_among_data(table, matrix)
    return matrix


def read_wide(table: Table, sample: int | None = None) -> Matrix:
    """``sample`` is the column of sample names, if the layout fixes it."""
    header_rows = fold_header_rows(table)
    label, samples_in_rows = find_label(table) if sample is None else (sample, True)
    if are_measurements(table.cells(label)) and not table.source.peek("columns"):
        raise table.source.error(
            f"the rows start with numbers ({examples(table.cells(label), 3)}) where names are "
            f"expected. Add a column of names, or set {table.source.key('columns')}."
        )
    ids = None if samples_in_rows else gene_id_column(table, label)
    heading, source = table.header[label], table.source
    if samples_in_rows is None and heading and table.spare_field and not heads_names(heading):
        raise source.error(
            "the rows end in a spare field, so every heading may be one column off. If "
            f"{heading!r} heads the names, give it as {source.key('columns.sample')} or "
            f"{source.key('columns.' + source.noun)}. If it heads values, start the header with a "
            "separator."
        )
    screens = table.find_all(headings.SCREEN) if table.source.role == "responses" else []
    matrix, _, rows = read_matrix(
        table, label, samples_in_rows, ids=ids, extra=screens, header_rows=header_rows
    )
    if sample is None:
        chosen_by = table.find_all(table.source.option("where", {}))
        describing = [] if samples_in_rows is False else describing_columns(table, label)
        _check_not_long(table, label, matrix, [*describing, *chosen_by])
    return replace(_select_and_describe(table, matrix, rows, label), certain=sample is not None)


WIDE = Layout(lambda table: True, read_wide)
