"""The numeric cells of delimited text, gathered row by row and parsed in batches."""

from array import array
from collections.abc import Callable, Sequence

import numpy as np

from pemix.reading import limits
from pemix.reading.formats.numbers import Censored, NumberParser
from pemix.reading.formats.table import Table, check_size

_BATCH_VALUES = 400_000


class Batches:
    def __init__(
        self,
        table: Table,
        columns: Sequence[int],
        long: bool,
        european: bool,
        count_rows: Callable[[int], int],
    ) -> None:
        """``count_rows(most)`` tells how many rows the file has, stopping past ``most``."""
        self._count_rows: Callable[[int], int] | None = count_rows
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
        if self._count_rows and offset > limits.COUNT_AFTER_VALUES:
            rows = self._count_rows(limits.MAX_VALUES // len(self._names))
            check_size(self._source, rows, len(self._names), self._long)
            self._count_rows = None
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
