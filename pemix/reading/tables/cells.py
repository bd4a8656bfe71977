"""The text of a table's cells, held by Arrow, since Python's strings would cost far more."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
from pyarrow import compute

_PIECE = 400_000  # Cells that are parsed together.


class Cells:
    """Blocks of rows. Each is one array, column after column, since a table may have 100,000."""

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
