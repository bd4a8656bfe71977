"""A table with a row for each value."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pemix.names.cell_lines import sample_key
from pemix.names.spelling import bare, counted, examples, nearest
from pemix.reading.formats.numbers import censored_sides
from pemix.reading.formats.table import Table, check_size
from pemix.reading.layouts import headings
from pemix.reading.layouts.by_content import columns_holding, count_known
from pemix.reading.layouts.layout import Layout, Matrix, Responses
from pemix.reading.layouts.quantities import check_one_quantity, quantity_columns
from pemix.reading.layouts.row_samples import describing_columns, name_samples

_MOST_COLUMNS = 40  # A table with more is not searched for columns of names.


@dataclass(frozen=True)
class LongResponses:
    """Reads a long response file whose columns have these names."""

    sample: Sequence[str] = headings.SAMPLE
    compound: Sequence[str] = headings.COMPOUND

    def __call__(self, table: Table) -> Responses:
        sample = table.require("columns.sample", self.sample)
        compound = table.require("columns.compound", self.compound)
        measure = _measure_column(table, [sample, compound])
        table.source.detect(
            f"samples are in column {table.header[sample]!r}, compounds in "
            f"{table.header[compound]!r} and responses in {table.header[measure]!r}."
        )
        describing = [at for at in describing_columns(table, sample) if at != compound]
        screens = [at for at in table.find_all(headings.SCREEN) if at != compound]
        quantities = quantity_columns(table, [sample, compound, measure])
        rows = _read_rows(table, [sample, compound, *describing, *screens, *quantities], measure)
        rows, samples = _named_rows(table, rows, sample, compound, describing)
        mend = f"Keep one with {table.source.key('where')}."
        check_one_quantity(table, rows, compound, quantities, mend)
        screen = pd.Series("", index=rows.index)
        for at in screens:
            screen = screen + f"{table.header[at]} " + rows[at] + " "
        values = rows[["name", "value", "censored", "repeated"]].assign(
            compound=rows[compound], screen=screen.str.strip()
        )
        return Responses(values.reset_index(drop=True), samples, table.header[measure])


def _measure_column(table: Table, labels: Sequence[int]) -> int:
    if table.source.option("measure"):
        return table.require("measure", ())
    for usual in headings.MEASURES:
        if found := table.find_all(usual):
            return _only(table, found, "measure")
    return _only(table, _numeric_columns(table, labels), "measure")


def _numeric_columns(table: Table, labels: Sequence[int]) -> list[int]:
    usual = headings.SAMPLE + headings.SCREEN + headings.REPLICATE + headings.GENE
    known = [*labels, *table.find_all(usual)]
    named = [at for at, name in enumerate(table.header) if name and at not in known]
    return [at for at in named if not table.holds_text(at)]


def _only(table: Table, columns: Sequence[int], option: str) -> int:
    if len(columns) != 1:
        names = [table.header[at] for at in columns] or table.header
        raise table.source.error(
            f"cannot tell which column holds the values: {examples(names, 12)}. "
            f"Name it with {table.source.key(option)}."
        )
    return columns[0]


def _read_rows(table: Table, text: Sequence[int], measure: int) -> pd.DataFrame:
    """The rows that `where` selects. Text columns are labelled by position."""
    source = table.source
    where = {table.named(name, "where"): kept for name, kept in source.option("where", {}).items()}
    body = table.read(list(dict.fromkeys([*text, *where])), [measure], long=True)
    rows = pd.DataFrame(body.text, dtype=object).assign(
        value=body.values[:, 0],
        censored=censored_sides(body.censored, len(body.values)),
        repeated=pd.Series(body.row_hashes).duplicated(),
    )
    keep = np.ones(len(rows), dtype=bool)
    for at, kept in where.items():
        wanted = [str(value) for value in (kept if isinstance(kept, list) else [kept])]
        for value in sorted(set(wanted) - set(rows[at])):
            raise source.error(
                f"no row has {value!r} in column {table.header[at]!r} ({source.key('where')}). "
                + nearest(value, rows[at].unique())
            )
        keep &= rows[at].isin(wanted).to_numpy()
    if where:
        source.detect(f"{source.key('where')} keeps {keep.sum():,} of {counted(len(rows), 'row')}.")
    return rows[keep]


def _named_rows(
    table: Table, rows: pd.DataFrame, sample: int, compound: int, describing: Sequence[int]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows that name a sample and a compound, and the description of their samples."""
    total, rows = len(rows), rows[rows[compound] != ""]
    if len(rows):
        names, samples = name_samples(table, rows, sample, describing)
        rows = rows.assign(name=names)[names != ""]
    if rows.empty:
        raise table.source.error("no row names both a sample and a compound.")
    if unnamed := total - len(rows):
        table.source.warn(f"left out {counted(unnamed, 'row')} without sample or compound.")
    return rows, samples


def _read_expression(table: Table) -> Matrix:
    sample = table.require("columns.sample", headings.SAMPLE)
    gene = table.require("columns.gene", headings.GENE)
    value = table.choose("columns.value", ())
    if value is None:
        usual = table.find_all(headings.EXPRESSION)
        value = _only(table, usual or _numeric_columns(table, [sample, gene]), "columns.value")
    describing = [at for at in describing_columns(table, sample) if at not in (gene, value)]
    body = table.read([sample, gene, *describing], [value], long=True)
    names, described = name_samples(table, pd.DataFrame(body.text), sample, describing)
    cells = pd.DataFrame(
        {"sample": names, "gene": body.text[gene], "value": body.values[:, 0]}
    ).sort_values("value")
    # A pair that repeats opens a further row for its gene, which `duplicates` then combines.
    copies = cells.groupby(["gene", "sample"]).cumcount()
    rows, genes = pd.MultiIndex.from_arrays([cells["gene"], copies]).factorize()
    columns, samples = pd.factorize(cells["sample"])
    check_size(table.source, len(genes), len(samples))
    values = np.full((len(genes), len(samples)), np.nan)
    values[rows, columns] = cells["value"]
    sides = censored_sides(body.censored, len(cells))[cells.index]
    censored = dict(
        zip((rows * len(samples) + columns)[sides != 0], sides[sides != 0], strict=True)
    )
    symbols = [name for name, _ in genes]
    return Matrix(symbols, list(samples), values, censored, False, described=described)


def _names_genes_and_samples(table: Table) -> bool:
    sample = table.choose("columns.sample", headings.SAMPLE)
    return sample is not None and table.choose("columns.gene", headings.GENE) is not None


def _response_labels(table: Table) -> tuple[int, int] | None:
    """The columns of samples and of compounds: by heading, or as the only one with known names."""
    source = table.source
    sample = table.choose("columns.sample", headings.SAMPLE)
    compound = table.choose("columns.compound", headings.COMPOUND)
    if count_known(table.header, source.compounds, bare) and not source.option("columns.compound"):
        return None  # A wide table, even if it has a column such as `treatment`.
    if None in (sample, compound) and len(table.header) <= _MOST_COLUMNS:
        text = [at for at in range(len(table.header)) if table.holds_text(at)]
        if compound is None:
            others = [at for at in text if at != sample]
            compound = _sole(columns_holding(table, others, source.compounds, bare))
        headed_by_samples = count_known(table.header, source.samples, sample_key)
        if sample is None and compound is not None and not headed_by_samples:
            others = [at for at in text if at != compound]
            sample = _sole(columns_holding(table, others, source.samples, sample_key))
    return None if sample is None or compound is None else (sample, compound)


def _sole(columns: Collection[int]) -> int | None:
    return next(iter(columns)) if len(columns) == 1 else None


def _read_responses(table: Table) -> Responses:
    if labels := _response_labels(table):
        return LongResponses(*([table.header[at]] for at in labels))(table)
    return LongResponses()(table)


EXPRESSION = Layout(_names_genes_and_samples, _read_expression)
RESPONSES = Layout(lambda table: _response_labels(table) is not None, _read_responses)
