"""A wide table with several rows above its values: ids, names, tissues, sources."""

import re
from collections.abc import Sequence

from pemix.names.cell_lines import could_identify
from pemix.names.spelling import bare, examples, tidy
from pemix.reading.layouts import headings
from pemix.reading.tables.numbers import is_missing
from pemix.reading.tables.table import Table

HEADER = "the header"  # The title of the row that a table's own header came from.

_PROBES = 50
_MOST_ROWS = 30
_FEATURES = frozenset(map(bare, headings.GENE + headings.COMPOUND))
_FACTS = frozenset(map(bare, headings.SAMPLE + headings.SAMPLE_FACTS + headings.TISSUE))
_FACTS |= frozenset(map(bare, headings.SCREEN + headings.REPLICATE))
_GEO_PREFIX = re.compile(r"^!Sample_", re.IGNORECASE)

Rows = Sequence[list[str]]


def fold_header_rows(table: Table) -> Rows:
    """Leave the table with one header above its data, and return the other header rows."""
    if table.has_header_rows:
        return table.preamble
    probes, width = _value_columns(table), len(table.header)
    if not probes or table.short_header:
        return []
    below = table.preview[: _count_below(table, probes)] if len(probes) > 1 else []
    top = _unmerged(table.header, below[0], probes[0]) if below else table.header
    upper = [_unmerged(row, top, probes[0]) for row in table.preamble[-1:]]
    above = [row for row in (*table.preamble[:-1], *upper) if _spans(row, probes, table)]
    if not above and not below:
        return []
    merged = [row for row in above[-1:] if row not in table.preamble]  # Such a row has the names.
    rows = (*merged, top, *(row for row in above if row not in merged), *below)
    stack = [[*map(tidy, row), *[""] * width][:width] for row in rows]
    filled = [row for row in stack if 2 * sum(bool(row[at]) for at in probes) > len(probes)]
    if not filled:
        return []
    names = next((row for row in filled if could_identify(row[at] for at in probes)), filled[0])
    header = list(names)
    for row in stack:
        for at, cell in enumerate(row[: probes[0]]):
            if cell and (row not in filled or bare(cell) in _FEATURES):
                header[at] = cell
    table.skip_rows(len(below))
    table.rename(header)
    table.source.detect(f"{len(stack)} header rows ({examples(row[0] for row in stack)}).")
    return [row for row in stack if row is not names and row in filled]


def _unmerged(row: list[str], lower: list[str], start: int) -> list[str]:
    """A spreadsheet writes a merged cell once. It spans a run of the ``lower`` row's repeats."""
    cells, under = [*map(tidy, row), *[""] * len(lower)][start : len(lower)], lower[start:]
    spread: list[str] = []
    for cell in cells:
        spread.append(cell or "".join(spread[-1:]))
    distinct = len(set(zip(spread, under, strict=True))) == len(under) > len(set(under))
    return [*row[:start], *spread] if distinct and all(spread) else row


def by_title(rows: Rows, data: Sequence[int]) -> dict[str, list[str]]:
    """The header rows' cells over the ``data`` columns. GEO's `tissue: lung` has its own title."""
    titled: dict[str, list[str]] = {}
    for number, row in enumerate(rows, start=1):
        cells = [tidy(row[at]) if at < len(row) else "" for at in data]
        title = _GEO_PREFIX.sub("", next(filter(None, map(tidy, row[: data[0]])), ""))
        if title.startswith("characteristics") and all(": " in cell for cell in cells if cell):
            for at, (key, _, value) in enumerate(cell.partition(": ") for cell in cells):
                if key:
                    titled.setdefault(key, [""] * len(data))[at] = value
        else:
            titled[title if title and title not in titled else f"{title} row {number}".strip()] = (
                cells
            )
    return titled


def _value_columns(table: Table) -> list[int]:
    """Some of the columns that hold numbers at the end of the first rows, the first included."""
    step = 1 + len(table.header) // _PROBES
    tried = sorted({*range(1, min(8, len(table.header))), *range(1, len(table.header), step)})
    last = table.preview[-3:]
    found = [at for at in tried if any(at < len(row) and table.is_value(row[at]) for row in last)]
    ids = table.find_all(headings.GENE_IDS + headings.GENE_FACTS + headings.SAMPLE_IDS)
    return [at for at in found if at not in ids]


def _spans(row: list[str], probes: Sequence[int], table: Table) -> bool:
    if len(row) < len(table.header) or row[0].startswith(("#", "!Series")):
        return False
    # Spaces after its commas make a row a title, unless the data has them too.
    padded = any(cell.startswith(" ") for cell in table.preview[-1])
    cells = [row[at] for at in probes if row[at].strip() and (padded or row[at][0] != " ")]
    return 2 * len(cells) > len(probes)


def _count_below(table: Table, probes: Sequence[int]) -> int:
    rows, count, names = table.preview, 0, table.header[probes[0] :]
    # Under repeated or merged names of compounds, a row without a name holds doses or the like.
    subdivided = table.source.role == "responses" and len(set(names) - {""}) < len(names)
    for at, row in enumerate(rows[: min(_MOST_ROWS, len(rows) - 1)]):
        cells = [row[probe] for probe in probes if probe < len(row)]
        worded = sum(not is_missing(cell) and not table.is_value(cell) for cell in cells)
        titles = {bare(cell) for cell in row[: probes[0]]}
        if not any(map(str.strip, cells)) and titles & (_FEATURES | _FACTS):
            return at + 1  # It heads the columns of names, and ends the header.
        blank_above_values = not any(map(str.strip, cells)) and at == count > 0
        titled = bare(row[0]) in _FACTS or (subdivided and not any(titles) and any(cells))
        if at == count and (2 * worded > len(probes) or titled):
            count += 1
        elif blank_above_values and all(bare(cell).isalpha() for cell in row if cell.strip()):
            return at + 1 if any(cell.islower() for cell in row) else count
    return count
