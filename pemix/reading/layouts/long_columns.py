"""Whether a table is long, and which of its columns hold the names and the values."""

from collections.abc import Sequence

from pemix.names.cell_lines import sample_key
from pemix.names.doses import readout_in
from pemix.names.measures import describes_fit, is_area, is_measure
from pemix.names.relatives import is_donor_id
from pemix.names.spelling import bare, examples
from pemix.reading.layouts import headings
from pemix.reading.layouts.columns import (
    columns_holding,
    count_known,
    fullest,
    holds_ids,
    looks_like_index,
)
from pemix.reading.layouts.selection import is_flag, where_columns
from pemix.reading.tables.table import Table

Labels = tuple[int, int] | None

_MOST_COLUMNS = 60  # A table with more is not searched for columns of names.
_MOST_VALUE_COLUMNS = 3


def expression_labels(table: Table) -> Labels:
    """By heading; or one by heading, and the other as the column that makes a grid with it."""
    sample = table.choose("columns.sample", headings.SAMPLE)
    gene = table.choose(f"columns.{table.source.noun}", headings.GENE)
    if sample is not None and gene is not None:
        return sample, gene
    if (headed := gene if sample is None else sample) is None or len(table.header) > _MOST_COLUMNS:
        return None
    others = table.other_columns(headed)
    text = [at for at in others if table.holds_text(at)]
    if not text or len(others) - len(text) > _MOST_VALUE_COLUMNS:
        return None
    cells = table.read([headed, *text], long=True).text
    rows = len(cells[headed])
    for at in text:
        first, second = (len(set(cells[column])) for column in (headed, at))
        pairs = set(zip(cells[headed], cells[at], strict=True))
        full = len(pairs) >= 0.9 * max(rows, first * second)
        if full and min(first, second) > _MOST_VALUE_COLUMNS:  # Not two arms or three doses.
            table.source.detect(f"{table.header[at]!r} makes a grid with {table.header[headed]!r}.")
            return (at, headed) if sample is None else (headed, at)
    return None


def response_labels(table: Table) -> Labels:
    """By heading, or as the columns with the most known names."""
    source = table.source
    sample = table.choose("columns.sample", headings.SAMPLE)
    compound = table.choose("columns.compound", headings.COMPOUND)
    chosen = source.option("columns.compound")
    if count_known(table.header, source.wanted, bare) and not chosen:
        return None  # A wide table, even if it has a column such as `treatment`.
    if len(table.header) <= _MOST_COLUMNS:
        text = [at for at in range(len(table.header)) if table.holds_text(at) and at != sample]
        text = [at for at in text if at not in table.ignored()]
        if compound is None:
            compound = fullest(columns_holding(table, text, source.wanted, bare))
        elif not chosen and set(text) - {compound}:
            # A column of ids may have the usual heading, and that of names an unusual one.
            seen = count_known(table.cells(compound), source.wanted, bare)
            found = columns_holding(table, [] if seen else [compound, *text], source.wanted, bare)
            compound = compound if compound in found or not found else fullest(found)
        headed_by_samples = count_known(table.header, source.samples, sample_key)
        if sample is None and compound is not None and not headed_by_samples:
            ids = [at for at in range(len(table.header)) if holds_ids(table, at)]
            others = [at for at in (*text, *ids) if at != compound]
            sample = fullest(columns_holding(table, others, source.samples, sample_key))
            if sample is None:  # Patients may be numbers, which would pass for values.
                sample = next((at for at, h in enumerate(table.header) if is_donor_id(h)), None)
            if sample is None and not source.samples and table.find_all(headings.NAMED_MEASURES):
                # The file is only being listed, so no other says which names are samples.
                labels = [at for at in text if at != compound]
                sample = labels[0] if labels else None
                if len(labels) > 1:
                    source.warn(
                        f"{table.header[labels[0]]!r} is taken to name the samples. If it does "
                        f"not, set {source.key('columns.sample')}."
                    )
    return None if sample is None or compound is None else (sample, compound)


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
