"""The rows of a long table that are to be used, with their samples named."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pemix.names.cell_lines import line_key
from pemix.names.measures import is_area, is_measure, words
from pemix.names.relatives import is_donor_id
from pemix.names.spelling import counted, examples, label_key
from pemix.reading.layouts import headings
from pemix.reading.layouts.columns import holds_ids, unmerged
from pemix.reading.layouts.conditions import codes, repeats
from pemix.reading.layouts.row_samples import name_samples
from pemix.reading.layouts.selection import is_flag, rows_allowed, rows_asked_for, where_columns
from pemix.reading.tables.numbers import is_missing, is_number
from pemix.reading.tables.table import FrameTable, Table

_SIDES = {"=": 0, "==": 0, "~": 0} | dict.fromkeys((">", ">=", ">>", "\u2265"), 1)
_SIDES |= dict.fromkeys(("<", "<=", "<<", "\u2264"), -1)


def _keys(samples: pd.Series, features: pd.Series) -> np.ndarray:
    """Equal for rows that could come to be combined."""
    return np.asarray(codes(samples, line_key) * len(features) + codes(features, label_key))


def read_rows(
    table: Table,
    sample: int,
    feature: int | str,
    value: int,
    events: int | None = None,
    labels: Sequence[int] = (),
) -> tuple[pd.DataFrame, pd.DataFrame, list[int]]:
    """The rows to use, the description of their samples, and the columns not yet accounted for.

    Text columns and further ``labels`` go by position. Other numbers are read only if rows repeat.
    """
    source, where = table.source, where_columns(table)
    rest = table.other_columns(sample, feature, value, events, *labels)
    text = [at for at in rest if _is_text(table, at)]
    rows = _read_chosen(table, [sample, feature, *labels, *text], value, where)
    if are_responses := source.role == "responses":
        qualifiers = [at for at in text if _is_qualifier(rows[at])]
        rows, rest = _qualified(table, rows, value, qualifiers), [*set(rest) - {*qualifiers}]
        text, rest = [at for at in text if at not in qualifiers], sorted(rest)
    if flags := [at for at in text if at not in where]:
        rows = rows[rows_allowed(table, rows[flags], _keys(rows[sample], rows["feature"]))]
    total = len(rows)
    if are_responses:  # A gene without a name is counted later, like that of a wide table.
        rows = rows[rows["feature"] != ""]
    if len(rows):
        names, samples, others = name_samples(table, rows, sample, text)
        rows = rows.assign(name=names)[(names != "") | (not are_responses)]
    if rows.empty:
        raise source.error(f"no row names both a sample and a {source.noun}.")
    if unnamed := total - len(rows):
        source.detect(f"left out {counted(unnamed, 'row')} without sample or {source.noun}.")
    idle = [at for at in rest if at not in where and (at in others or at not in text)]
    table.pass_over(set(range(len(table.header))).difference(idle))
    rows = rows.assign(key=_keys(rows["name"], rows["feature"]))
    unread = [at for at in rest if at not in rows]
    if unread and repeats(rows["key"][~rows["repeated"]].to_numpy()).any():
        rows = rows.join(table.text(unread))
    return rows, samples, [*others, *(at for at in rest if at in rows and at not in text)]


def _is_qualifier(cells: pd.Series) -> bool:
    signs = {cell.strip("'") for cell in cells.unique() if not is_missing(cell)}
    return bool(signs) and signs <= _SIDES.keys()


def _qualified(table: Table, rows: pd.DataFrame, value: int, columns: list[int]) -> pd.DataFrame:
    """With the censoring of a column of `>` and `=`, as LINCS and ChEMBL keep them."""
    ours = set(words(table.header[value]).split())
    measures = [at for at, heading in enumerate(table.header) if is_measure(heading)]
    own = [at for at in columns if at in measures and ours & set(words(table.header[at]).split())]
    # One that names no measure is that of the column beside it, or of the only concentration.
    for at in (at for at in columns if at not in measures):
        beside = [other for other in (at + 1, at - 1) if other in (*measures, value)]
        own += [at] * (beside[0] == value if beside else not is_area(table.header[value]))
    if len(own) > 1:
        raise table.source.error(
            f"{examples(table.header[at] for at in own)} could each qualify the values. List all "
            f"but one under {table.source.key('columns.ignore')}."
        )
    for at in own:
        table.source.detect(f"{table.header[at]!r} says which values are only bounds.")
        sides = rows[at].str.strip("'").map(_SIDES).fillna(0).astype(np.int8)
        rows = rows.assign(censored=sides.where(sides != 0, rows["censored"]))
    return rows


def _is_text(table: Table, at: int) -> bool:
    headed = table.find_all(headings.SAMPLE + headings.TISSUE + headings.SCREEN + headings.GENE)
    if at in headed or is_donor_id(table.header[at]) or all(map(is_missing, table.cells(at))):
        return True
    return table.holds_text(at) or is_flag(table, at) or holds_ids(table, at)


def _read_chosen(
    table: Table, labels: Sequence[int | str], value: int, where: dict[int, Any]
) -> pd.DataFrame:
    """The rows that `where` keeps. The second of the ``labels`` becomes the column `feature`.

    Words are read only in those rows, so that `where` can rule out one that has no meaning.
    """
    worded = bool(where) and not all(is_number(c) or is_missing(c) for c in table.cells(value))
    columns = [at for at in (*labels, *where, *[value] * worded) if isinstance(at, int)]
    body = table.read(list(dict.fromkeys(columns)), [value] * (not worded), long=True)
    rows = pd.DataFrame(body.text, dtype=object)
    rows["repeated"] = table.repeated_rows()
    for at in (at for at in labels[:2] if isinstance(at, int) and table.source.role == "responses"):
        if (filled := unmerged(table, at, body.text[at])) is not body.text[at]:
            rows[at], rows["repeated"] = filled, False
    rows["feature"] = rows[labels[1]] if isinstance(labels[1], int) else labels[1]
    keep = rows_asked_for(table, rows, where) if where and len(rows) else slice(None)
    if worded:
        rows, keep = rows[keep], slice(None)
        body = FrameTable(
            table.source, rows[[value]].rename(columns=table.header.__getitem__)
        ).read([], [0], True)
    return rows.assign(value=body.values[:, 0], censored=body.censored[:, 0])[keep]
