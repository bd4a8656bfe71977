"""The bytes of a file, out of gzip, bzip2, xz, zip or tar. Content decides, not the suffix."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import PurePosixPath
from typing import Any

from pemix.names.spelling import examples
from pemix.reading import limits
from pemix.reading.source import Source

ZIP = b"PK\x03\x04"
_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ\x00": lzma.open,
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_NOTICE = re.compile(r"read_?me|licen[cs]e|manifest|md5sum", re.I)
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
        stream = _decompressed(source, _open_file(source, stack), stack)
        if stream.peek()[257:262] == b"ustar":
            stream = _decompressed(source, _open_tar_member(source, stream, stack), stack)
        if problem := placeholder_problem(stream.peek()[:1024]):
            raise source.error(problem)
        yield stream


def count_lines(source: Source, most: int) -> int:
    """The number of lines, or any number above ``most`` if there are more."""
    if "lines" not in source.memo:
        feeds = returns = 0
        with open_bytes(source) as stream:
            while block := stream.read(2**22):
                feeds += block.count(b"\n")
                returns += 0 if feeds else block.count(b"\r")
                if (feeds or returns) > most:
                    return feeds or returns
        source.memo["lines"] = feeds or returns
    return int(source.memo["lines"])


def _open_file(source: Source, stack: ExitStack) -> Any:
    try:
        stream: Any = stack.enter_context(source.path.open("rb", buffering=2**20))
    except OSError as error:
        raise unreadable(source, error) from error
    return _open_member(source, stream, stack) if stream.peek().startswith(ZIP) else stream


def _decompressed(source: Source, stream: Any, stack: ExitStack) -> Any:
    for _ in range(2):  # A server may compress a download that is compressed already.
        for magic, opener in _COMPRESSIONS.items():
            if stream.peek().startswith(magic):
                stream = _guarded(source, stack.enter_context(opener(stream)))
    return stream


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
        name = _member(source, archive.namelist(), "zip")
        return _guarded(source, stack.enter_context(archive.open(name)))
    except (*_DAMAGE, RuntimeError, UnicodeError) as error:  # RuntimeError: it needs a password.
        raise _damaged(source, error) from error


def _open_tar_member(source: Source, stream: Any, stack: ExitStack) -> Any:
    """A tar archive has no index, so it is passed through once to list its files."""
    try:
        if "members" not in source.memo:
            with tarfile.open(fileobj=stream, mode="r|") as listed:
                source.memo["members"] = [member.name for member in listed if member.isfile()]
            stream = _decompressed(source, _open_file(source, stack), stack)
        name = _member(source, source.memo["members"], "tar")
        archive = stack.enter_context(tarfile.open(fileobj=stream, mode="r|"))  # noqa: SIM115
        found = next(member for member in archive if member.name == name and member.isfile())
        return _guarded(source, archive.extractfile(found))
    except _DAMAGE as error:
        raise _damaged(source, error) from error


def _member(source: Source, members: Sequence[str], kind: str) -> str:
    names = [
        name
        for name in members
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
    source.detect(f"reading {chosen[0]!r} from the {kind} archive.")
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
