"""Result tables as Parquet, or as TSV that a spreadsheet opens without running any of it."""

import re
from collections.abc import Callable

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pemix.files import StrPath, atomic

# Text that starts with an apostrophe is guarded too, so that the guard can always be undone.
_NEEDS_GUARD = re.compile(r"['\t\r\n]|\s*[=+\-@]")

# Columns that hold users' names, which may look like numbers (697, 1E5) or missing (NA).
NAME_COLUMNS = (
    *("sample", "compound", "gene", "tissue", "name", "panel", "response", "top_genes"),
    *("gene_set", "leading_genes", "top_gene_sets"),
    *("reference_compound", "near_misses", "line", "target", "pathway", "column"),
    *("cohort", "marker", "correlated_markers", "trait", "level"),
)


def _guard(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _NEEDS_GUARD.match(cell) else cell


def _unguard(cell: object) -> object:
    return cell.removeprefix("'") if isinstance(cell, str) else cell


def _map_text(table: pd.DataFrame, change: Callable[[object], object]) -> pd.DataFrame:
    changed = table.copy()
    for column in table.columns:
        # Mapping a column without values would make it numeric.
        if not pd.api.types.is_numeric_dtype(table[column]) and table[column].notna().any():
            changed[column] = table[column].astype(object).map(change)
    return changed.rename(columns=change)


def format_tsv(table: pd.DataFrame) -> str:
    """The table without its index; text that reads as a formula gets a leading apostrophe."""
    guarded = _map_text(table, _guard)
    return str(guarded.to_csv(sep="\t", index=False, lineterminator="\n", float_format="%.10g"))


def write_tsv(path: StrPath, table: pd.DataFrame) -> None:
    with atomic(path) as partial:
        partial.write_text(format_tsv(table), encoding="utf-8", newline="")


def read_tsv(path: StrPath) -> pd.DataFrame:
    """Undo `write_tsv`. Only empty cells are missing, and the `NAME_COLUMNS` stay text."""
    text = dict.fromkeys(NAME_COLUMNS, str)
    table = pd.read_csv(path, sep="\t", dtype=text, keep_default_na=False, na_values=[""])
    return _map_text(table, _unguard)


def write_parquet(path: StrPath, table: pd.DataFrame) -> None:
    """Categorical columns read back as plain text, which groups and merges without surprises."""
    arrow = pa.Table.from_pandas(table, preserve_index=False)
    with atomic(path) as partial:
        pq.write_table(arrow, partial, store_schema=False)
