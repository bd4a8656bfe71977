"""Finding the header among the first rows."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from pemix.reading.formats.numbers import is_missing, is_number

_GCT_VERSION = re.compile(r"#1[.,][23]")
_TITLE_LINES = 5
# GEO writes its metadata on such lines, and marks where the table begins and ends.
METADATA = ("!", "^")
TABLE_BEGINS, TABLE_ENDS = (re.compile(rf"!\w+_table_{end}") for end in ("begin", "end"))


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
    if size >= width or (spread and all(_has_numbers(row[:1]) for row in rows[1:3])):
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
