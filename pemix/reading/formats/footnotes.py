"""What stands under a table and is no part of it: footnotes, and rows of totals."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from pemix.reading.formats.fields import filled
from pemix.reading.formats.numbers import is_number

_SUMMARY = re.compile(
    r"\s*(?:(?:grand |column )?(?:totals?|sums?|means?|medians?|averages?)(?:\s*[:(].*)?"
    r"|std\.? ?dev\.?:?)\s*",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"\s*(?:[*\u2020\u2021\xa7\xa9]|(?:foot)?notes?\s*$|[a-z ]{3,}:(?:\s|$)|\S+(?: \S+){2,}\.\s*$"
    r"|(?:\S+ +){4}\S|(?-i:.*\b[a-z]{3,} [a-z]{2,}))",
    re.IGNORECASE,
)
_MARKER = re.compile(r"\s*[(\[]?\w[).\]]?\s*")
MOST_NOTES = 100


class Row(NamedTuple):
    cells: list[str]
    after_blank: bool
    is_whole: bool  # Whether its line has an end.


def count_footnotes(rows: Sequence[Row], width: int) -> int:
    """How many of the last ``rows`` are notes. Any that data follows are not."""
    held = 0
    for row in rows:
        is_data = not held and not row.after_blank and _is_name(row.cells[0])
        held = held + 1 if not is_data and _is_note(row, width, bool(held)) else 0
    return held


def _is_name(cell: str) -> bool:
    if not cell.strip() or _SUMMARY.fullmatch(cell):
        return False
    return cell.isalnum() or not _NOTE.match(cell)


def _is_note(row: Row, width: int, follows_note: bool) -> bool:
    first = next((cell for cell in row.cells if cell.strip()), "")
    if _SUMMARY.fullmatch(first):
        return True
    prose = _NOTE.match(first) is not None
    if not (prose or follows_note or row.after_blank):
        return False
    cells = row.cells
    if prose and len(cells) < width and row.is_whole and _is_cut_by_commas(cells):
        return True
    size = filled(cells)
    if size >= width or size > max(2, width / 3):
        return prose and _is_cut_by_commas(cells)
    if prose or (follows_note and size == 1):
        return first.rstrip().endswith(":") or not any(map(is_number, cells[1:]))
    last = next(cell for cell in reversed(cells) if cell.strip())
    # A row that is cut off within a gene's description has no blank row or marker before it.
    return (len(last.split()) > 2 or bool(follows_note and _MARKER.fullmatch(first))) and not any(
        map(is_number, cells[1:])
    )


def _is_cut_by_commas(cells: Sequence[str]) -> bool:
    return all(cell.startswith(" ") and not is_number(cell) for cell in cells[1:] if cell.strip())
