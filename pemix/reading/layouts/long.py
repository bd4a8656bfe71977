"""A table with a row for each value."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pemix.names.cell_lines import sample_key
from pemix.names.genes import kind_of
from pemix.names.spelling import bare, counted
from pemix.reading.formats.numbers import censored_sides, is_gap
from pemix.reading.formats.table import Table, check_size
from pemix.reading.layouts import headings
from pemix.reading.layouts.conditions import check_one_quantity, codes, find_conditions, repeats
from pemix.reading.layouts.events import event_column, with_events
from pemix.reading.layouts.layout import Layout, Matrix, Responses
from pemix.reading.layouts.long_labels import expression_labels, response_labels
from pemix.reading.layouts.row_index import holds_ids
from pemix.reading.layouts.row_samples import check_replicates, name_samples
from pemix.reading.layouts.selection import is_flag, rows_allowed, rows_asked_for, where_columns
from pemix.reading.layouts.value_column import expression_column, measure_column


@dataclass(frozen=True)
class LongResponses:
    """Reads a long response file whose columns have these names."""

    sample: Sequence[str] = headings.SAMPLE
    compound: Sequence[str] = headings.COMPOUND

    def __call__(self, table: Table) -> Responses:
        sample = table.require("columns.sample", self.sample)
        compound = table.require("columns.compound", self.compound)
        return _read_labelled(table, sample, compound)


def _read_labelled(table: Table, sample: int, compound: int) -> Responses:
    measure = measure_column(table, [sample, compound])
    table.source.detect(
        f"samples are in column {table.header[sample]!r}, compounds in "
        f"{table.header[compound]!r} and responses in {table.header[measure]!r}."
    )
    rows, samples, others = _read_rows(table, sample, compound, measure)
    event = event_column(table, measure)
    if event is not None:
        rows = with_events(table, rows, event)
    check_one_quantity(table, rows, compound, others)
    values = rows[["name", "value", "censored", "repeated"]].assign(
        compound=rows[compound], screen=_screens(table, rows, compound, others)
    )
    return Responses(
        values.reset_index(drop=True),
        samples,
        table.header[measure],
        "number" if event is None else "time",
    )


def _screens(table: Table, rows: pd.DataFrame, compound: int, others: list[int]) -> pd.Series:
    """For each row, what sets it apart from other experiments with its compound."""
    headed = [at for at in table.find_all(headings.SCREEN) if at in others]
    subjects = codes(rows[compound], bare)
    found = find_conditions(table, rows[others], rows["key"].to_numpy(), subjects)
    plainest = sorted(found.keys() - headed, key=lambda at: (rows[at].nunique(), at))[:3]
    screen = pd.Series("", index=rows.index)
    for at in [*headed, *plainest]:
        applies = at in headed or np.isin(subjects, subjects[found[at]])
        screen = screen.mask(
            np.full(len(rows), applies), screen + f"{table.header[at]} " + rows[at] + " "
        )
    return screen.str.strip()


def _keys(samples: pd.Series, features: pd.Series) -> np.ndarray:
    """Equal for rows that could come to be combined."""
    return np.asarray(codes(samples, sample_key) * len(features) + codes(features, bare))


def _read_rows(
    table: Table, sample: int, feature: int, value: int
) -> tuple[pd.DataFrame, pd.DataFrame, list[int]]:
    """The rows to use, the description of their samples, and the columns not yet accounted for.

    Text columns are labelled by position. Other numbers are read only if some rows repeat.
    """
    source, where = table.source, where_columns(table)
    rest = [at for at in range(len(table.header)) if at not in (sample, feature, value)]
    headed = table.find_all(headings.SAMPLE + headings.TISSUE + headings.SCREEN + headings.GENE)
    text = [
        at
        for at in rest
        if at in headed
        or table.holds_text(at)
        or is_flag(table, at)
        or holds_ids(table, at)
        or all(map(is_gap, table.cells(at)))
    ]
    body = table.read(list(dict.fromkeys([sample, feature, *text, *where])), [value], long=True)
    rows = pd.DataFrame(body.text, dtype=object).assign(
        value=body.values[:, 0],
        censored=censored_sides(body.censored, len(body.values)),
        repeated=pd.Series(body.row_hashes).duplicated(),
    )
    del body
    rows = rows[rows_asked_for(table, rows, where)] if where and len(rows) else rows
    if flags := [at for at in text if at not in where]:
        rows = rows[rows_allowed(table, rows[flags], _keys(rows[sample], rows[feature]))]
    total, noun = len(rows), "compound" if source.role == "responses" else "gene"
    if noun == "compound":  # A gene without a name is counted later, like that of a wide table.
        rows = rows[rows[feature] != ""]
    if len(rows):
        names, samples, others = name_samples(table, rows, sample, text)
        rows = rows.assign(name=names)[(names != "") | (noun == "gene")]
    if rows.empty:
        raise source.error(f"no row names both a sample and a {noun}.")
    if unnamed := total - len(rows):
        source.warn(f"left out {counted(unnamed, 'row')} without sample or {noun}.")
    rows = rows.assign(key=_keys(rows["name"], rows[feature]))
    unread = [at for at in rest if at not in rows]
    if unread and repeats(rows["key"][~rows["repeated"]].to_numpy()).any():
        rows = rows.join(pd.DataFrame(table.read(unread, long=True).text, dtype=object))
    return rows, samples, [*others, *(at for at in rest if at in rows and at not in text)]


def _read_expression(table: Table) -> Matrix:
    sample, gene = expression_labels(table) or (
        table.require("columns.sample", headings.SAMPLE),
        table.require("columns.gene", headings.GENE),
    )
    value = expression_column(table, [sample, gene])
    read, described, others = _read_rows(table, sample, gene, value)
    headed = table.find_all(headings.GENE)
    ids = [at for at in others if at in headed or kind_of(table.cells(at)).startswith("Ensembl")]
    check_replicates(
        table, read, gene, [at for at in others if at not in ids], read["key"].to_numpy()
    )
    cells = read[["name", gene, "value", "censored"]].rename(
        columns={"name": "sample", gene: "gene"}
    )
    cells = cells.sort_values("value")
    # A pair that repeats opens a further row for its gene, which `duplicates` then combines.
    copies = cells.groupby(["gene", "sample"]).cumcount()
    rows, genes = pd.MultiIndex.from_arrays([cells["gene"], copies]).factorize()
    columns, samples = pd.factorize(cells["sample"])
    check_size(table.source, len(genes), len(samples))
    values = np.full((len(genes), len(samples)), np.nan)
    values[rows, columns] = cells["value"]
    sides = cells["censored"].to_numpy()
    censored = dict(
        zip((rows * len(samples) + columns)[sides != 0], sides[sides != 0], strict=True)
    )
    symbols = [name for name, _ in genes]
    known = [read.drop_duplicates(gene).set_index(gene)[at][symbols].tolist() for at in ids]
    return Matrix(
        symbols, list(samples), values, censored, False, described=described, gene_ids=known
    )


def _read_responses(table: Table) -> Responses:
    labels = response_labels(table)
    return _read_labelled(table, *labels) if labels else LongResponses()(table)


EXPRESSION = Layout(lambda table: expression_labels(table) is not None, _read_expression)
RESPONSES = Layout(lambda table: response_labels(table) is not None, _read_responses)
