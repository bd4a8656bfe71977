"""The samples of a table that has them in rows, with what its other columns say about them."""

from collections.abc import Sequence

import pandas as pd

from pemix.names.cell_lines import ccle_tissue, could_identify, is_standard, join_names
from pemix.names.spelling import bare, examples
from pemix.reading.formats.numbers import is_gap
from pemix.reading.formats.table import Table
from pemix.reading.layouts import headings

_UNKNOWN = {"unknown", "unclassified", "unabletoclassify", "notspecified"}


def is_unknown(tissue: str) -> bool:
    return is_gap(tissue) or bare(tissue) in _UNKNOWN


def describing_columns(table: Table, sample: int) -> list[int]:
    """The columns that give each sample another name, an id or a tissue."""
    found = [*table.find_all(headings.SAMPLE), *table.find_all(headings.TISSUE)[:1]]
    return [at for at in found if at != sample]


def name_samples(
    table: Table, rows: pd.DataFrame, sample: int, describing: Sequence[int]
) -> tuple[pd.Series, pd.DataFrame]:
    """For each row a name that no two lines share, or ""; and a description of each name.

    The columns of ``rows`` are text, labelled by their position in the table.
    """
    tissue = [at for at in describing if at in table.find_all(headings.TISSUE)]
    others = [at for at in describing if at not in tissue]
    ids = [at for at in (sample, *others) if at in table.find_all(headings.SAMPLE_IDS)]
    copy_of = rows.groupby([sample, *describing], sort=False).ngroup().to_numpy()
    cells = rows[[sample, *describing]].drop_duplicates().reset_index(drop=True)
    for at in {*describing, *ids}:
        cells[at] = cells[at].mask(cells[at].map(is_unknown if at in tissue else is_gap), "")
    names = cells[sample]
    for at in others:
        names = names.mask(names == "", cells[at])
    told_apart = _tell_apart(names, cells, ids, others, tissue)
    if shared := sorted(set(names[names != told_apart])):
        table.source.warn(
            f"several lines are called {examples(shared)}. They are kept apart by id or tissue."
        )
    cells["name"] = told_apart
    described = _describe(cells[names != ""], [sample, *others], tissue)
    return pd.Series(told_apart.to_numpy()[copy_of], index=rows.index), described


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
