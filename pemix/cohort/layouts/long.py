"""A table with a row for each value."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pemix.cohort.formats.numbers import is_gap
from pemix.cohort.formats.table import Table, check_size
from pemix.cohort.identity import could_identify, join_names
from pemix.cohort.layouts import headings
from pemix.cohort.layouts.layout import Layout, Matrix, Responses
from pemix.cohort.spelling import counted, examples, nearest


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
        others = _other_name_columns(table, sample)
        screens = [at for at in table.find_all(headings.SCREEN) if at != compound]
        tissue = table.find_all(headings.TISSUE)[:1]
        rows = _read_rows(table, [sample, compound, *others, *screens, *tissue], measure)
        rows = _named_rows(table, rows, sample, compound, others)
        screen = pd.Series("", index=rows.index)
        for at in screens:
            screen = screen + f"{table.header[at]} " + rows[at] + " "
        values = rows[["name", "value", "censored", "repeated"]].assign(
            compound=rows[compound], screen=screen.str.strip()
        )
        samples = _describe_samples(rows, [sample, *others], tissue)
        return Responses(values.reset_index(drop=True), samples, table.header[measure])


def _measure_column(table: Table, labels: Sequence[int]) -> int:
    if table.source.option("measure"):
        return table.require("measure", ())
    for usual in headings.MEASURES:
        if found := table.find_all(usual):
            return _only(table, found, "measure")
    return _only(table, _numeric_columns(table, labels), "measure")


def _numeric_columns(table: Table, labels: Sequence[int]) -> list[int]:
    known = [*labels, *table.find_all(headings.SAMPLE + headings.SCREEN + headings.GENE)]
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


def _other_name_columns(table: Table, sample: int) -> list[int]:
    """Columns that give each sample another name or id."""
    return [at for at in table.find_all(headings.SAMPLE) if at != sample]


def _read_rows(table: Table, text: Sequence[int], measure: int) -> pd.DataFrame:
    """The rows that `where` selects. Text columns are labelled by position."""
    source = table.source
    where = {table.named(name, "where"): kept for name, kept in source.option("where", {}).items()}
    body = table.read(list(dict.fromkeys([*text, *where])), [measure], long=True)
    rows = pd.DataFrame(body.text, dtype=object).assign(
        value=body.values[:, 0],
        censored=np.isin(np.arange(len(body.values)), body.censored),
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
    table: Table, rows: pd.DataFrame, sample: int, compound: int, others: Sequence[int]
) -> pd.DataFrame:
    """The rows that name a sample and a compound, with a `name` that no two lines share."""
    ids = table.find_all(headings.SAMPLE_IDS)
    rows = rows.copy()
    for at in {*others, *ids} & set(rows.columns):
        rows[at] = rows[at].mask(rows[at].isin(filter(is_gap, rows[at].unique())), "")
    names = rows[sample]
    for at in others:
        names = names.mask(names == "", rows[at])
    for at in [at for at in others if at in ids]:
        pairs = pd.DataFrame({"name": names, "id": rows[at].str.removesuffix(".0")})
        known = pairs[pairs["id"] != ""].drop_duplicates()
        shared = names.isin(known["name"][known["name"].duplicated()])
        names = names.mask(shared, names[shared] + " (" + pairs["id"][shared] + ")")
    named = (names != "") & (rows[compound] != "")
    if not named.any():
        raise table.source.error("no row names both a sample and a compound.")
    if not named.all():
        table.source.warn(f"left out {counted((~named).sum(), 'row')} without sample or compound.")
    return rows.assign(name=names)[named]


def _describe_samples(
    rows: pd.DataFrame, names: Sequence[int], tissue: Sequence[int]
) -> pd.DataFrame:
    names = [at for at in names if could_identify(rows[["name", at]].drop_duplicates()[at])]
    described: dict[str, tuple[set[str], set[str]]] = {}
    for name, *cells in rows[["name", *names, *tissue]].drop_duplicates().to_numpy():
        spellings, tissues = described.setdefault(name, (set(), set()))
        spellings.update(cells[: len(names)])
        tissues.update(cell for cell in cells[len(names) :] if not is_gap(cell))
    return pd.DataFrame(
        [
            (name, join_names(spellings - {name}), min(tissues, default=""))
            for name, (spellings, tissues) in sorted(described.items())
        ],
        columns=["name", "other_names", "tissue"],
    )


def _read_expression(table: Table) -> Matrix:
    sample = table.require("columns.sample", headings.SAMPLE)
    gene = table.require("columns.gene", headings.GENE)
    value = table.choose("columns.value", ())
    if value is None:
        usual = table.find_all(headings.EXPRESSION)
        value = _only(table, usual or _numeric_columns(table, [sample, gene]), "columns.value")
    body = table.read([sample, gene], [value], long=True)
    cells = pd.DataFrame(
        {"sample": body.text[sample], "gene": body.text[gene], "value": body.values[:, 0]}
    ).sort_values("value")
    # A pair that repeats opens a further row for its gene, which `duplicates` then combines.
    copies = cells.groupby(["gene", "sample"]).cumcount()
    rows, genes = pd.MultiIndex.from_arrays([cells["gene"], copies]).factorize()
    columns, samples = pd.factorize(cells["sample"])
    check_size(table.source, len(genes), len(samples))
    values = np.full((len(genes), len(samples)), np.nan)
    values[rows, columns] = cells["value"]
    censored = (rows * len(samples) + columns)[cells.index.isin(body.censored)]
    return Matrix([name for name, _ in genes], list(samples), values, censored, False)


def _names_both(table: Table, feature: str, usual: Sequence[str]) -> bool:
    sample = table.choose("columns.sample", headings.SAMPLE)
    return sample is not None and table.choose(f"columns.{feature}", usual) is not None


EXPRESSION = Layout(lambda table: _names_both(table, "gene", headings.GENE), _read_expression)
RESPONSES = Layout(lambda table: _names_both(table, "compound", headings.COMPOUND), LongResponses())
