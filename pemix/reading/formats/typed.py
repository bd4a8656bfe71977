"""Parquet and h5ad, whose columns already have names and types."""

from typing import Any

import anndata
import h5py
import pandas as pd
from pyarrow import parquet
from scipy import sparse

from pemix.names.spelling import bare, examples
from pemix.reading import limits
from pemix.reading.formats.frame import FrameTable, cell_text
from pemix.reading.formats.table import Table, check_size
from pemix.reading.source import Source

_TEXT = ["object", "category", "string", "bool", "boolean"]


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
    """The text of `obs` stands beside the values, and that of `var` above them."""
    with h5py.File(content) as file:
        part = _matrix_name(source, file)
        stored = file[part]
        check_size(source, *stored.attrs.get("shape", getattr(stored, "shape", None)))
        values, obs, var = (anndata.io.read_elem(file[name]) for name in (part, "obs", "var"))
    labels = obs.select_dtypes(_TEXT).reset_index(drop=True)
    if list(obs.index) != list(map(str, range(len(obs)))) or labels.empty:  # Else it has no names.
        labels = labels.rename(columns=lambda name: "obs " * (bare(name) == "sample") + name)
        labels.insert(0, "sample", obs.index)
    frame = pd.DataFrame(values.toarray() if sparse.issparse(values) else values, columns=var.index)
    source.detect(f"an h5ad file, of which {part} is read.")
    table = FrameTable(source, pd.concat([labels, frame], axis=1), range(labels.shape[1]))
    table.preamble = [
        [str(name), *[""] * (labels.shape[1] - 1), *map(cell_text, cells)]
        for name, cells in var.items()
        if cells.dtype.kind == "O" or "entrez" in bare(str(name))
    ]
    table.has_header_rows = True
    return table


def _matrix_name(source: Source, file: h5py.File) -> str:
    if "obs" not in file or "var" not in file:
        raise source.error("this is HDF5, but not AnnData's h5ad. Export the matrix as a table.")
    layers = list(file.get("layers", ()))
    has_x = "X" in file and file["X"].attrs.get("encoding-type") != "null"
    wanted = source.option("layer", "X" if has_x else layers[0] if len(layers) == 1 else None)
    if wanted == "X" and has_x:
        if layers:
            source.detect(f"passed over the layers {examples(layers)} ({source.key('layer')}).")
        return "X"
    if wanted not in layers:
        raise source.error(
            f"it has {'X' if has_x else 'no X'} and the layers {examples(layers, 12)}. "
            f"Name one with {source.key('layer')}."
        )
    return f"layers/{wanted}"
