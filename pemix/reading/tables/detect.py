"""Opening a file as a table, whatever its format."""

import io
from collections.abc import Callable
from typing import IO

from pemix.reading import limits
from pemix.reading.files.unpack import ZIP, explaining, open_bytes
from pemix.reading.source import Source
from pemix.reading.tables.delimited import DelimitedTable
from pemix.reading.tables.table import Table
from pemix.reading.tables.typed import read_h5ad, read_parquet
from pemix.reading.tables.workbook import SheetTable

_BINARY_FORMATS: dict[bytes, tuple[str, Callable[[Source, IO[bytes]], Table]]] = {
    ZIP: ("a workbook", SheetTable),
    b"\xd0\xcf\x11\xe0": ("a workbook", SheetTable),
    b"PAR1\x15": ("Parquet", read_parquet),
    b"\x89HDF": ("h5ad", read_h5ad),
}


def open_table(source: Source) -> Table:
    with open_bytes(source) as stream:
        for magic, (name, read) in _BINARY_FORMATS.items():
            if stream.peek().startswith(magic):
                problem = f"cannot be read as {name} ({{}}). Download or save it again."
                with explaining(source, problem):
                    return read(source, stream if stream.seekable() else io.BytesIO(stream.read()))
        return DelimitedTable(source, stream.read(limits.HELD_BYTES))
