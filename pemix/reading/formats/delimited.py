"""A table in delimited text, read as a stream."""

import csv
import sys
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import islice

import numpy as np

from pemix.names.spelling import tidy
from pemix.reading.formats import fields
from pemix.reading.formats.decode import Lines
from pemix.reading.formats.numbers import Censored, NumberParser
from pemix.reading.formats.table import Body, Table, check_size
from pemix.reading.source import Source

_PREVIEW_LINES = range(8, 300)
_PREVIEW_CHARACTERS = 300_000
_BATCH_VALUES = 400_000


class DelimitedTable(Table):
    """``open_lines`` starts the file anew: once to see its first lines, once to read it."""

    def __init__(
        self, source: Source, open_lines: Callable[[], Lines], separator: str | None = None
    ) -> None:
        self.source = source
        self._open_lines = open_lines
        self._skipped = 0
        first_lines = self._first_lines()
        if separator is None:
            separator = source.option("separator") or fields.find_separator(first_lines)
            source.detect(f"{separator}-separated text.")
        self._separator = fields.SEPARATORS[separator]
        self._place_header(self._first_rows(len(first_lines)))

    def _first_lines(self) -> list[str]:
        lines: list[str] = []
        size = 0
        with closing(self._open_lines()) as numbered:
            for number, line in numbered:
                if number >= self.source.option("header_line", 1) and line.strip():
                    lines.append(line)
                    size += 0 if line.startswith("#") else len(line)
                enough = len(lines) in _PREVIEW_LINES and size > _PREVIEW_CHARACTERS
                if enough or len(lines) == _PREVIEW_LINES.stop:
                    break
        return lines

    def _first_rows(self, count: int) -> dict[int, list[str]]:
        with closing(self._open_lines()) as lines:
            rows = self._rows(lines, self.source.option("header_line", 1))
            return {number: cells for number, _, cells, _ in islice(rows, count)}

    def _place_header(self, numbered: dict[int, list[str]]) -> None:
        rows = list(numbered.values())
        at = 0 if self.source.option("header_line") else fields.find_header(rows)
        if len(rows) < at + 2:
            raise self.source.error("there are no rows of data under a header.")
        self._header_line = list(numbered)[at]
        self.preamble, self.preview = rows[:at], rows[at + 1 :]
        self.header = [tidy(name) for name in rows[at]]
        used = {at for row in self.preview for at, cell in enumerate(row) if cell.strip()}
        all_wider = all(len(row) > len(rows[at]) for row in self.preview)
        while len(self.header) > 1 and not self.header[-1]:
            last = len(self.header) - 1
            # Under R's short header, the last values stand below its first trailing separator.
            if last in used and not (all_wider and last == max(used) and self.header[last - 1]):
                break
            self.header.pop()
        if at:
            self.source.detect(f"the header is line {self._header_line}.")
        width = len(self.header)
        longer = [row for row in self.preview if len(row) > width and row[width].strip()]
        all_longer = all(len(row) > width for row in self.preview[:2])
        if longer and all_longer and len(rows[at]) < len(longer[0]):
            self.source.detect(
                f"the header is one field short, as R writes it: {self.header[0]!r} heads column 2."
            )
            self.short_header = True
            self.header.insert(0, "")
        else:
            self.spare_field = all_wider

    def skip_rows(self, count: int) -> None:
        self._skipped = count
        self.preview = self.preview[count:]

    def _rows(
        self, lines: Lines, start: int, split_first: int = -1
    ) -> Iterator[tuple[int, str, list[str], str | None]]:
        """Number, text and fields of each row that is not blank, from line ``start`` on.

        Past ``split_first`` fields, the rest of a regular row is passed on in one piece, a cell a
        line. Making a Python string of each of a matrix's cells would double the reading time.
        """
        separator = self._separator
        following = (line for _, line in lines)
        for number, line in lines:
            if number < start:
                continue
            try:
                quick = self._split_start(line, split_first) if split_first > 0 else None
                cells, rest = quick or (fields.split(line, separator, following), None)
            except csv.Error as error:
                raise self.source.error(
                    f"a quotation mark is never closed ({error}). Remove or double it.", number
                ) from error
            if rest is not None or any(map(str.strip, cells)):
                yield number, line, cells, rest

    def _split_start(self, line: str, count: int) -> tuple[list[str], str] | None:
        separator = self._separator
        quotes_end = line.rfind('"') + 1
        cut = line.find(separator, quotes_end)
        if separator == " " or cut < 0 or line.count('"', 0, quotes_end) % 2:
            return None
        cells = fields.split(line[:cut], separator)
        if len(cells) > count:
            return None
        *more, rest = line[cut + 1 :].split(separator, count - len(cells))
        cells += more
        regular = len(cells) == count and rest.count(separator) == len(self.header) - count - 1
        if not regular or not any(map(str.strip, cells)):
            return None
        return cells, rest.replace(separator, "\n") + ("" if rest.endswith("\n") else "\n")

    def read(self, text: Sequence[int], numbers: Sequence[int] = (), long: bool = False) -> Body:
        check_size(self.source, 0, len(numbers))
        start = len(self.header) - len(numbers)
        trailing = list(numbers) == list(range(start, len(self.header)))
        quick = not long and numbers and trailing and all(at < start for at in text)
        labels: dict[int, list[str]] = {at: [] for at in text}
        parsed = _Numbers(self, numbers, long, european=self._separator == ";")
        hashes, cut_off = [], None
        with closing(self._open_lines()) as lines:
            rows = self._rows(lines, self._header_line + 1, start if quick else -1)
            for number, line, cells, rest in islice(rows, self._skipped, None):
                cut_off = None if line.endswith("\n") else number
                if rest is None:
                    if cells[0].startswith("#") and fields.filled(cells) == 1:
                        continue
                    self._check_width(cells, number)
                    rest = "".join([cells[at].replace("\n", " ") + "\n" for at in numbers])
                for at, column in labels.items():
                    column.append(sys.intern(tidy(cells[at])))
                if long:
                    hashes.append(hash(tuple(cells)))
                parsed.add(number, rest)
        values, censored = parsed.finish()
        return Body(labels, values, censored, np.array(hashes, dtype=np.int64), cut_off)

    def _check_width(self, cells: list[str], number: int) -> None:
        width = len(self.header)
        if len(cells) < width or any(map(str.strip, cells[width:])):
            raise self.source.error(
                f"the row has {len(cells)} fields where the header (line {self._header_line}) has "
                f"{width}. The file may be cut off; if it is whole, mend the row or set "
                f"{self.source.key('separator')} or {self.source.key('header_line')}.",
                number,
            )


class _Numbers:
    """Gathers the numeric cells of rows and parses them in batches."""

    def __init__(self, table: Table, columns: Sequence[int], long: bool, european: bool) -> None:
        self._long = long
        self._source = table.source
        self._names = [table.header[at] for at in columns]
        self._parser = NumberParser(table.source, european)
        self._batch_rows = min(20_000, 1 + _BATCH_VALUES // max(1, len(columns)))
        self._waiting: dict[int, str] = {}
        self._rows = 0
        self._values = array("d")  # Grows in place, where joining batches would need a copy.
        self._censored: Censored = {}

    def add(self, line: int, cells: str) -> None:
        self._waiting[line] = cells
        if len(self._waiting) == self._batch_rows:
            self._parse()

    def finish(self) -> tuple[np.ndarray, Censored]:
        self._parse()
        values = np.frombuffer(self._values).reshape(self._rows, len(self._names))
        return values, self._censored

    def _parse(self) -> None:
        offset = self._rows * len(self._names)
        self._rows += len(self._waiting)
        check_size(self._source, self._rows, len(self._names), self._long)
        if text := "".join(self._waiting.values()):
            values, censored = self._parser.parse(text, self._refuse)
            self._values.frombytes(values.data.cast("B"))
            self._censored |= {offset + at: side for at, side in censored.items()}
        self._waiting.clear()

    def _refuse(self, position: int, problem: str) -> Exception:
        row, column = divmod(position, len(self._names))
        if row == 0 and not self._values:
            problem += f"; if this is the header, set {self._source.key('header_line')}"
        return self._source.error(
            f"in column {self._names[column]!r}, {problem}.", list(self._waiting)[row]
        )
