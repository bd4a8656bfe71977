"""A row for each patient and no column of compounds, as in cBioPortal's clinical files."""

import re

import pandas as pd

from pemix.names.cell_lines import sample_key
from pemix.names.measures import words
from pemix.names.outcomes import is_time
from pemix.names.relatives import is_donor_id
from pemix.names.spelling import examples
from pemix.reading.layouts import headings
from pemix.reading.layouts.columns import columns_holding, fullest
from pemix.reading.layouts.layout import Layout, Responses
from pemix.reading.layouts.long import read_measure
from pemix.reading.layouts.selection import where_columns
from pemix.reading.tables.numbers import is_missing, is_number
from pemix.reading.tables.table import Table

_ARM = re.compile(
    r"(?:(?:treatment|study|trial) )?(?:arm|armcd)|treatment|therapy|regimen|drug|trt\w*"
)


def _measure_is_column(table: Table) -> bool:
    source = table.source
    return bool(source.peek("measure")) and table.has(source.peek("measure"))


def _recognises(table: Table) -> bool:
    """By a `measure` that is a column, or by compounds that name columns of clinical outcomes."""
    source = table.source
    if not (named := table.find_all(source.wanted)):
        return _measure_is_column(table) and bool(
            len(source.wanted) == 1 or source.peek("clinical")
        )
    if not source.peek("clinical") or len(named) < len(source.wanted):
        return False
    cells = (cell for at in named for cell in table.cells(at))
    return (
        any(source.peek(option) for option in ("event", "censoring", "classes"))
        or any(map(is_time, [source.peek("measure") or "", *(table.header[at] for at in named)]))
        or any(table.is_value(cell) and not is_number(cell) for cell in cells)
    )


def _sample_column(table: Table) -> int:
    """The one with the most known names, and of those a sample's rather than a patient's."""
    headed = table.find_all(headings.SAMPLE)
    headed += [at for at, heading in enumerate(table.header) if is_donor_id(heading)]
    if (chosen := table.choose("columns.sample", ())) is not None:
        return chosen
    columns = [*headed, 0, *filter(table.holds_text, range(len(table.header)))]
    found = fullest(columns_holding(table, columns, table.source.samples, sample_key))
    return columns[0] if found is None else found


def _require_one_arm(table: Table) -> None:
    source, settled = table.source, [*where_columns(table), *table.ignored()]
    for at, heading in enumerate(table.header):
        if at not in settled and _ARM.fullmatch(words(heading)):
            arms = sorted({c for c in table.text([at])[at] if not is_missing(c)})
            if len(arms) > 1:
                raise source.error(
                    f"column {heading!r} has several arms ({examples(arms)}). Keep one with "
                    f"{source.key('where')}, or name the column under "
                    f"{source.key('columns.compound')} or {source.key('columns.ignore')}."
                )


def _read(table: Table) -> Responses:
    source, measure = table.source, table.source.option("measure")
    columns = {table.header[at]: at for at in table.find_all(source.wanted)}
    if not columns and len(source.wanted) == 1:
        columns = dict.fromkeys(source.wanted, table.require("measure", ()))
    elif not columns:
        raise source.error(
            "no column names the compounds, so the outcome is that of one treatment. Name it alone "
            f"under `validation.compounds`, or set {source.key('columns.compound')}."
        )
    elif _measure_is_column(table) and table.require("measure", ()) not in columns.values():
        raise source.error(
            f"both {source.key('measure')} and the compounds ({examples(columns)}) name a column "
            "of outcomes. Keep one."
        )
    _require_one_arm(table)
    sample, parts = _sample_column(table), []
    for compound, at in columns.items():
        source.detect(
            f"samples are in column {table.header[sample]!r}, and their outcome under "
            f"{compound!r} in {table.header[at]!r}."
        )
        parts.append(read_measure(table, sample, compound, at, measure or table.header[at]))
    if len({part.outcome for part in parts}) > 1:
        raise source.error(
            f"only some of {examples(columns)} are times. Give each kind of outcome a cohort of "
            "its own under `validation`."
        )
    values = pd.concat([part.values for part in parts], ignore_index=True)
    named = len(parts) == 1 and (measure or is_time(parts[0].measure))
    name = parts[0].measure if named else measure or "response"
    return Responses(values, parts[0].samples, name, parts[0].outcome)


RESPONSES = Layout(_recognises, _read)
