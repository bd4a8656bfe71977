"""A matrix with names along the top and down one side, either way round."""

import re
from collections.abc import Collection, Sequence

import pandas as pd

from pemix.names.spelling import bare, examples
from pemix.reading.formats.numbers import is_gap
from pemix.reading.formats.table import Body, Table
from pemix.reading.layouts import headings
from pemix.reading.layouts.layout import Layout, Matrix
from pemix.reading.layouts.quantities import check_one_quantity, quantity_columns, warn_of_pooling
from pemix.reading.layouts.row_index import counts_rows, is_blank, looks_like_index
from pemix.reading.layouts.row_samples import describing_columns, name_samples

FEATURE = {"expression": "gene", "responses": "compound"}
_FEATURE_HEADINGS = {"expression": headings.GENE, "responses": headings.COMPOUND}
# Of a bare heading: what heads a column of names, and hardly a sample, a gene or a compound.
_HEADS_NAMES = re.compile(
    r"(?:gene|probe|probeset|feature|transcript|ensembl|sample|patient|organoid|pdx|tumou?r|cell"
    r"|line|model|depmap|ccle|drug|compound|row|id|name|symbol|identifier)+s?"
)
_MEASUREMENT = re.compile(r"(?![0-9]{4,}\.0$)-?[0-9]*[.,][0-9]+")  # But 906826.0 is an id.
_SYMBOL = re.compile(r"[^\s:]+( /// \S+)*")


def read_matrix(
    table: Table,
    label: int,
    samples_in_rows: bool | None,
    data: Sequence[int] | None = None,
    ids: int | None = None,
    extra: Sequence[int] = (),
) -> tuple[Matrix, Body]:
    """The ``data`` columns, by default all numeric ones, with rows named by column ``label``."""
    text = [at for at in dict.fromkeys([label, ids, *extra]) if at is not None]
    ignored = [table.named(n, "columns.ignore") for n in table.source.option("columns.ignore", ())]
    not_data = {*text, *ignored}
    if data is None:
        data = _numeric_columns(table, not_data)
    data = [at for at in data if at not in not_data]
    _check_header(table, data)
    body = table.read(text, data)
    if not len(body.values):
        raise table.source.error("there are no rows of data under the header.")
    names = [table.header[at] for at in data]
    matrix = Matrix(body.text[label], names, body.values, body.censored, samples_in_rows)
    matrix.row_ids = None if ids is None else body.text[ids]
    return matrix, body


def _numeric_columns(table: Table, not_data: Collection[int]) -> list[int]:
    facts = table.find_all(headings.GENE_IDS + headings.GENE_FACTS + headings.SAMPLE_IDS)
    facts += table.find_all(["drug id", "compound id", *headings.SAMPLE_FACTS])
    numeric: list[int] = []
    others = []
    for at, name in enumerate(table.header):
        if at in not_data or is_blank(table, at) or counts_rows(table, at):
            continue
        if at in facts or table.holds_text(at):
            others.append(name)
            if numeric and at not in facts and at not in table.find_all(headings.TISSUE):
                table.source.warn(f"column {name!r} is left out: it holds text, not numbers.")
        else:
            numeric.append(at)
    if others:
        table.source.detect(f"these columns are not read as data: {examples(others, 12)}.")
    return numeric


def _are_measurements(cells: Sequence[str]) -> bool:
    return 2 * sum(1 for cell in cells if _MEASUREMENT.fullmatch(cell.strip())) > len(cells)


def _misplaced_heading(table: Table) -> set[int]:
    """The first heading, if an unnamed last column made the header pass for R's short one."""
    if not table.short_header or table.holds_text(1) or looks_like_index(table, 0):
        return set()
    numeric_ids = table.find_all(["gene id", "entrez gene id", "drug id"])
    if 1 in numeric_ids and not _are_measurements(table.cells(1)):
        return set()
    return {1} if _HEADS_NAMES.fullmatch(bare(table.header[1])) else set()


def _check_header(table: Table, data: Sequence[int]) -> None:
    source, names = table.source, [table.header[at] for at in data]
    if not names:
        raise source.error(
            f"there is no column of numbers among {examples(table.header)}. Check the file, or set "
            f"{source.key('separator')} or {source.key('header_line')}."
        )
    if "" in names:
        raise source.error(f"column {data[names.index('')] + 1} has values but no name. Name it.")
    labels = table.find_all([*headings.SAMPLE_NAMES, *headings.GENE_SYMBOLS, "drug", "id", "name"])
    for at in set(labels).intersection(data) | _misplaced_heading(table):
        raise source.error(
            f"column {table.header[at]!r} holds numbers, not names. If the rows have one field "
            "more than the header, as an unnamed column or a decimal comma causes, mend that; "
            f"otherwise list the column under {source.key('columns.ignore')}."
        )
    if _are_measurements(names) and not source.option("header_line"):
        raise source.error(
            f"the header holds numbers ({examples(names, 3)}) where names are expected. "
            f"Add a row of names, or set {source.key('header_line')}."
        )


def symbol_column(table: Table, ids: int, descriptions: int | None) -> int:
    """The column to name genes by. `Description` holds symbols at CCLE, and prose elsewhere."""
    if (chosen := table.choose("columns.gene", headings.GENE_SYMBOLS)) is not None:
        return chosen
    if descriptions is None:
        return ids
    given = [cell.strip() for cell in table.cells(descriptions) if not is_gap(cell)]
    symbols = [cell for cell in given if _SYMBOL.fullmatch(cell)]
    one_placeholder = len(symbols) > 2 and len(set(symbols)) == 1
    return descriptions if 2 * len(symbols) > len(given) and not one_placeholder else ids


def _find_label(table: Table) -> tuple[int, bool | None]:
    """The column that names the rows, and whether its heading says that they are samples."""
    role = table.source.role
    options = {False: f"columns.{FEATURE[role]}", True: "columns.sample"}
    for samples_in_rows, option in options.items():
        if name := table.source.option(option):
            return table.named(name, option), samples_in_rows
    if role == "expression" and table.has("Name", "Description"):
        return symbol_column(table, table.named("Name", ""), table.find(["Description"])), False
    first = next(
        (
            at
            for at in range(len(table.header))
            if not is_blank(table, at) and not counts_rows(table, at)
        ),
        0,
    )
    for samples_in_rows, usual in ((False, _FEATURE_HEADINGS[role]), (True, headings.SAMPLE)):
        for at in table.find_all(usual):
            if at == first or table.holds_text(at):
                return at, samples_in_rows
    if any(map(_MEASUREMENT.fullmatch, table.cells(first))) and not table.holds_text(first):
        # The names may stand to the right of the values.
        first = next(filter(table.holds_text, range(len(table.header))), first)
    return first, None


def _check_not_long(table: Table, label: int, matrix: Matrix, describing: list[int]) -> None:
    """A long table with unusual headings would otherwise pass for replicates in a wide one."""
    source = table.source
    distinct_ids = matrix.row_ids and len(set(matrix.row_ids)) == len(matrix.rows)
    if source.option("layout") or len(table.header) > 12 or distinct_ids:
        return
    names = table.cells(label)
    one_repeating_column = len(matrix.columns) == 1 and len(matrix.rows) >= 2 * len(
        set(matrix.rows)
    )
    for at in range(len(table.header)):
        if at == label or at in describing or not table.holds_text(at):
            continue
        others = table.cells(at)
        most_of_either = max(len(set(names)), len(set(others)))
        crossed = len(set(zip(names, others, strict=False))) >= 1.5 * most_of_either
        if crossed or (one_repeating_column and matrix.row_ids is None):
            raise source.error(
                f"this looks like a long table, but the headings {examples(table.header, 12)} are "
                f"not the usual ones. Set {source.key('columns.sample')} and "
                f"{source.key('columns.' + FEATURE[source.role])}, or {source.key('layout')}: wide."
            )


def _gene_ids(table: Table, label: int) -> int | None:
    if table.source.role != "expression":
        return None
    ids = table.find_all(headings.GENE_IDS)
    named = table.find_all([*headings.GENE_IDS, *headings.GENE_SYMBOLS, "Name"])
    return next((at for at in named if at != label and (at in ids or table.holds_text(at))), None)


def _describing_columns(table: Table, label: int) -> list[int]:
    ids, ignored = table.find_all(headings.SAMPLE_IDS), table.source.option("columns.ignore", ())
    return [
        at
        for at in describing_columns(table, label)
        if (at in ids or table.holds_text(at)) and at not in table.find_all(ignored)
    ]


def _read(table: Table) -> Matrix:
    label, samples_in_rows = _find_label(table)
    if _are_measurements(table.cells(label)) and not table.source.option("columns"):
        raise table.source.error(
            f"the rows start with numbers ({examples(table.cells(label), 3)}) where names are "
            f"expected. Add a column of names, or set {table.source.key('columns')}."
        )
    ids = None if samples_in_rows else _gene_ids(table, label)
    if samples_in_rows is None and table.header[label] and table.spare_field:
        table.source.warn(
            f"the rows end in a spare field. If {table.header[label]!r} heads the first "
            "column of values, every name is one column off: start the header with a separator."
        )
    describing = [] if samples_in_rows is False else _describing_columns(table, label)
    quantities, screens = [], []
    if table.source.role == "responses":
        quantities = quantity_columns(table, [label])
        screens = [at for at in table.find_all(headings.SCREEN) if at != label]
    extra = [*describing, *quantities, *screens]
    matrix, body = read_matrix(table, label, samples_in_rows, ids=ids, extra=extra)
    _check_not_long(table, label, matrix, describing)
    rows = pd.DataFrame(body.text)
    check_one_quantity(table, rows, label, quantities, "Keep the rows of one kind only.")
    warn_of_pooling(table, rows, label, screens)
    if describing:
        shown = examples(table.header[at] for at in describing)
        table.source.detect(f"other names or the tissues of the samples are in {shown}.")
        names, matrix.described = name_samples(table, rows, label, describing)
        matrix.rows = list(names)
    matrix.certain = False
    return matrix


EXPRESSION = RESPONSES = Layout(lambda table: True, _read)
