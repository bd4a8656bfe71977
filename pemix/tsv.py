"""Result tables as TSV that a spreadsheet opens without running any of it."""

import re
from collections.abc import Callable, Collection

import pandas as pd

from pemix.files import StrPath, atomic

# Text that starts with an apostrophe is guarded too, so that the guard can always be undone.
_NEEDS_GUARD = re.compile(r"['\t\r\n]|\s*[=+\-@]")

# Columns that hold users' names, which may look like numbers (697, 1E5) or like gaps (NA).
NAME_COLUMNS = ("sample", "compound", "gene", "tissue", "name")


def _guard(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _NEEDS_GUARD.match(cell) else cell


def _unguard(cell: object) -> object:
    return cell.removeprefix("'") if isinstance(cell, str) else cell


def _map_text(table: pd.DataFrame, change: Callable[[object], object]) -> pd.DataFrame:
    changed = table.copy()
    for column in table.columns:
        if not pd.api.types.is_numeric_dtype(table[column]):
            changed[column] = table[column].astype(object).map(change)
    return changed.rename(columns=change)


def format_tsv(table: pd.DataFrame) -> str:
    """The table without its index; text that reads as a formula gets a leading apostrophe."""
    guarded = _map_text(table, _guard)
    return str(guarded.to_csv(sep="\t", index=False, lineterminator="\n", float_format="%.10g"))


def write_tsv(path: StrPath, table: pd.DataFrame) -> None:
    with atomic(path) as partial:
        partial.write_text(format_tsv(table), encoding="utf-8", newline="")


def read_tsv(path: StrPath, text: Collection[str] = NAME_COLUMNS) -> pd.DataFrame:
    """Undo `write_tsv`. Only empty cells are missing, and the ``text`` columns stay text."""
    table = pd.read_csv(
        path, sep="\t", dtype=dict.fromkeys(text, str), keep_default_na=False, na_values=[""]
    )
    return _map_text(table, _unguard)
