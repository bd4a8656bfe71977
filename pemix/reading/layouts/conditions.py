"""Rows that are no replicates: of different kinds, such as AUC and IC50, or different screens."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from pemix.names.cell_lines import parse_id
from pemix.names.measures import describes_fit, is_measure, words
from pemix.names.spelling import bare, examples, label_key
from pemix.reading.layouts import headings
from pemix.reading.layouts.columns import looks_like_index
from pemix.reading.source import Source
from pemix.reading.tables.numbers import is_missing, is_number
from pemix.reading.tables.table import Table

_KIND = re.compile(r"[pnu\u03bcm]m|tpm|cpm|[fr]pkm|counts?|response|sensitivity|value")
_REPLICATE = re.compile(r"\b(?:(?:bio|tech)?rep(?:licate|eat)?s?|plate|batch|well)\d*\b")
_NUMBERED = re.compile(r"(?:r|n|exp|run)? ?\d|[a-h]")
_DOSE_OR_TIME = re.compile(
    r"\b(?:dose|conc|concentration|hours?|time ?point|exposure|days?|duration|incubation)\b|^time\b"
)
_OF_RANGE = re.compile(r"\b(?:min\w*|max\w*|top|high\w*|low\w*|start\w*|num\w*|n|d\d+)\b")
_WITH_UNIT = re.compile(
    r"[\d.,]+ ?(?:[pnu\xb5\u03bcm]M|[nu\xb5\u03bcm]g/(?:m[lL]|kg)|h|hrs?|hours?|days?)"
)
# Rows that differ in such a column repeat one experiment. Any other may part two conditions.
_REPEATS = re.compile(
    r"\b(?:source|cent[er]{2}|lab\w*|site|study|dataset|screen\w*|platform|id|exp|experiment|run"
    r"|date|operator|library|passage|version|release|nsc)\d*\b"
)
_FEW_LEVELS = 12
_MOST_KINDS = 40


def check_one_quantity(
    table: Table, rows: pd.DataFrame, label: int | str, others: Iterable[int]
) -> None:
    """Rows with the same ``label`` must agree in any column that says what they measure."""
    headed = table.find_all(headings.QUANTITY)
    for at in others:
        levels = rows[at].unique()
        by_content = len(levels) <= _MOST_KINDS and any(
            is_measure(cell) or _KIND.fullmatch(bare(cell)) for cell in levels
        )
        if len(levels) < 2 or not (by_content or (at in headed and table.holds_text(at))):
            continue
        pairs = rows[[label, at]].drop_duplicates()
        for name, cells in pairs[pairs.duplicated(label, keep=False)].groupby(label)[at]:
            kinds = sorted(cell for cell in cells if not is_missing(cell))
            if len(set(map(bare, kinds))) > 1:
                raise table.source.error(
                    f"the values for {name!r} are of several kinds: column {table.header[at]!r} "
                    f"has {examples(kinds, 12)}. Keep one with {table.source.key('where')}."
                )


def codes(cells: Sequence[str] | pd.Series, key: Callable[[str], object] = str) -> np.ndarray:
    """A number for each cell, equal where ``key`` is."""
    numbers, distinct = pd.factorize(np.asarray(cells, dtype=object))
    seen: dict[object, int] = {}
    return np.array([seen.setdefault(key(cell), len(seen)) for cell in distinct], int)[numbers]


def repeats(keys: np.ndarray) -> np.ndarray:
    return np.asarray(pd.Series(keys).duplicated(keep=False))


def find_conditions(
    table: Table, rows: pd.DataFrame, keys: np.ndarray, subjects: np.ndarray | None = None
) -> dict[int, np.ndarray]:
    """The columns that tell rows with one key apart, each with the rows where it does.

    ``subjects`` numbers each row's compound, within which a screen or dose has few values.
    Replicates' labels, further measurements and ids of single rows are no conditions.
    """
    repeated, screens = repeats(keys), table.find_all(headings.SCREEN)
    subjects = np.zeros(len(keys), int) if subjects is None else subjects
    found, harmless = {}, []
    for at in rows.columns if repeated.any() else ():
        cells = pd.Series(codes(rows[at], lambda cell: "" if is_missing(cell) else cell.casefold()))
        differs = repeated.copy()
        differs[repeated] = cells[repeated].groupby(keys[repeated]).transform("nunique") > 1
        if not differs.any() or looks_like_index(table, at):
            continue
        affected = np.isin(subjects, subjects[differs])
        levels = cells[affected].groupby(subjects[affected]).agg(["nunique", "size"]).median()
        if at in screens or (
            not _is_harmless(table.header[at], rows[at][differs].unique()[:100])
            and (recurs(cells[differs], keys[differs]) or _has_levels(rows[at][differs], *levels))
        ):
            found[at] = differs
        else:
            harmless.append(table.header[at])
    if harmless:
        table.source.detect(
            f"repeated rows also differ in {examples(harmless, 9)}: taken for measurements or "
            "for labels of replicates."
        )
    return found


def label_conditions(
    table: Table, rows: pd.DataFrame, others: list[int]
) -> tuple[pd.Series, pd.Series]:
    """For each row, what sets it apart from other experiments with its compound; and of that,
    its dose, time or other condition."""
    headed = [at for at in table.find_all(headings.SCREEN) if at in others]
    subjects = codes(rows["feature"], label_key)
    found = find_conditions(table, rows[others], keys := rows["key"].to_numpy(), subjects)
    plainest = sorted(found.keys() - headed, key=lambda at: (rows[at].nunique(), at))[:3]
    screen = dose = pd.Series("", index=rows.index)
    for at in [*headed, *plainest]:
        applies = np.full(len(rows), at in headed or np.isin(subjects, subjects[found[at]]))
        label = (f"{table.header[at]} " + rows[at] + " ").where(applies, "")
        screen = screen + label
        if at in found and parts_conditions(table, at, rows[at][found[at]], keys[found[at]]):
            dose = dose + label
    return screen.str.strip(), dose.str.strip()


def recurs(cells: pd.Series, keys: np.ndarray) -> bool:
    """Whether the same sets of values come back from key to key, as doses do and results do not."""
    pairs = pd.DataFrame({"key": keys, "cell": cells.to_numpy()}).drop_duplicates()
    sets = pd.util.hash_pandas_object(pairs["cell"], index=False).groupby(pairs["key"]).sum()
    return bool(2 * sets.nunique() <= len(sets))


def parts_conditions(table: Table, column: int, cells: pd.Series, keys: np.ndarray) -> bool:
    """Whether the repeated rows that a column tells apart must not be pooled."""
    heading = words(table.header[column])
    known = _REPEATS.search(heading) or _OF_RANGE.search(heading)
    return _is_dose_or_time(table, column, cells) or (not known and recurs(cells, keys))


def _is_dose_or_time(table: Table, column: int, cells: pd.Series) -> bool:
    """Of a column that tells repeated rows apart. A screen's highest dose is none."""
    given = [cell for cell in cells.unique()[:100] if not is_missing(cell) and cell != "0"]
    with_units = bool(given) and all(map(_WITH_UNIT.fullmatch, given))
    heading = words(table.header[column])
    return bool(with_units or _DOSE_OR_TIME.search(heading)) and not _OF_RANGE.search(heading)


def says_replicates(heading: str, cells: Iterable[str]) -> bool:
    return bool(_REPLICATE.search(words(heading)) or all(_REPLICATE.match(words(c)) for c in cells))


def labels_replicates(title: str, cells: Sequence[str]) -> bool:
    """Whether a header row says so, or merely counts its columns: 1, 2, 3 or A, B, C."""
    labels = [words(cell) for cell in cells]
    counts = all(map(_NUMBERED.fullmatch, labels)) and "".join(c[-1] for c in labels) in (
        "123456789"[: len(labels)],
        "abcdefgh"[: len(labels)],
    )
    dosed = _DOSE_OR_TIME.search(words(title))
    return says_replicates(title, cells) or (counts and not dosed)


def _is_harmless(heading: str, cells: Sequence[str]) -> bool:
    if says_replicates(heading, cells):
        return True
    numeric = all(is_number(cell) or is_missing(cell) for cell in cells)
    return numeric and (is_measure(heading) or describes_fit(heading))


def _has_levels(differing: pd.Series, levels: float, rows: float) -> bool:
    cells = [cell for cell in differing.unique()[:100] if not is_missing(cell)]
    if all(map(parse_id, cells)) and len(differing) < rows / 5:
        return True  # A few lines that share a name, and not an id for every curve.
    if not all(map(is_number, cells)):
        return levels <= max(_FEW_LEVELS, rows / 2)
    whole = all(cell.removesuffix(".0").isdecimal() for cell in cells)
    return levels <= _FEW_LEVELS and (whole or 2 * levels <= rows)


def warn_of_pooling(table: Table, heading: str, cells: Iterable[str], names: Iterable[str]) -> None:
    table.source.warn(
        f"the values for {examples(sorted(set(names)), 3)} differ in {heading!r} "
        f"({examples(sorted(set(cells)), 8)}), and are pooled like replicates. "
        f"To keep one, set {table.source.key('where')}."
    )


def no_replicates(source: Source, name: str, labels: Iterable[str]) -> Exception:
    shown = examples(sorted(set(labels)), 8)
    return source.error(
        f"the values for {name!r} are of several doses, times or conditions ({shown}), and are no "
        f"replicates. Keep one with {source.key('where')}, or to pool them, list that column under "
        f"{source.key('columns.ignore')}."
        + " If they are doses, set `responses.columns.dose`; a curve needs three."
        * (source.role == "responses" and bool(re.search(r"\d", shown)))
    )
