"""Parquet and h5ad, whose columns already have names and types."""

import warnings
from typing import IO, Any

import anndata
import h5py
import pandas as pd
from pyarrow import parquet
from scipy import sparse

from pemix.names.relatives import is_donor_id
from pemix.names.spelling import bare, examples
from pemix.reading import limits
from pemix.reading.source import Source
from pemix.reading.tables.table import FrameTable, Table, cell_text, check_size

_TEXT = ["object", "category", "string", "bool", "boolean"]


def read_parquet(source: Source, content: IO[bytes]) -> Table:
    file = parquet.ParquetFile(content)
    rows, columns = file.metadata.num_rows, file.metadata.num_columns
    check_size(source, rows, columns - 1, limits.MAX_LONG_ROWS)
    frame = file.read().to_pandas()
    if frame.index.names != [None] or not isinstance(frame.index, pd.RangeIndex):
        names = [name or "" for name in frame.index.names]
        labels = frame.index.to_frame(index=False).set_axis(names, axis=1)
        frame = pd.concat([labels, frame.reset_index(drop=True)], axis=1)
    source.detect("a Parquet file.")
    return FrameTable(source, frame)


def read_h5ad(source: Source, content: IO[bytes]) -> Table:
    """The text of `obs` stands beside the values, and that of `var` above them."""
    values, obs, var = _read_parts(source, content)
    # Other numbers would pass for genes.
    asked_for = set(map(bare, source.peek("where") or ()))
    numbers = [name for name in obs if bare(name) in asked_for or is_donor_id(name)]
    labels = obs[list(dict.fromkeys([*obs.select_dtypes(_TEXT), *numbers]))].reset_index(drop=True)
    source.pass_over("the numbers in obs", [name for name in obs if name not in labels])
    if list(obs.index) != list(map(str, range(len(obs)))) or labels.empty:  # Else it has no names.
        labels = labels.rename(columns=lambda name: "obs " * (bare(name) == "sample") + name)
        labels.insert(0, "sample", obs.index)
    frame = pd.DataFrame(values.toarray() if sparse.issparse(values) else values, columns=var.index)
    table = FrameTable(source, pd.concat([labels, frame], axis=1), range(labels.shape[1]))
    table.preamble = [
        [str(name), *[""] * (labels.shape[1] - 1), *map(cell_text, cells)]
        for name, cells in var.items()
        if cells.dtype.kind == "O" or "entrez" in bare(str(name))
    ]
    table.has_header_rows = True
    return table


def _read_parts(source: Source, content: Any) -> tuple[Any, pd.DataFrame, pd.DataFrame]:
    """The chosen matrix, with its `obs` and `var`."""
    with h5py.File(content) as file:
        if "obs" not in file or "var" not in file:
            raise source.error(
                "this is HDF5, but not AnnData's h5ad. Export the matrix as a table."
            )
        name, place = _choose_matrix(source, file)
        if "encoding-type" in file.attrs:
            parts = place, "obs", "raw/var" if place == "raw/X" else "var"
            values, obs, var = (anndata.io.read_elem(file[part]) for part in parts)
            return values, obs, var
    with warnings.catch_warnings(action="ignore"):  # Before anndata 0.8, files are read whole.
        whole = anndata.read_h5ad(content)
    if place.startswith("raw"):
        return whole.raw.X, whole.obs, whole.raw.var
    return whole.X if place == "X" else whole.layers[name], whole.obs, whole.var


def _choose_matrix(source: Source, file: h5py.File) -> tuple[str, str]:
    """Its name for the option `layer`, and its place in the file."""
    places = [("X", "X"), ("raw", "raw/X"), ("raw", "raw.X")]
    places += [(name, f"layers/{name}") for name in file.get("layers", ())]
    found = {
        name: place
        for name, place in places
        if place in file and file[place].attrs.get("encoding-type") != "null"
    }
    key = source.key("layer")
    wanted = source.option("layer", next(iter(found)) if len(found) == 1 else "X")
    if wanted not in found:
        raise source.error(f"it has the matrices {examples(found, 12)}. Name one with {key}.")
    rows, genes = _shape(file[found[wanted]])
    check_size(source, rows, genes)
    source.detect(f"an h5ad file, of which {found[wanted]} is read.")
    source.pass_over("the matrices", [name for name in found if name != wanted], "layer")
    whole = _shape(file[found["raw"]])[1] if "raw" in found else 0
    if whole > genes and not source.peek("layer"):
        source.warn(
            f"X has {genes:,} genes, and `raw`, which is passed over, has {whole:,}. X may have "
            f"been filtered and scaled on all samples. Set {key} to raw, or to X."
        )
    return wanted, found[wanted]


def _shape(stored: Any) -> tuple[int, int]:
    sparse_shape = stored.attrs.get("shape", stored.attrs.get("h5sparse_shape"))
    rows, columns = stored.shape if sparse_shape is None else sparse_shape
    return int(rows), int(columns)
