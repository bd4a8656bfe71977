"""A table that is in memory already, with names and types."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pemix.names.spelling import tidy
from pemix.reading.formats.numbers import Censored, NumberParser
from pemix.reading.formats.table import Body, Table, check_size
from pemix.reading.source import Source

_PREVIEW_CELLS = 20_000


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
        parser = NumberParser(self.source)
        censored: Censored = {}
        for place in np.flatnonzero(~typed).tolist():
            values[:, place], rows = self._parse(parser, numbers[place])
            censored |= {row * len(numbers) + place: side for row, side in rows.items()}
        return Body({at: self._text(at) for at in text}, values, censored, parser.unit)

    def repeated_rows(self) -> np.ndarray:
        frame = self._frame.set_axis(range(len(self.header)), axis=1)
        nested = [at for at in frame if frame[at].dtype == object and np.ndim(frame[at].iloc[0])]
        return np.asarray(frame.astype(dict.fromkeys(nested, str)).duplicated())

    def _text(self, column: int) -> list[str]:
        return [cell_text(cell) for cell in self._frame.iloc[:, column].tolist()]

    def _parse(self, parser: NumberParser, column: int) -> tuple[np.ndarray, Censored]:
        def refuse(row: int, problem: str) -> Exception:
            return self.source.error(
                f"in column {self.header[column]!r}, row {row + 1}, {problem}."
            )

        return parser.parse(pa.array(self._text(column), pa.string()), refuse)
