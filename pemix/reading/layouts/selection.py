"""Which rows are read: those that `where` names, and those that the file's own flags allow."""

import re
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd

from pemix.names.measures import words
from pemix.names.spelling import counted, examples, nearest, truth
from pemix.reading.layouts.conditions import repeats
from pemix.reading.tables.numbers import is_missing
from pemix.reading.tables.table import Table

_VERDICTS = {"pass": True, "passed": True, "ok": True, "fail": False, "failed": False}
_DEFAULT = re.compile(r"\b(?:default|canonical|preferred|representative)\b")
_GOOD = re.compile(r"\b(?:pass(?:e[ds])?|ok|valid|usable|keep|included?|authenticated)\b")
_BAD = re.compile(r"\b(?:fail(?:ed|s)?|excluded?|outlier|contaminated|discard(?:ed)?)\b")
_UNCLEAR = re.compile(r"\b(?:qc|quality|flag(?:ged)?)\b")
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]*)?\.[0-9]+")
_NEGATED = re.compile(r"\b(?:no|non|not)\b")


def is_flag(table: Table, column: int) -> bool:
    """By the first cells. Zeros and ones need a heading that says so, as they could be data."""
    if not _is_two_valued(table.cells(column)):
        return False
    heading = words(table.header[column])
    said = any(kind.search(heading) for kind in (_DEFAULT, _GOOD, _BAD, _UNCLEAR))
    return said or table.holds_text(column)


def _truth(cell: str) -> bool | None:
    return _VERDICTS.get(cell.strip().casefold(), truth(cell))


def _is_two_valued(cells: Iterable[str]) -> bool:
    return all(_truth(cell) is not None or is_missing(cell) for cell in cells)


def holds_verdicts(cells: Iterable[str]) -> bool:
    """Whether a column says Pass and Fail."""
    filled = {cell.strip().casefold() for cell in cells if not is_missing(cell)}
    return bool(filled) and filled <= _VERDICTS.keys()


def where_columns(table: Table, elsewhere: Collection[str] = ()) -> dict[int, Any]:
    """The option `where` by position, without the names that are found ``elsewhere``."""
    source, found = table.source, {}
    for name, kept in source.option("where", {}).items():
        if name in elsewhere:
            continue
        if source.inherits("where") and not table.has(name):
            source.detect(f"there is no column {name!r}, by which training chose its rows.")
        else:
            found[table.named(name, "where")] = kept
    return found


def rows_asked_for(table: Table, rows: pd.DataFrame, where: dict[int, Any]) -> np.ndarray:
    source, key = table.source, table.source.key("where")
    keep = np.ones(len(rows), dtype=bool)
    for at, kept in where.items():
        present, heading = rows[at].unique(), table.header[at]
        found = {str(value): _spellings(value, present) for value in np.array(kept, object).flat}
        absent = sorted(value for value in found if not found[value])
        if absent and not source.inherits("where"):
            raise source.error(
                f"no row has {absent[0]!r} in column {heading!r} ({key}). "
                + nearest(absent[0], present)
            )
        if absent and len(absent) == len(found):
            source.warn(
                f"the model was trained on the rows with {examples(absent)} in {heading!r}, and "
                f"this file has {examples(present)}. All are read; to choose, set {key} (--set)."
            )
        else:
            keep &= rows[at].isin(set().union(*found.values())).to_numpy()
    if not keep.any():
        raise source.error(f"no row has all the values of {key} together.")
    if where:
        origin = ", as in training," * source.inherits("where")
        source.detect(f"{key}{origin} keeps {keep.sum():,} of {counted(len(rows), 'row')}.")
    return keep


def _spellings(value: object, present: Iterable[str]) -> set[str]:
    if isinstance(value, bool):  # YAML reads TRUE and Yes so.
        return {cell for cell in present if _truth(cell) is value}
    found = {cell for cell in present if cell == str(value)}
    if not found and isinstance(value, int | float):
        return {cell for cell in present if _PLAIN_NUMBER.fullmatch(cell) and float(cell) == value}
    return found


def rows_allowed(table: Table, rows: pd.DataFrame, keys: np.ndarray) -> np.ndarray:
    """The rows that no flag among the columns of ``rows`` rules out. ``keys`` marks repeats."""
    source, key = table.source, table.source.key("where")
    defaults: dict[int, np.ndarray] = {}
    verdicts: dict[int, np.ndarray] = {}
    for at in rows.columns:
        levels, heading = rows[at].unique(), words(table.header[at])
        if not _is_two_valued(levels) or not (is_flag(table, at) or table.holds_text(at)):
            continue
        said = rows[at].map({cell: _truth(cell) for cell in levels})
        yes, no = (said.isin([answer]).to_numpy() for answer in (True, False))
        plain = not _NEGATED.search(heading)
        if plain and _DEFAULT.search(heading) and (yes.any() or no.any()):
            defaults[at] = yes
        elif holds_verdicts(levels) or (plain and _GOOD.search(heading)):
            verdicts[at] = ~no
        elif plain and _BAD.search(heading):
            verdicts[at] = ~yes
        elif yes.any() and no.any() and (not source.peek("clinical") or repeats(keys).any()):
            by_content = _marks_one_of_each(yes, keys)
            if by_content:
                defaults[at] = yes
            (source.detect if by_content else source.warn)(
                f"column {table.header[at]!r} is a flag ({examples(sorted(levels))}) of unknown "
                + ("meaning, taken to mark the row to use. " if by_content else "meaning. ")
                + f"{'If not' if by_content else 'If it rules rows out'}, set {key}."
            )
    if defaults:  # DepMap has one for each model, and a laxer one for each of its conditions.
        strictest = min(defaults, key=lambda at: defaults[at].sum())
        verdicts[strictest] = defaults[strictest]
    keep = np.ones(len(rows), dtype=bool)
    for at, allowed in verdicts.items():
        if not allowed.all():
            found = f"{examples(sorted(set(rows[at][~allowed])))} under {table.header[at]!r}"
            if not (keep := keep & allowed).any():
                raise source.error(f"no row is left without {found}. To read them, set {key}.")
            source.detect(f"left out {counted((~allowed).sum(), 'row')} with {found} ({key}).")
    return keep


def _marks_one_of_each(marked: np.ndarray, keys: np.ndarray) -> bool:
    """As a default flag does. If every key repeats, it may as well mark the treated of a pair."""
    once = len(set(keys[marked])) == marked.sum() == len(set(keys))
    return bool(once and 2 * len(set(keys[repeats(keys)])) <= marked.sum())
