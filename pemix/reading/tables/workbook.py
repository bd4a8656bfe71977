"""A sheet of an Excel or OpenDocument workbook."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterable
from typing import IO, Any

import numpy as np
from python_calamine import CalamineWorkbook

from pemix.names.spelling import examples, tidy
from pemix.reading import limits
from pemix.reading.files.unpack import ZIP, check_archive_size
from pemix.reading.source import Source
from pemix.reading.tables.margins import filled
from pemix.reading.tables.table import check_size
from pemix.reading.tables.text_table import Cells, Rows, TextTable

_LAST_CELL = re.compile(rb'<dimension ref="[A-Z0-9]+:([A-Z]+)([0-9]+)"')


class SheetTable(TextTable):
    def __init__(self, source: Source, content: IO[bytes]) -> None:
        self.source, data = source, content.read()
        if data.startswith(ZIP):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                check_archive_size(source, archive)
                _check_extents(source, archive)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        name = _sheet_name(source, workbook)
        source.detect(f"reading sheet {name!r} of the workbook.")
        source.pass_over("the sheets", [n for n in workbook.sheet_names if n != name], "sheet")
        sheet = workbook.get_sheet_by_name(name)
        self._rows = [list(map(_cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
        _unmerge(self._rows, sheet.merged_cell_ranges or ())
        self._place_header()

    def _records(self) -> Rows:
        return enumerate(self._rows, start=1)

    def _split(self, width: int) -> tuple[Cells, np.ndarray, dict[int, list[str]]]:
        cells = Cells(width)
        cells.add_rows(self._rows[self._first_line - 1 :])
        return cells, np.arange(len(cells)), {}


def _unmerge(rows: list[list[str]], ranges: Iterable[Any]) -> None:
    """A merged cell holds for its whole range. A title or a note across the table stays one."""
    start = min((next(at for at, cell in enumerate(r) if cell) for r in rows if any(r)), default=0)
    for (top, left), (bottom, right) in ranges:
        cell = "".join(rows[top][left : left + 1]) if top < len(rows) else ""
        if cell and not (left == start < right and filled(rows[top]) == 1):
            for row in rows[top : bottom + 1]:
                row[left : right + 1] = [cell] * len(row[left : right + 1])


def _check_extents(source: Source, archive: zipfile.ZipFile) -> None:
    """The reader allocates a sheet's whole rectangle, which one stray cell can make enormous."""
    for name in archive.namelist():
        with archive.open(name) as part:
            extent = _LAST_CELL.search(part.read(4096))
        if extent:
            columns = sum(26**at * (letter - 64) for at, letter in enumerate(extent[1][::-1]))
            check_size(source, int(extent[2]), columns, limits.MAX_LONG_ROWS)


def _sheet_name(source: Source, workbook: CalamineWorkbook) -> str:
    names, wanted = workbook.sheet_names, source.option("sheet")
    if wanted is None:
        chosen = names
        if len(names) > 1:
            chosen = [name for name in names if workbook.get_sheet_by_name(name).width > 1]
    else:
        chosen = [name for name in names if name.casefold() == str(wanted).casefold()]
    if len(chosen) != 1:
        raise source.error(
            f"the workbook has the sheets {examples(names, 12)}. "
            f"Name one with {source.key('sheet')}."
        )
    return chosen[0]


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")  # A workbook stores the line 697 as 697.0.
    if isinstance(cell, datetime.date):
        return f"{cell:%Y-%m-%d}"
    return tidy(str(cell))
