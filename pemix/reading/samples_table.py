"""The samples table: each sample's names, ids and tissue, and whatever else it says."""

import re
from collections.abc import Sequence

import pandas as pd

from pemix.names.cell_lines import could_identify, join_names, sample_key
from pemix.names.relatives import is_donor_id
from pemix.names.spelling import counted, examples
from pemix.reading.layouts import headings
from pemix.reading.layouts.columns import columns_holding, count_known, unmerged
from pemix.reading.layouts.row_samples import CANDIDATE, naming_columns, tissue_column
from pemix.reading.source import Source
from pemix.reading.tables.detect import open_table
from pemix.reading.tables.numbers import is_missing
from pemix.reading.tables.table import FrameTable, Table

OWN_COLUMNS = ["name", "other_names", "synonyms", "tissue"]
_NAME_HEADINGS = (*headings.SAMPLE, "name", "row name", "broad id")
_SYNONYM_HEADINGS = ("alias", "aliases", "cell line aliases", "synonyms", "other names")
_BETWEEN_SYNONYMS = re.compile(r"\s*[|,;]\s*")


def read_samples(source: Source) -> pd.DataFrame:
    """`OWN_COLUMNS`, then the columns of the file. Everything is text, and "" is unknown.

    A column that could hold further names is there twice, once with `CANDIDATE` before its heading.
    """
    with source.within_memory():
        table = _read(_with_samples_in_rows(open_table(source)))
    source.require_options_used()
    return table


def _with_samples_in_rows(table: Table) -> Table:
    """It is turned round if its header has more of the other files' samples than any column."""
    source, columns = table.source, range(len(table.header))
    across = count_known(table.header, source.samples, sample_key)
    if not (stated := source.option("orientation")) and across:
        down = columns_holding(table, columns, source.samples, sample_key)
        if max(down.values(), default=0) > across:
            raise source.error(
                "the header names a sample, so it seems to be missing. Add a row of headings, or "
                f"set {source.key('orientation')}: samples_in_rows."
            )
    elif stated != "samples_in_columns":
        return table
    source.detect(f"samples are in columns ({source.key('orientation')}).")
    cells = table.read(columns).text
    rows = [[heading, *cells[at]] for at, heading in enumerate(table.header)]
    traits = min(rows, key=lambda row: row[0] in source.samples)
    rows.remove(traits)
    return FrameTable(source, pd.DataFrame(rows, columns=traits, dtype=object))


def _read(table: Table) -> pd.DataFrame:
    source = table.source
    tissue = table.choose("columns.tissue", headings.TISSUE)
    synonyms = [] if source.option("columns.names") else table.find_all(_SYNONYM_HEADINGS)
    columns = table.read(range(len(table.header))).text
    cells = pd.DataFrame(
        {at: unmerged(table, at, own) for at, own in columns.items()}, dtype=object
    )
    known = cells.map(lambda cell: "" if is_missing(cell) else cell)
    names = _name_columns(table, known)
    if len(names) == 1:
        known[names[0]] = cells[names[0]]  # The only name of a sample is never missing.
    known = known[(known[names] != "").any(axis=1)].drop_duplicates()
    if known.empty:
        raise source.error(f"no row has a name. Set {source.key('columns.names')}.")
    free = [at for at in known if at not in (*names, *synonyms, tissue)]
    numbered = known.copy()
    numbered[-1] = "row " + known.index.astype(str)
    if tissue is None:
        tissue = next(iter(tissue_column(table, numbered, -1, free)), None)
    certain, possible = naming_columns(
        table, numbered, -1, [at for at in free if at != tissue], names
    )
    # Clinical files name patients where the expression names samples.
    possible += [at for at in free if is_donor_id(table.header[at]) and table.holds_text(at)]
    if source.option("columns.names"):
        certain, possible = [], []
    names += certain
    own = pd.DataFrame(
        {
            "name": [next(filter(None, row)) for row in known[names].to_numpy()],
            "other_names": [join_names(row) for row in known[names].to_numpy()],
            "synonyms": [_synonyms(row) for row in known[synonyms].to_numpy()],
            "tissue": "" if tissue is None else known[tissue],
            **{CANDIDATE + table.header[at]: known[at] for at in possible},
        },
        index=known.index,
    )
    source.detect(
        f"{counted(len(own), 'row')}, named by {examples((table.header[at] for at in names), 9)}; "
        + ("no column of tissues." if tissue is None else f"tissue in {table.header[tissue]!r}.")
    )
    passed_on = known.set_axis(_distinct_headings(table.header), axis=1)
    passed_on = passed_on.drop(columns=["tissue (2)"] * (table.header[tissue or 0] == "tissue"))
    whole = _one_row_a_sample(pd.concat([own, passed_on], axis=1), source)
    return whole.sort_values(list(whole.columns), ignore_index=True)


def _one_row_a_sample(rows: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Rows with all the same names are one sample, of which only what they agree on is known."""
    repeated = rows.duplicated("other_names", keep=False)
    if not repeated.any():
        return rows
    source.detect(
        f"several rows describe {examples(sorted(set(rows['name'][repeated])))}. "
        "Where they disagree, the value is unknown."
    )
    groups = rows[repeated].groupby("other_names")
    agreed = groups.agg(lambda cells: cells.iloc[0] if cells.nunique() == 1 else "")
    agreed = agreed.copy().assign(name=groups["name"].min()).reset_index()
    return pd.concat([rows[~repeated], agreed])


def _name_columns(table: Table, known: pd.DataFrame) -> list[int]:
    if chosen := table.source.option("columns.names"):
        return list(dict.fromkeys(table.named(name, "columns.names") for name in chosen))
    found = [at for at in table.find_all(_NAME_HEADINGS) if could_identify(known[at])]
    filled = [at for at in known if any(table.cells(at))] or [0]
    distinct = [
        at
        for at in filled
        if table.holds_text(at) and _is_distinct(known[at]) and not is_donor_id(table.header[at])
    ]
    # Names usually come first, under whatever heading. Beside known ones, they must look the part.
    first = filled[0]
    if found:
        looks_the_part = first in distinct and first not in table.find_all(headings.TISSUE)
        return list(dict.fromkeys([*found, *[first] * (looks_the_part and all(known[first]))]))
    if distinct and (is_donor_id(table.header[first]) or not could_identify(known[first])):
        return [max(distinct, key=lambda at: (known[at] != "").sum())]
    return [first]


def _is_distinct(cells: pd.Series) -> bool:
    return bool(cells[cells != ""].is_unique)


def _synonyms(cells: Sequence[str]) -> str:
    return join_names(name for cell in cells for name in _BETWEEN_SYNONYMS.split(cell))


def _distinct_headings(header: Sequence[str]) -> list[str]:
    taken = dict.fromkeys(OWN_COLUMNS)
    for position, heading in enumerate(header, start=1):
        name, copy = heading or f"column {position}", 1
        while name in taken:
            copy += 1
            name = f"{heading or 'column'} ({copy})"
        taken[name] = None
    return list(taken)[len(OWN_COLUMNS) :]
