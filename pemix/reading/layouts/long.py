"""A table with a row for each value."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pemix.names.genes import kind_of
from pemix.names.measures import describes_fit, opposite, sensitive_end
from pemix.reading.layouts import headings
from pemix.reading.layouts.conditions import check_one_quantity, codes, label_conditions
from pemix.reading.layouts.layout import Layout, Matrix, Responses
from pemix.reading.layouts.long_columns import (
    expression_column,
    expression_labels,
    measure_column,
    response_labels,
)
from pemix.reading.layouts.long_rows import read_rows
from pemix.reading.layouts.matrix import transcript_column
from pemix.reading.layouts.row_samples import check_replicates
from pemix.reading.responses.events import find_events, with_events
from pemix.reading.responses.wells import read_wells, well_labels
from pemix.reading.tables.table import Table, check_size

_FEWEST_PAIRS, _CLEAR_CORRELATION = 16, 0.6


def read_long(
    table: Table,
    samples: Sequence[str] = headings.SAMPLE,
    compounds: Sequence[str] = headings.COMPOUND,
) -> Responses:
    """Read a long response file whose columns have these names."""
    sample = table.require("columns.sample", samples)
    return _read_labelled(table, sample, table.require("columns.compound", compounds))


def _read_labelled(table: Table, sample: int, compound: int) -> Responses:
    if wells := read_wells(table, sample, compound):
        return wells
    measure = measure_column(table, [sample, compound])
    table.source.detect(
        f"samples are in column {table.header[sample]!r}, compounds in "
        f"{table.header[compound]!r} and responses in {table.header[measure]!r}."
    )
    return read_measure(table, sample, compound, measure, table.header[measure])


def read_measure(
    table: Table, sample: int, compound: int | str, value: int, name: str
) -> Responses:
    """The responses in column ``value``, called ``name``. ``compound`` is a column, or a name."""
    events = find_events(table, value, name)
    rows, samples, others = read_rows(table, sample, compound, value, events and events.column)
    if events:
        rows = with_events(table, rows, events)
    check_one_quantity(table, rows, "feature", others)
    screen, dose = label_conditions(table, rows, others)
    values = rows[["name", "value", "censored", "repeated"]].assign(
        compound=rows["feature"], screen=screen, dose=dose
    )
    outcome, implied = "time" if events else "number", _implied_ends(table, rows, value)
    return Responses(values.reset_index(drop=True), samples, name, outcome, implied)


def _implied_ends(table: Table, rows: pd.DataFrame, value: int) -> dict[str, str]:
    """By the rank correlation, within compounds, with each measure whose own end is known."""

    def ranks(values: pd.Series) -> pd.Series:
        own = values.groupby(rows["feature"]).rank(pct=True)
        return own - own.groupby(rows["feature"]).transform("mean")

    implied = {}
    for at in table.other_columns(value):
        heading = table.header[at]
        if (end := sensitive_end(heading)) and not describes_fit(heading):
            cells = table.text([at])[at][rows.index]
            other = pd.to_numeric(cells.str.lstrip("<>= ").str.replace(",", "."), errors="coerce")
            both = ranks(other), ranks(rows["value"].where(other.notna()))
            ample = both[1].count() >= _FEWEST_PAIRS and all(each.std() > 0 for each in both)
            if ample and abs(agreement := both[0].corr(both[1])) > _CLEAR_CORRELATION:
                implied[heading] = end if agreement > 0 else opposite(end)
    return implied


def _read_expression(table: Table) -> Matrix:
    source = table.source
    sample, gene = expression_labels(table) or (
        table.require("columns.sample", headings.SAMPLE),
        table.require(f"columns.{source.noun}", headings.GENE),
    )
    value, parts = expression_column(table, [sample, gene]), transcript_column(table)
    table.has_transcripts = parts is not None
    read, described, others = read_rows(table, sample, gene, value)
    headed = table.find_all(headings.GENE)
    ids = [at for at in others if at in headed or kind_of(table.cells(at)) == "Ensembl ids"]
    part = read[parts] if parts in read else pd.Series("", read.index)
    keys = read["key"].to_numpy() * len(read) + codes(part)
    check_replicates(table, read, gene, [at for at in others if at not in (*ids, parts)], keys)
    cells = read[["name", "feature", "value", "censored"]].assign(part=part)
    cells = cells.sort_values("value")
    # A pair that repeats opens a further row for its gene, which `duplicates` then combines.
    copies = cells.groupby(["feature", "part", "name"]).cumcount()
    rows, genes = pd.MultiIndex.from_arrays([cells["feature"], cells["part"], copies]).factorize()
    columns, samples = pd.factorize(cells["name"])
    check_size(source, len(genes), len(samples), table.most_rows(long=False))
    values = np.full((len(genes), len(samples)), np.nan)
    values[rows, columns] = cells["value"]
    censored = np.zeros(values.shape, np.int8)
    censored[rows, columns] = cells["censored"]
    symbols = list(genes.get_level_values(0))
    matrix = Matrix(
        symbols, list(samples), values, censored, False, described=described, is_wide=False
    )
    matrix.gene_ids = [
        read.drop_duplicates(gene).set_index(gene)[at][symbols].tolist() for at in ids
    ]
    matrix.transcripts = None if parts is None else list(genes.get_level_values(1))
    return matrix


def _labels(table: Table) -> tuple[int, int] | None:
    return response_labels(table) or well_labels(table)


def _read_responses(table: Table) -> Responses:
    labels = _labels(table)
    return _read_labelled(table, *labels) if labels else read_long(table)


EXPRESSION = Layout(lambda table: expression_labels(table) is not None, _read_expression)
RESPONSES = Layout(lambda table: _labels(table) is not None, _read_responses)
