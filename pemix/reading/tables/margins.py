"""What stands around a table and is no part of it: titles above, footnotes and totals below."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pemix.reading.tables.numbers import is_missing, is_number

_GCT_VERSION = re.compile(r"#1[.,][23]")
_TITLE_LINES = 5
# GEO writes its metadata on such lines, and marks where the table begins and ends.
METADATA = ("!", "^")
TABLE_BEGINS, TABLE_ENDS = (re.compile(rf"!\w+_table_{end}") for end in ("begin", "end"))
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


def is_gct_version(fields: Sequence[str]) -> bool:
    return _GCT_VERSION.fullmatch("".join(fields).strip()) is not None


def filled(fields: Sequence[str]) -> int:
    return sum(1 for cell in fields if cell.strip())


def usual_width(widths: Iterable[int]) -> int:
    """The commonest number of fields; of equally common ones, the largest."""
    return max(((count, width) for width, count in Counter(widths).items()), default=(0, 0))[1]


def find_header(rows: Sequence[list[str]]) -> int:
    """The position of the header among the first rows, past titles and comments."""
    for position, row in enumerate(rows):
        if TABLE_BEGINS.fullmatch(row[0].strip()):
            return position + 1
    for position, row in enumerate(rows[: min(_TITLE_LINES, len(rows) - 2)]):
        if is_gct_version(row):
            return position + 2 + _count_titles(rows[position + 2 :])
    return _count_titles(rows)


def _count_titles(rows: Sequence[list[str]]) -> int:
    width = usual_width(map(filled, rows))
    return next((at for at in range(len(rows)) if not _is_title(rows[at:], width)), 0)


def _is_title(rows: Sequence[list[str]], width: int) -> bool:
    """Whether the first of ``rows`` stands above the header of a table ``width`` cells wide."""
    first, size = rows[0], filled(rows[0])
    if first[0].startswith("#"):
        above_data = len(rows) > 1 and not rows[1][0].startswith("#") and _has_numbers(rows[1])
        return not (above_data and size >= width)
    if _is_prose(rows):
        return True
    # Names over replicates are spread along the row, as in Prism's tables.
    spread = size > 2 and any(first[width * 2 // 3 :]) and not _has_numbers(first[:1])
    if size >= width or (spread and sum(_has_numbers(row[:1]) for row in rows[1:5]) > 2):
        return False
    lone_cell = size == 1 and first[0].strip() and not any(map(_has_numbers, rows[1:2]))
    if 2 * size < width or lone_cell:
        return True
    # A short row is a header with an unnamed column, unless a better header follows it.
    return any(
        filled(row) >= size
        and 2 * len(set(row)) > len(row)
        and not any(is_number(cell) and not cell.strip().isalnum() for cell in row)
        and _count_numbers(row) < max(1, *map(_count_numbers, rows[at + 1 :]))
        and all(_count_words(row) > _count_words(below) for below in rows[at + 1 :])
        for at, row in enumerate(rows[1 : min(_TITLE_LINES, len(rows) - 1)], start=1)
    )


def _is_prose(rows: Sequence[list[str]]) -> bool:
    """Whether the first row is a phrase that its commas cut up, above a header and numbers."""
    if len(rows) < 3 or _has_numbers(rows[1]) or not _has_numbers(rows[2]):
        return False
    spaced = [[cell.startswith(" ") for cell in row[1:] if cell.strip()] for row in rows[:2]]
    named = _count_words(rows[1]) == filled(rows[1])
    return any(spaced[0]) and all(spaced[0]) and not any(spaced[1]) and named


def _has_numbers(fields: Sequence[str]) -> bool:
    return any(map(is_number, fields))


def _count_numbers(fields: Sequence[str]) -> int:
    return sum(map(is_number, fields))


def _count_words(fields: Sequence[str]) -> int:
    return sum(not is_missing(cell) and not is_number(cell) for cell in fields)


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
