"""Columns that are neither names nor data: blank ones, and row numbers."""

import re
from itertools import pairwise

import numpy as np

from pemix.names.cell_lines import could_identify, parse_id
from pemix.reading.formats.numbers import is_missing
from pemix.reading.formats.table import Table
from pemix.reading.layouts import headings

_INDEX_HEADING = re.compile(r"|X|Unnamed: [\d.]+|\.\.\.1|V1|index|row|#|No\.?", re.I)
_NAME_HEADINGS = (*headings.SAMPLE, *headings.GENE, *headings.COMPOUND, "id", "name")


def is_blank(table: Table, column: int) -> bool:
    return not table.header[column] and all(map(is_missing, table.cells(column)))


def holds_ids(table: Table, column: int) -> bool:
    """Whether the first cells are all ids of lines, which COSMIC's make look like numbers."""
    cells = [cell.strip() for cell in table.cells(column) if not is_missing(cell)]
    return bool(cells) and all(map(parse_id, cells))


def looks_like_index(table: Table, column: int) -> bool:
    if not _INDEX_HEADING.fullmatch(table.header[column]):
        return False
    return all(cell.strip().isdecimal() for cell in table.cells(column))


def counts_rows(table: Table, column: int) -> bool:
    """Whether this is a row index, which R and pandas add in front each time a table is saved."""
    if not looks_like_index(table, column):
        return False
    names_first = 0 in table.find_all(_NAME_HEADINGS) or table.holds_text(0)
    if names_first and table.header[column].startswith("Unnamed"):
        return True
    leading = (is_blank(table, at) or looks_like_index(table, at) for at in range(column))
    after = column + 1
    if len(table.header) < column + 3 or not all(leading):
        return False
    if after in table.find_all(_NAME_HEADINGS) or counts_rows(table, after):
        return True
    # Under an unusual heading, text must look like names: 697 and 5637 are names themselves.
    describes = after in table.find_all([*headings.TISSUE, "description"])
    could_name = table.holds_text(after) and could_identify(table.cells(after)) and not describes
    return could_name and not all(parse_id(cell.strip()) for cell in table.cells(column))


def unmerged(table: Table, column: int, cells: list[str], alone: bool = False) -> list[str]:
    """Saved as text, a cell that was merged down is written once. Runs of one length show that.

    Other blanks are refused if they look like it, and the column ``alone`` names the rows.
    """
    starts = [at for at, cell in enumerate(cells) if cell]
    if len(starts) < 2 or starts[0] or 4 * len(starts) > 3 * len(cells):
        return cells
    if any(cells[one] == cells[other] for one, other in pairwise(starts)):
        return cells
    runs, heading = np.diff([*starts, len(cells)]), table.header[column]
    if len(set(runs)) == 1:
        table.source.detect(f"each name under {heading!r} holds for the blank cells below it.")
        return [cells[start] for start in starts for _ in range(runs[0])]
    if alone:
        raise table.source.error(
            f"many rows have no name under {heading!r}. If its cells were merged, give the "
            "workbook itself; otherwise name or delete those rows."
        )
    return cells
