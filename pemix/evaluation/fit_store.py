"""Finished fits, each under a digest of everything that determines it.

A job appends its fits to one file for each task, so a kill loses only the fit under way.
"""

import hashlib
import secrets
import struct
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from pemix.evaluation.records import Record
from pemix.files import digest

_HEADER = struct.Struct("<16sQ")  # Before each record: its key and its length.


def array_digest(*arrays: np.ndarray) -> str:
    total = hashlib.sha256()
    for array in arrays:
        total.update(f"{array.dtype}{array.shape}".encode())
        total.update(np.ascontiguousarray(array).view(np.uint8).data)
    return total.hexdigest()


def entries(folder: Path) -> Iterator[tuple[bytes, tuple[Path, int, int]]]:
    """The key of each fit in a task's folder, with its file, offset and length."""
    for path in sorted(folder.glob("*.fits"), key=lambda path: path.stat().st_mtime_ns):
        with path.open("rb") as stream:
            size = path.stat().st_size
            while len(header := stream.read(_HEADER.size)) == _HEADER.size:
                key, length = _HEADER.unpack(header)
                if stream.tell() + length > size:  # It was cut short.
                    break
                yield key, (path, stream.tell(), length)
                stream.seek(length, 1)


class FitStore:
    """The fits of one task."""

    def __init__(self, folder: Path) -> None:
        self._places, self._own = dict(entries(folder)), folder / f"{secrets.token_hex(8)}.fits"

    def get(self, determinants: Any, compute: Callable[[], Record]) -> tuple[Record, bool]:
        """The record, and whether it had to be computed. Failures are not kept."""
        if (key := digest(determinants).encode()) in self._places:
            path, offset, length = self._places[key]
            with suppress(FileNotFoundError, ValueError), path.open("rb") as stream:  # Or damaged.
                stream.seek(offset)
                return Record.from_bytes(stream.read(length)), False
        if not (record := compute()).error:
            self._own.parent.mkdir(parents=True, exist_ok=True)
            with self._own.open("ab") as appended:
                content = record.to_bytes()
                appended.write(_HEADER.pack(key, len(content)) + content)
        return record, True
