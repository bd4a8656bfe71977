"""The bytes of a file, out of gzip, bzip2, xz or zip. Content decides, never the suffix."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import PurePosixPath
from typing import Any

from pemix.names.spelling import examples
from pemix.reading import limits
from pemix.reading.source import Source

ZIP = b"PK\x03\x04"
_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_NOTICE = re.compile(r"read_?me|licen[cs]e", re.I)
_WEB_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|\?xml|!--|script)", re.I)


def placeholder_problem(start: bytes) -> str | None:
    """Why a file that starts with these bytes stands in the place of the data, if it does."""
    if not start:
        return "the file is empty. Download or export it again."
    if _WEB_PAGE.match(start):
        return (
            "this is a web page (HTML or XML), such as an error or login page, and not the data. "
            "Use the direct link to the file."
        )
    if start.startswith(b"version https://git-lfs"):
        return "this is a Git LFS pointer and not the data. Fetch the file with `git lfs pull`."
    return None


@contextmanager
def open_bytes(source: Source) -> Iterator[io.BufferedReader]:
    """A stream of the unpacked content. A workbook, though it is a zip archive, stays whole."""
    with ExitStack() as stack:
        try:
            stream: Any = stack.enter_context(source.path.open("rb", buffering=2**20))
        except OSError as error:
            raise unreadable(source, error) from error
        if stream.peek().startswith(ZIP):
            stream = _open_member(source, stream, stack)
        for magic, opener in _COMPRESSIONS.items():
            if stream.peek().startswith(magic):
                stream = _guarded(source, stack.enter_context(opener(stream)))
        if problem := placeholder_problem(stream.peek()[:1024]):
            raise source.error(problem)
        yield stream


def unreadable(source: Source, error: OSError) -> Exception:
    return source.error(f"cannot be opened ({error.strerror}). Check {source.key('path')}.")


def check_archive_size(source: Source, archive: zipfile.ZipFile) -> None:
    _check_size(source, sum(member.file_size for member in archive.infolist()))


def _check_size(source: Source, unpacked: int) -> None:
    by_ratio = limits.MAX_PACKING_RATIO * source.path.stat().st_size
    limit = min(limits.MAX_UNPACKED_BYTES, max(limits.RATIO_APPLIES_ABOVE_BYTES, by_ratio))
    if unpacked > limit:
        raise source.error(
            f"unpacks to more than {limit:,} bytes, the limit for an archive of its size. "
            "If it really is a table, unpack it yourself."
        )


def _damaged(source: Source, error: Exception) -> Exception:
    return source.error(f"the archive is truncated or damaged ({error}). Download it again.")


def _open_member(source: Source, stream: Any, stack: ExitStack) -> Any:
    try:
        archive = stack.enter_context(zipfile.ZipFile(stream))
        check_archive_size(source, archive)
        if _WORKBOOK_PARTS & set(archive.namelist()):
            stream.seek(0)
            return stream
        return _guarded(source, stack.enter_context(archive.open(_member(source, archive))))
    except (*_DAMAGE, RuntimeError, UnicodeError) as error:  # RuntimeError: it needs a password.
        raise _damaged(source, error) from error


def _member(source: Source, archive: zipfile.ZipFile) -> str:
    names = [
        name
        for name in archive.namelist()
        if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")
    ]
    wanted = source.option("member")
    chosen = [name for name in names if wanted in (None, name, PurePosixPath(name).name)]
    if len(chosen) > 1:
        chosen = [name for name in chosen if not _NOTICE.match(PurePosixPath(name).name)]
    if len(chosen) != 1:
        raise source.error(
            f"the archive holds {examples(names, 12)}. Name one with {source.key('member')}."
        )
    source.detect(f"reading {chosen[0]!r} from the zip archive.")
    return chosen[0]


def _guarded(source: Source, stream: Any) -> Any:
    return io.BufferedReader(_Unpacking(source, stream), 2**20)


class _Unpacking(io.RawIOBase):
    """Stops a decompressing stream at the size limit, and explains its failures."""

    def __init__(self, source: Source, stream: io.BufferedIOBase) -> None:
        self._source, self._stream, self._unpacked = source, stream, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            size = self._stream.readinto(buffer)
        except _DAMAGE as error:
            raise _damaged(self._source, error) from error
        self._unpacked += size
        _check_size(self._source, self._unpacked)
        return size
