"""Parquet and h5ad, whose columns already have names and types."""

from collections.abc import Sequence
from typing import Any

import anndata
import h5py
import numpy as np
import pandas as pd
from pyarrow import parquet
from scipy import sparse

from pemix.names.spelling import tidy
from pemix.reading import limits
from pemix.reading.formats.numbers import Censored, NumberParser
from pemix.reading.formats.table import Body, Table, check_size
from pemix.reading.source import Source

_PREVIEW_CELLS = 20_000


def read_parquet(source: Source, content: Any) -> Table:
    file = parquet.ParquetFile(content)
    rows, columns = file.metadata.num_rows, file.metadata.num_columns
    check_size(source, rows, columns - 1, long=rows > limits.MAX_NAMES)
    frame = file.read().to_pandas()
    if frame.index.names != [None] or not isinstance(frame.index, pd.RangeIndex):
        names = [name or "" for name in frame.index.names]
        labels = frame.index.to_frame(index=False).set_axis(names, axis=1)
        frame = pd.concat([labels, frame.reset_index(drop=True)], axis=1)
    source.detect("a Parquet file.")
    return FrameTable(source, frame)


def read_h5ad(source: Source, content: Any) -> Table:
    with h5py.File(content) as file:
        stored = file["X"]
        check_size(source, *stored.attrs.get("shape", getattr(stored, "shape", None)))
        values, obs, var = (anndata.io.read_elem(file[name]) for name in ("X", "obs", "var"))
    frame = pd.DataFrame(values.toarray() if sparse.issparse(values) else values, columns=var.index)
    frame.insert(0, "sample", obs.index, allow_duplicates=True)
    if list(obs.index) == list(map(str, range(len(obs)))):  # anndata's default, and no names.
        text = obs.select_dtypes(["object", "category", "string"]).reset_index(drop=True)
        if len(text.columns):
            frame = pd.concat([text, frame.iloc[:, 1:]], axis=1)
    source.detect("an h5ad file, of which X is read.")
    return FrameTable(source, frame)


def _cell_text(cell: Any) -> str:
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, float):
        return "" if np.isnan(cell) else str(cell).removesuffix(".0")
    return tidy(cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell))


class FrameTable(Table):
    def __init__(self, source: Source, frame: pd.DataFrame) -> None:
        if frame.empty:
            raise source.error("there are no rows of data.")
        self.source = source
        self.header = [_cell_text(name) for name in frame.columns]
        self._frame = frame
        first = frame.head(3 + _PREVIEW_CELLS // frame.shape[1]).to_numpy(dtype=object)
        self.preview = [[_cell_text(cell) for cell in row] for row in first]

    def skip_rows(self, count: int) -> None:
        self._frame, self.preview = self._frame.iloc[count:], self.preview[count:]

    def read(self, text: Sequence[int], numbers: Sequence[int] = (), long: bool = False) -> Body:
        check_size(self.source, len(self._frame), len(numbers), long)
        values = np.empty((len(self._frame), len(numbers)))
        typed = np.array([kind.kind in "fiu" for kind in self._frame.dtypes])[list(numbers)]
        block = self._frame.iloc[:, np.array(numbers, dtype=int)[typed]]
        values[:, typed] = block.to_numpy(dtype=float, na_value=np.nan)
        parser = NumberParser(self.source)
        censored: Censored = {}
        for place in np.flatnonzero(~typed).tolist():
            values[:, place], rows = self._parse(parser, numbers[place])
            censored |= {row * len(numbers) + place: side for row, side in rows.items()}
        hashes = pd.util.hash_pandas_object(self._frame.astype(str), index=False) if long else []
        labels = {at: self._text(at) for at in text}
        return Body(labels, values, censored, np.asarray(hashes))

    def _text(self, column: int) -> list[str]:
        return [_cell_text(cell) for cell in self._frame.iloc[:, column]]

    def _parse(self, parser: NumberParser, column: int) -> tuple[np.ndarray, Censored]:
        def refuse(row: int, problem: str) -> Exception:
            return self.source.error(
                f"in column {self.header[column]!r}, row {row + 1}, {problem}."
            )

        return parser.parse("\n".join(self._text(column)) + "\n", refuse)
