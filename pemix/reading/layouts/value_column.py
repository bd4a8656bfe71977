"""The column of a long table that holds its values."""

from collections.abc import Sequence

from pemix.names.doses import readout_in
from pemix.names.measures import describes_fit, is_area, is_measure
from pemix.names.relatives import is_donor_id
from pemix.names.spelling import examples
from pemix.reading.formats.table import Table
from pemix.reading.layouts import headings
from pemix.reading.layouts.row_index import holds_ids, looks_like_index
from pemix.reading.layouts.selection import is_flag, where_columns


def measure_column(table: Table, labels: Sequence[int]) -> int:
    """An area if there is one: unlike IC50, it is defined for a line that does not respond."""
    source, key = table.source, table.source.key("measure")
    if source.option("measure"):
        return table.require("measure", ())
    numeric = _numeric_columns(table, labels)
    measures = [at for at in numeric if not describes_fit(table.header[at])]
    choices = (
        table.find_all(headings.AREAS),
        [at for at in measures if is_area(table.header[at])],
        table.find_all(headings.OTHER_MEASURES),
        measures if any(is_measure(table.header[at]) for at in measures) else numeric,
    )
    chosen = _only(table, next(filter(None, choices), []), labels, "measure")
    if table.holds_text(chosen) and not source.peek("clinical"):
        raise source.error(
            f"column {table.header[chosen]!r} holds words "
            f"({examples(dict.fromkeys(table.cells(chosen)), 3)}), and responses must be numbers. "
            f"Name another with {key}; numbers are in "
            f"{examples(table.header[at] for at in numeric)}."
        )
    if others := [table.header[at] for at in measures if at != chosen]:
        # An area may hide under a heading that says nothing.
        sure = is_area(table.header[chosen]) or all(map(is_measure, others))
        (source.detect if sure else source.warn)(
            f"{table.header[chosen]!r} is read, and {examples(others, 12)} passed over. "
            f"For another measure, set {key}."
        )
    return chosen


def expression_column(table: Table, labels: Sequence[int]) -> int:
    if (chosen := table.choose("columns.value", ())) is not None:
        return chosen
    numeric = _numeric_columns(table, labels)
    usual = headings.STATES if table.source.role == "features" else headings.EXPRESSION
    chosen = _only(table, table.find_all(usual) or numeric, labels, "columns.value")
    if others := [table.header[at] for at in numeric if at != chosen]:
        table.source.detect(
            f"{table.header[chosen]!r} is read, and {examples(others, 12)} passed over. "
            f"For another column, set {table.source.key('columns.value')}."
        )
    return chosen


def _numeric_columns(table: Table, labels: Sequence[int]) -> list[int]:
    usual = headings.SAMPLE + headings.SCREEN + headings.REPLICATE + headings.GENE
    flags = table.find_all(filter(None, map(table.source.peek, ("event", "censoring"))))
    known = [*labels, *table.find_all(usual), *flags, *table.ignored()]
    known += where_columns(table)
    named = [
        at for at, n in enumerate(table.header) if n and at not in known and not is_donor_id(n)
    ]
    numeric = [at for at in named if not table.holds_text(at)]
    return [at for at in numeric if not _describes_rows(table, at)] or numeric


def _describes_rows(table: Table, column: int) -> bool:
    if is_measure(table.header[column]):
        return False
    cells = table.cells(column)
    setting = len(cells) >= 20 and len(set(cells)) == 1 and cells[0].isdecimal()
    flag = any(cells) and is_flag(table, column)
    return setting or flag or holds_ids(table, column) or looks_like_index(table, column)


def _only(table: Table, columns: Sequence[int], labels: Sequence[int], option: str) -> int:
    if len(columns) != 1:
        names = [table.header[at] for at in columns] or table.header
        dosed = option == "measure" and any(readout_in(name)[0] for name in names)
        raise table.source.error(
            f"by {examples(table.header[at] for at in labels)} this is a long table, but pemix "
            f"cannot tell which column holds the values: {examples(names, 12)}. Name it with "
            f"{table.source.key(option)}, or set {table.source.key('layout')}: wide."
            + (f" Name a column of doses with {table.source.key('columns.dose')}." if dosed else "")
        )
    return columns[0]
