"""The samples of a table that has them in rows, with what its other columns say about them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pemix.names.cell_lines import (
    ccle_tissue,
    could_identify,
    is_standard,
    join_names,
    line_key,
    parse_id,
    share_of_tissues,
)
from pemix.names.measures import words
from pemix.names.relatives import DONOR, is_donor_id
from pemix.names.spelling import bare, examples
from pemix.reading.layouts import headings
from pemix.reading.layouts.conditions import (
    check_one_quantity,
    codes,
    find_conditions,
    no_replicates,
    parts_conditions,
    warn_of_pooling,
)
from pemix.reading.layouts.selection import rows_allowed, rows_asked_for
from pemix.reading.tables.numbers import is_missing, is_number
from pemix.reading.tables.table import Table

# Starts the label of a column that could hold names. The other files decide whether it does.
CANDIDATE = "\u00b7names in "
DONOR_IN = "\u00b7donors in "  # Likewise, of a column that names each sample's donor.
_OF_ANOTHER = re.compile(
    r"\b(?:parent\w*|derived|origin|matched|control|related|notes?|comments?)\b"
)
_SITE_OF_SAMPLING = re.compile(r"metasta|collect|biops|finding|sampl\w* site")
_UNKNOWN = {"unknown", "unclassified", "unabletoclassify", "notspecified"}


def _pairs(rows: pd.DataFrame, sample: int, column: int) -> pd.DataFrame:
    """The filled cells of a column with their samples; none unless it is one value a sample."""
    pairs = rows[[sample, column]].drop_duplicates()
    samples = pairs[sample].nunique()
    if len(pairs) > 2 * samples:
        return pairs[:0]
    pairs = pairs[~pairs[column].map(is_missing).astype(bool)]
    return pairs if len(pairs) <= 1.1 * pairs[sample].nunique() + 1 else pairs[:0]


def tissue_column(table: Table, rows: pd.DataFrame, sample: int, free: Iterable[int]) -> list[int]:
    """The column, if any, that most plainly holds tissues."""
    shares = {
        at: share_of_tissues(_pairs(rows, sample, at)[at]) * (rows[at] != "").mean()
        for at in free
        if not _SITE_OF_SAMPLING.search(words(table.header[at]))
    }
    return [at for at in sorted(shares, key=lambda at: -shares[at])[:1] if shares[at] > 0.5]


def naming_columns(
    table: Table, rows: pd.DataFrame, sample: int, free: Iterable[int], names: Iterable[int]
) -> tuple[list[int], list[int]]:
    """The columns of DepMap, Sanger or CCLE names, and the others that tell the samples apart.

    ``names`` are the columns that are known to name them.
    """
    certain: list[int] = []
    possible: list[int] = []
    named = rows[list({sample, *names})].drop_duplicates().set_index(sample, drop=False).stack()
    own = set(zip(named.index.get_level_values(0), named, strict=True))
    for at in free:
        heading, pairs = words(table.header[at]), _pairs(rows, sample, at)
        cells = pairs[at]
        if len(cells) < 2 or DONOR.search(heading) or _OF_ANOTHER.search(heading):
            continue
        # A column that points to other rows, as to a line's parent, names those and not its own.
        pointing = cells.isin(named) & np.array(
            [tuple(pair) not in own for pair in pairs.to_numpy()]
        )
        if pointing.mean() > 0.1 or cells.nunique() < 0.8 * len(cells):
            continue
        if cells.map(is_standard).mean() > 0.8:
            certain.append(at)
        elif (
            cells.map(lambda cell: parse_id(cell) or not is_number(cell)).astype(bool).mean() > 0.5
        ):
            possible.append(at)
    return certain, possible


def is_unknown(tissue: str) -> bool:
    return is_missing(tissue) or bare(tissue) in _UNKNOWN


def describing_columns(table: Table, sample: int) -> list[int]:
    """The columns that give each sample another name, an id or a tissue."""
    found = [*table.find_all(headings.SAMPLE), *table.find_all(headings.TISSUE)[:1]]
    return [at for at in found if at != sample]


def describe_rows(
    table: Table, rows: pd.DataFrame, sample: int, where: dict[int, Any]
) -> tuple[pd.Series, pd.DataFrame | None]:
    """For a table with a row per sample: the names of the rows to read, and their description."""
    rows = rows[rows_asked_for(table, rows, where)] if where else rows
    if len(rows.columns) == 1:
        return rows[sample], None
    flags = rows.drop(columns=list({sample, *where}))
    rows = rows[rows_allowed(table, flags, codes(rows[sample]))]
    names, described, others = name_samples(table, rows, sample, list(flags.columns))
    check_replicates(table, rows.assign(name=names), "name", others, codes(names, line_key))
    return names, described


def check_replicates(
    table: Table, rows: pd.DataFrame, label: Any, others: Sequence[int], keys: np.ndarray
) -> None:
    """Refuse, or point out, rows with one key that the ``others`` show to be no replicates."""
    check_one_quantity(table, rows, label, others)
    named = (rows[label] != "").to_numpy()
    rows = rows[named]
    for at, differs in find_conditions(table, rows[list(others)], keys[named]).items():
        cells, names = rows[at][differs], rows[label][differs]
        if parts_conditions(table, at, cells, keys[named][differs]):
            raise no_replicates(table.source, names.min(), f"{table.header[at]} " + cells)
        warn_of_pooling(table, table.header[at], cells, names)


def name_samples(
    table: Table, rows: pd.DataFrame, sample: int, free: Sequence[int]
) -> tuple[pd.Series, pd.DataFrame, list[int]]:
    """For each row a name that no two lines share, or ""; a description of each name; and those
    of the ``free`` columns that give no tissue or certain name.

    The columns of ``rows`` are text, labelled by their position in the table.
    """
    headed = [at for at in describing_columns(table, sample) if at in free]
    unheaded = [at for at in free if at not in headed]
    tissue = [at for at in headed if at in table.find_all(headings.TISSUE)]
    others = [at for at in headed if at not in tissue]
    tissue = tissue or tissue_column(table, rows, sample, unheaded)
    certain, possible = naming_columns(
        table, rows, sample, [at for at in unheaded if at not in tissue], others
    )
    ids = [at for at in (sample, *others) if at in table.find_all(headings.SAMPLE_IDS)]
    ids += [at for at in certain if any(map(parse_id, rows[at].unique()[:20]))]
    others += certain
    if describing := [*others, *tissue]:
        shown = examples(table.header[at] for at in describing)
        table.source.detect(f"other names or the tissues of the samples are in {shown}.")
    copy_of = rows.groupby([sample, *describing], sort=False).ngroup().to_numpy()
    cells = rows[[sample, *describing]].drop_duplicates().reset_index(drop=True)
    for at in {*describing, *ids}:
        cells[at] = cells[at].mask(cells[at].map(is_unknown if at in tissue else is_missing), "")
    names = cells[sample]
    for at in others:
        names = names.mask(names == "", cells[at])
    told_apart = _tell_apart(names, cells, ids, others, tissue)
    if shared := sorted(set(names[names != told_apart])):
        table.source.detect(
            f"several lines are called {examples(shared)}. They are kept apart by id or tissue."
        )
    cells["name"] = told_apart
    described = _describe(cells[names != ""], [sample, *others], tissue)
    named = pd.Series(told_apart.to_numpy()[copy_of], index=rows.index)
    donors = [at for at in free if is_donor_id(table.header[at])]
    for mark, at in (*((CANDIDATE, at) for at in possible), *((DONOR_IN, at) for at in donors)):
        given = pd.DataFrame({"name": named, "cell": rows[at]}).drop_duplicates()
        joined = given[~given["cell"].map(is_missing)].groupby("name")["cell"].agg(join_names)
        described[mark + table.header[at]] = described["name"].map(joined).fillna("")
    # A second column under a heading of names may yet be a kind of model, such as PDX or organoid.
    kinds = [at for at in others if not could_identify(cells[at])]
    return named, described, [at for at in free if at not in describing or at in kinds]


def _tell_apart(
    names: pd.Series,
    cells: pd.DataFrame,
    ids: Sequence[int],
    others: Sequence[int],
    tissue: Sequence[int],
) -> pd.Series:
    """`TT (thyroid)` and `TT (oesophagus)`. An id that agrees outweighs tissues that do not."""
    settled = names.map(is_standard)
    for at in ids:
        names = _with_marks(names, cells[at].str.removesuffix(".0"))
        settled |= (cells[at] != "").groupby(names).transform("all")
    for marks in [*(cells[at].map(ccle_tissue) for at in others), *(cells[at] for at in tissue)]:
        names = _with_marks(names, marks.str.lower().mask(settled, ""))
    return names


def _with_marks(names: pd.Series, marks: pd.Series) -> pd.Series:
    kinds = marks.map(bare).mask(marks == "").groupby(names).transform("nunique")
    shared = (kinds > 1) & (names != "")
    return names.mask(shared, names[shared] + " (" + marks[shared] + ")")


def _describe(rows: pd.DataFrame, names: Sequence[int], tissue: Sequence[int]) -> pd.DataFrame:
    names = [at for at in names if could_identify(rows[["name", at]].drop_duplicates()[at])]
    described: dict[str, tuple[set[str], set[str]]] = {}
    for name, *cells in rows[["name", *names, *tissue]].to_numpy():
        spellings, tissues = described.setdefault(name, (set(), set()))
        spellings.update(cells[: len(names)])
        tissues.update(filter(None, cells[len(names) :]))
    return pd.DataFrame(
        [
            (name, join_names(spellings - {name}), min(tissues, default=""))
            for name, (spellings, tissues) in sorted(described.items())
        ],
        columns=["name", "other_names", "tissue"],
    )
