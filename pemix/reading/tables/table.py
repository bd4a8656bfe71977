"""What every file format is read into, so that layouts need not know about formats."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pemix.names.measures import is_measure
from pemix.names.spelling import bare, examples, nearest, tidy
from pemix.reading import limits
from pemix.reading.replicates import positions_by_name
from pemix.reading.source import Source
from pemix.reading.tables.numbers import NumberParser, is_missing, is_number, is_response
from pemix.reading.vocabulary import word_value

_PREVIEW_CELLS = 20_000


@dataclass
class Body:
    """The rows under the header."""

    text: dict[int, list[str]]  # By column position.
    values: np.ndarray  # Rows x numeric columns; NaN where missing.
    censored: np.ndarray  # +1 for a cell such as >8, which holds the bound, and -1 for <0.1.
    unit: str = ""  # That of cells such as `350 nM` or `45%`, after any conversion.


class Table(ABC):
    """A header, the first rows as text, and a way to read chosen columns in full."""

    source: Source
    header: list[str]
    preview: list[list[str]]
    preamble: Sequence[list[str]] = ()  # The rows above the header.
    has_header_rows = False  # Whether the format itself says that those describe the columns.
    short_header = False  # Whether the header lacks a field for the row names, as R writes it.
    european = False  # Whether its separator goes with decimal commas.
    spare_field = False  # Whether the rows, but not the header, end in a separator.
    ends_mid_line = 0  # The number of the last line, if it has no line end.
    has_transcripts = False  # Whether its rows are parts of genes.

    def most_rows(self, long: bool) -> int:
        wide = limits.MAX_TRANSCRIPTS if self.has_transcripts else limits.MAX_NAMES
        return limits.MAX_LONG_ROWS if long else wide

    @abstractmethod
    def repeated_rows(self) -> np.ndarray:
        """Whether each row equals an earlier one in every column."""

    @abstractmethod
    def read(self, text: Sequence[int], numbers: Sequence[int] = (), long: bool = False) -> Body:
        """Read the columns at these positions. A ``long`` table has a row per value."""

    def text(self, columns: Iterable[int]) -> pd.DataFrame:
        """These columns in full, each under its position."""
        return pd.DataFrame(self.read(list(dict.fromkeys(columns)), long=True).text, dtype=object)

    @abstractmethod
    def skip_rows(self, count: int) -> None:
        """Leave out rows that stand between the header and the data."""

    def rename(self, header: list[str]) -> None:
        self.header = header
        vars(self).pop("_positions", None)

    def name_columns(self, header: list[str]) -> None:
        """Give headings to a file that has none, whose first row then counts as data."""
        self.rename(header)

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        return positions_by_name(map(bare, self.header))

    def find_all(self, names: Iterable[str]) -> list[int]:
        """The columns with these names, whatever their case and punctuation, in that order."""
        found = (at for name in names for at in self._positions.get(bare(name), ()))
        return list(dict.fromkeys(found))

    def find(self, names: Iterable[str]) -> int | None:
        """The column with the first of these names that occurs."""
        return next(iter(self.find_all(names)), None)

    def has(self, *names: str) -> bool:
        return all(bare(name) in self._positions for name in names)

    def named(self, name: str, option: str) -> int:
        """The one column that the user means by ``name``, given as ``option``."""
        found = [at for at, other in enumerate(self.header) if other == name]
        found = found or self.find_all([name])
        if len(found) > 1:
            raise self.source.error(f"several columns are called {name!r}. Rename all but one.")
        if not found:
            raise self.source.error(
                f"no column is called {name!r} ({self.source.key(option)}). "
                + nearest(name, self.header)
            )
        return found[0]

    def choose(self, option: str, usual_names: Iterable[str]) -> int | None:
        """The column that an option names, or else the first with one of the usual names."""
        name = self.source.option(option)
        if name is None and (found := self.find(usual_names)) is not None:
            name = self.header[found]
        return None if name is None else self.named(name, option)

    def ignored(self) -> list[int]:
        """The columns of the option `columns.ignore`."""
        names = self.source.option("columns.ignore", ())
        return [self.named(name, "columns.ignore") for name in names]

    def other_columns(self, *taken: object) -> list[int]:
        """Those that are neither ``taken`` nor ignored."""
        settled = {*taken, *self.ignored()}
        return [at for at in range(len(self.header)) if at not in settled]

    def pass_over(self, used: Iterable[int | None]) -> None:
        """Name every column but the ``used`` ones."""
        others = sorted(set(range(len(self.header))).difference(used))
        self.source.pass_over("the columns", [self.header[at] for at in others if self.header[at]])

    def require(self, option: str, usual_names: Iterable[str]) -> int:
        found = self.choose(option, usual_names)
        if found is None:
            raise self.source.error(
                f"cannot tell which of the columns {examples(self.header, 12)} to use. "
                f"Set {self.source.key(option)}."
            )
        return found

    def cells(self, column: int) -> list[str]:
        """The first cells of a column."""
        return [row[column] for row in self.preview if column < len(row)]

    def holds_text(self, column: int) -> bool:
        """Whether most of the column's first cells are neither values nor missing."""
        filled = [cell for cell in self.cells(column) if not is_missing(cell)]
        # Beside plain numbers, a column such as `10 uM` holds doses.
        units = is_measure(self.header[column]) or not self._has_plain_numbers
        values = [self.is_value(c) or (units and is_response(c, self.source)) for c in filled]
        return 2 * sum(values) < len(filled)

    @cached_property
    def _has_plain_numbers(self) -> bool:
        return any(is_number(cell) for cell in self.preview[-1][1:])

    def is_value(self, cell: str) -> bool:
        """Whether this is a number, or a word that stands for one in this kind of file."""
        spread = "\xb1" in cell and is_response(cell, self.source)
        return is_number(cell) or spread or word_value(cell, self.source) is not None


def check_size(source: Source, rows: int, columns: int, most_rows: int | None = None) -> None:
    for count, limit, unit in (
        (rows, most_rows or limits.MAX_NAMES, "rows"),
        (columns, limits.MAX_NAMES, "columns"),
        (rows * columns, limits.MAX_VALUES, "values"),
    ):
        if count > limit:
            raise source.error(
                f"the table is over the limit of {limit:,} {unit}. Cut it down to the genes and "
                "samples that you need."
            )


def cell_text(cell: Any) -> str:
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, float):
        return "" if np.isnan(cell) else str(cell).removesuffix(".0")
    return tidy(cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell))


class FrameTable(Table):
    def __init__(self, source: Source, frame: pd.DataFrame, text: Collection[int] = ()) -> None:
        """``text`` has the columns that hold no data, whatever their first cells look like."""
        if frame.empty:
            raise source.error("there are no rows of data.")
        self.source = source
        self.header = [cell_text(name) for name in frame.columns]
        self._frame, self._text_columns = frame, text
        first = frame.head(3 + _PREVIEW_CELLS // frame.shape[1]).to_numpy(dtype=object)
        self.preview = [[cell_text(cell) for cell in row] for row in first]

    def holds_text(self, column: int) -> bool:
        return column in self._text_columns or super().holds_text(column)

    def skip_rows(self, count: int) -> None:
        self._frame, self.preview = self._frame.iloc[count:], self.preview[count:]

    def read(self, text: Sequence[int], numbers: Sequence[int] = (), long: bool = False) -> Body:
        check_size(self.source, len(self._frame), len(numbers), self.most_rows(long))
        values = np.empty((len(self._frame), len(numbers)))
        typed = np.array([kind.kind in "fiu" for kind in self._frame.dtypes])[list(numbers)]
        block = self._frame.iloc[:, np.array(numbers, dtype=int)[typed]]
        values[:, typed] = block.to_numpy(dtype=float, na_value=np.nan)
        parser, censored = NumberParser(self.source), np.zeros(values.shape, np.int8)

        def refuse(row: int, problem: str) -> Exception:
            heading = self.header[numbers[place]]
            return self.source.error(f"in column {heading!r}, row {row + 1}, {problem}.")

        for place in np.flatnonzero(~typed).tolist():
            cells = pa.array(self._text(numbers[place]), pa.string())
            values[:, place], censored[:, place] = parser.parse(cells, refuse)
        return Body({at: self._text(at) for at in text}, values, censored, parser.unit)

    def repeated_rows(self) -> np.ndarray:
        frame = self._frame.set_axis(range(len(self.header)), axis=1)
        nested = [at for at in frame if frame[at].dtype == object and np.ndim(frame[at].iloc[0])]
        return np.asarray(frame.astype(dict.fromkeys(nested, str)).duplicated())

    def _text(self, column: int) -> list[str]:
        return [cell_text(cell) for cell in self._frame.iloc[:, column].tolist()]
