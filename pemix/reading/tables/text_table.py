"""A table among rows of text: its header under any title, and its rows above any footnotes."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from pemix.names.spelling import counted, examples, tidy
from pemix.reading import limits
from pemix.reading.tables import margins
from pemix.reading.tables.margins import MOST_NOTES, Row, count_footnotes
from pemix.reading.tables.numbers import NumberParser, matches
from pemix.reading.tables.table import Body, Table, check_size

_PIECE = 400_000  # Cells that are parsed together.
Rows = Iterator[tuple[int, list[str]]]  # Each with the number of its line.

_PREVIEW_ROWS = range(8, 300)
_PREVIEW_CELLS = 40_000
_MOST_METADATA_LINES = 20_000


class Cells:
    """The text of a table's cells, held by Arrow, since Python's strings would cost far more.

    Each block of rows is one array, column after column, since a table may have 100,000.
    """

    def __init__(self, width: int) -> None:
        self.width, self.blocks, self._starts = width, list[pa.Array](), [0]

    def __len__(self) -> int:
        return self._starts[-1]

    def add_columns(self, columns: Sequence[pa.Array]) -> None:
        self.blocks.append(pa.concat_arrays(columns))
        self._starts.append(len(self) + len(columns[0]))

    def add_rows(self, rows: Sequence[Sequence[str]]) -> None:
        """Each is cut or padded to the width."""
        cells = [row[at] if at < len(row) else "" for at in range(self.width) for row in rows]
        self.blocks.append(pa.array(cells, pa.string()))
        self._starts.append(len(self) + len(rows))

    def column(self, at: int) -> pa.ChunkedArray:
        parts = zip(self.blocks, np.diff(self._starts), strict=True)
        return pa.chunked_array([b.slice(at * rows, rows) for b, rows in parts], pa.string())

    def rows(self, numbers: np.ndarray) -> list[list[str]]:
        found = np.empty((len(numbers), self.width), object)
        for places, run, cells in self.pieces(numbers, range(self.width)):
            found[places, run] = cells.to_numpy(False).reshape(-1, len(places)).T
        return list(found.tolist())

    def are_blank(self, rows: np.ndarray, start: int = 0) -> np.ndarray:
        """Whether each of these rows is empty from column ``start`` on."""
        blank = np.ones(len(rows), bool)
        for places, _, cells in self.pieces(rows, range(start, self.width)):
            lengths = compute.binary_length(compute.utf8_trim_whitespace(cells)).to_numpy()
            blank[places] &= ~lengths.reshape(-1, len(places)).any(axis=0)
        return blank

    def pieces(
        self, rows: np.ndarray, columns: Sequence[int]
    ) -> Iterator[tuple[np.ndarray, slice, pa.Array]]:
        """Positions among ``rows``, a run of the ``columns``, and those cells, column by column."""
        for block, first, end in zip(self.blocks, self._starts, self._starts[1:], strict=False):
            places = np.flatnonzero((first <= rows) & (rows < end))
            step, own = 1 + _PIECE // max(1, len(places)), rows[places] - first
            is_whole = np.array_equal(own, np.arange(end - first))
            for start in range(0, len(columns) if len(places) else 0, step):
                run = slice(start, start + step)
                offsets = np.array(columns[run]) * (end - first)
                if is_whole and (np.diff(offsets) == len(own)).all():
                    yield places, run, block.slice(offsets[0], len(offsets) * len(own))
                else:
                    yield places, run, block.take((offsets[:, None] + own).ravel())


class TextTable(Table):
    """The rows under the header are split once, when they are first asked for."""

    @abstractmethod
    def _records(self) -> Rows:
        """Every row, from the start."""

    @abstractmethod
    def _split(self, width: int) -> tuple[Cells, np.ndarray, dict[int, list[str]]]:
        """The rows from `_first_line` on, their places in the file's order, and those among them
        that have not ``width`` fields."""

    def _check_length(self, columns: int, most_rows: int) -> None:
        """Refuse a table that is too long before it is split, if that would take long."""

    def _first_rows(self) -> dict[int, list[str]]:
        rows: dict[int, Row] = {}
        start, count, size, last = self.source.option("header_line", 1), 0, 0, 0
        for number, cells in self._records():
            if number < start or not any(map(str.strip, cells)):
                continue
            # RES has two columns a sample, and any table a few that are not data.
            check_size(self.source, 0, len(cells) if len(cells) > 3 * limits.MAX_NAMES else 0)
            if not margins.TABLE_ENDS.fullmatch(cells[0].strip()):
                rows[number], last = Row(cells, number > last + 1, True), number
            if not cells[0].startswith(("#", *margins.METADATA)):
                count, size = count + 1, size + len(cells)
            enough = count in _PREVIEW_ROWS and size > _PREVIEW_CELLS
            if enough or count == _PREVIEW_ROWS.stop or len(rows) > _MOST_METADATA_LINES:
                break
        width = max((margins.filled(row.cells) for row in rows.values()), default=0)
        kept = len(rows) - count_footnotes(list(rows.values()), width)
        return {number: row.cells for number, row in islice(rows.items(), kept)}

    def _place_header(self) -> None:
        numbered = self._first_rows()
        rows = list(numbered.values())
        at = 0 if self.source.option("header_line") else margins.find_header(rows)
        if len(rows) < at + 2:
            geo = at and margins.TABLE_BEGINS.fullmatch(rows[at - 1][0].strip())
            raise self.source.error(
                "there are no rows of data under a header."
                + " GEO keeps the values of sequencing in a series' supplementary files."
                * bool(geo)
            )
        self._header_line, *self._preview_lines = list(numbered)[at:]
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

    @property
    def _first_line(self) -> int:
        return self._preview_lines[0]

    def skip_rows(self, count: int) -> None:
        if count >= len(self.preview):
            raise self.source.error("there are no rows of data under the header.")
        self.preview, self._preview_lines = self.preview[count:], self._preview_lines[count:]
        for name in ("_body", "_labels") if count else ():
            vars(self).pop(name, None)

    def name_columns(self, header: list[str]) -> None:
        self.preview = [[], self.header, *self.preview]
        self._preview_lines = [0, self._header_line, *self._preview_lines]
        self.skip_rows(1)
        self.rename(header)

    def _fits(self, cells: Sequence[str]) -> bool:
        width = len(self.header)
        return len(cells) >= width and not any(map(str.strip, cells[width:]))

    def _line_of(self, record: int) -> int:
        """By reading the file again, which only a message needs."""
        numbers = (number for number, _ in self._records() if number >= self._first_line)
        return next(islice(numbers, record, None), self._first_line + record)

    @cached_property
    def _body(self) -> tuple[Cells, np.ndarray, np.ndarray]:
        """The cells, and for each row of data its place among those and among the records."""
        width = max(len(self.header), margins.usual_width(map(len, self.preview)))
        cells, order, odd = self._split(width)
        first, kept = compute.utf8_trim_whitespace(cells.column(0)), np.ones(len(order), bool)
        marked = compute.or_(compute.equal(first, ""), compute.starts_with(first, "#"))
        bare = np.flatnonzero(marked.to_numpy()[order])
        kept[bare] = ~cells.are_blank(order[bare], 1)
        if self.preamble and margins.TABLE_BEGINS.fullmatch(self.preamble[-1][0].strip()):
            kept[self._end_mark(first.take(order)) :] = False
        records = np.flatnonzero(kept)
        ends = records[-min(MOST_NOTES, 5 + _PREVIEW_CELLS // width) :]
        last = [
            Row(
                odd.get(at, row),
                at > 0 and not kept[at - 1],
                at < len(kept) - 1 or not self.ends_mid_line,
            )
            for at, row in zip(ends.tolist(), cells.rows(order[ends]), strict=True)
        ]
        if count := count_footnotes(last, len(self.header)):
            shown = examples((tidy(" ".join(row.cells)) for row in last[-count:]), 2)
            self.source.detect(
                f"passed over {counted(count, 'row')} of footnotes or totals under the table "
                f"({shown})."
            )
            kept[records[-count:]], records = False, records[:-count]
        overfull = records[~cells.are_blank(order[records], len(self.header))].tolist()
        for at in sorted([*overfull[:1], *(a for a in odd if kept[a] and not self._fits(odd[a]))]):
            raise self.source.error(
                f"the row has {len(odd[at]) if at in odd else width} fields where the header "
                f"(line {self._header_line}) has {len(self.header)}. The file may be cut off; if "
                f"it is whole, mend the row or set {self.source.key('separator')} or "
                f"{self.source.key('header_line')}.",
                self._line_of(at),
            )
        return cells, order[records], records

    def _end_mark(self, first: pa.ChunkedArray) -> int:
        if matches(first, f"^{margins.TABLE_BEGINS.pattern}$").any():
            raise self.source.error("it holds several tables. Give the series matrix.")
        if not (ends := matches(first, f"^{margins.TABLE_ENDS.pattern}$")).any():
            raise self.source.error("the file is cut off: its table has no end mark. Get it again.")
        return int(ends.argmax())

    def column(self, at: int) -> pa.Array:
        cells, rows, _ = self._body
        return cells.column(at).combine_chunks().take(rows)

    @cached_property
    def _labels(self) -> dict[int, list[str]]:
        return {}

    def _text(self, column: int) -> list[str]:
        if column not in self._labels:
            coded = self.column(column).dictionary_encode()
            names = [
                tidy(cell.strip(' "') if cell.startswith(' "') else cell)
                for cell in coded.dictionary.to_pylist()
            ]
            self._labels[column] = np.array(names, object)[coded.indices.to_numpy()].tolist()
        return self._labels[column]

    def repeated_rows(self) -> np.ndarray:
        keys = pd.Series(0, range(len(self._body[1])))
        repeated = np.zeros(len(keys), bool)
        for at in range(len(self.header)):
            if len(keys := keys[keys.duplicated(keep=False)]):
                codes = self.column(at).take(keys.index.to_numpy()).dictionary_encode().indices
                keys = pd.Series(pd.factorize(keys * len(keys) + codes.to_numpy())[0], keys.index)
        repeated[keys.index] = keys.duplicated()
        return repeated

    def read(self, text: Sequence[int], numbers: Sequence[int] = (), long: bool = False) -> Body:
        check_size(self.source, 0, len(numbers))
        self._check_length(len(numbers), self.most_rows(long))
        cells, rows, records = self._body
        check_size(self.source, len(rows), len(numbers), self.most_rows(long))
        values = np.empty((len(rows), len(numbers)))
        parser, censored = NumberParser(self.source, self.european), np.zeros(values.shape, np.int8)

        def refuse(position: int, problem: str) -> Exception:
            column, row = divmod(position, len(places))
            if places[row] == 0:
                problem += f"; if this is the header, set {self.source.key('header_line')}"
            return self.source.error(
                f"in column {self.header[numbers[run][column]]!r}, {problem}.",
                self._line_of(records[places[row]]),
            )

        for places, run, piece in cells.pieces(rows, numbers):
            parsed, bounds = parser.parse(piece, refuse)
            values[places, run] = parsed.reshape(-1, len(places)).T
            if bounds.any():  # Zeros that are never written take no memory.
                censored[places, run] = bounds.reshape(-1, len(places)).T
        return Body({at: list(self._text(at)) for at in text}, values, censored, parser.unit)
