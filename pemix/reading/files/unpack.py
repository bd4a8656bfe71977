"""The bytes of a file, out of gzip, bzip2, xz, zip or tar. Content decides, not the suffix."""

import io
import os
import re
import tarfile
import zipfile
from collections.abc import Callable, Collection, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from xopen import xopen

from pemix.errors import PemixError
from pemix.names.spelling import examples
from pemix.reading import limits
from pemix.reading.files.folders import NOTICE
from pemix.reading.source import Source

ZIP = b"PK\x03\x04"
_DAMAGED = "the archive is truncated or damaged ({}). Download it again."
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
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
        if names := list_members(source):
            wanted = _choose_member(source, names)
            members = stack.enter_context(closing(_members(source, stack)))
            stream = _guarded(source, next(opened for name, opened in members if name == wanted))
        else:
            stream = _open_plain(source, stack)
        stream = _decompressed(source, stream, stack)
        if problem := placeholder_problem(stream.peek()[:1024]):
            raise source.error(problem)
        yield stream


def list_members(source: Source) -> list[str]:
    """The files in a zip or tar archive, without hidden ones; none for any other file."""
    with ExitStack() as stack:
        return [name for name, _ in _members(source, stack)]


def read_members(source: Source, names: Collection[str]) -> Iterator[tuple[str, bytes]]:
    """These files of an archive, in one pass."""
    with ExitStack() as stack:
        for name, opened in _members(source, stack):
            if name in names:
                yield name, _guarded(source, opened).read()


def _members(
    source: Source, stack: ExitStack
) -> Generator[tuple[str, Callable[[], Any]], None, None]:
    """Each file's name, and how to open it. A tar archive has no index, and is passed through."""
    found: Iterable[tuple[str, Callable[[], Any]]] = ()
    with explaining(source):
        stream = _open_plain(source, stack)
        if stream.peek().startswith(ZIP):
            zipped = stack.enter_context(zipfile.ZipFile(stream))
            check_archive_size(source, zipped)
            names = [name for name in zipped.namelist() if not name.endswith("/")]
            if _WORKBOOK_PARTS.isdisjoint(names):
                found = ((name, partial(zipped.open, name)) for name in names)
        elif (stream := _decompressed(source, stream, stack)).peek()[257:262] == b"ustar":
            tarred = stack.enter_context(tarfile.open(fileobj=stream, mode="r|"))  # noqa: SIM115
            found = ((m.name, partial(tarred.extractfile, m)) for m in tarred if m.isfile())
        for name, opener in found:
            if not PurePosixPath(name).name.startswith("."):
                yield name, opener


def _open_plain(source: Source, stack: ExitStack) -> Any:
    if source.content is not None:
        return io.BufferedReader(io.BytesIO(source.content))
    try:
        # By its descriptor, so that xopen cannot go by the suffix.
        return stack.enter_context(open(os.open(source.path, os.O_RDONLY), "rb"))  # noqa: PTH123
    except OSError as error:
        raise unreadable(source, error) from error


def _decompressed(source: Source, stream: Any, stack: ExitStack) -> Any:
    for _ in range(2):  # A server may compress a download that is compressed already.
        if (unpacked := xopen(stream, "rb", threads=0)) is not stream:
            stream = _guarded(source, partial(stack.enter_context, unpacked))
    return stream


def unreadable(source: Source, error: OSError) -> Exception:
    return source.error(f"cannot be opened ({error.strerror}). Check {source.key('path')}.")


def check_archive_size(source: Source, archive: zipfile.ZipFile) -> None:
    _check_size(source, sum(member.file_size for member in archive.infolist()))


def _check_size(source: Source, unpacked: int) -> None:
    packed = source.path.stat().st_size if source.content is None else len(source.content)
    by_ratio = limits.MAX_PACKING_RATIO * packed
    limit = min(limits.MAX_UNPACKED_BYTES, max(limits.RATIO_APPLIES_ABOVE_BYTES, by_ratio))
    if unpacked > limit:
        raise source.error(
            f"unpacks to more than {limit:,} bytes, the limit for an archive of its size. "
            "If it really is a table, unpack it yourself."
        )


@contextmanager
def explaining(source: Source, problem: str = _DAMAGED) -> Iterator[None]:
    """The libraries' errors for a cut or damaged file have no common base."""
    try:
        yield
    except (PemixError, MemoryError):
        raise
    except Exception as error:
        raise source.error(problem.format(error)) from error


def _choose_member(source: Source, names: list[str]) -> str:
    wanted = source.option("member")
    chosen = [name for name in names if wanted in (None, name, PurePosixPath(name).name)]
    if len(chosen) > 1:
        chosen = [name for name in chosen if not NOTICE.match(PurePosixPath(name).name)]
    if len(chosen) != 1:
        raise source.error(
            f"the archive holds {examples(names, 12)}. Name one with {source.key('member')}."
        )
    source.detect(f"reading {chosen[0]!r} from the archive.")
    source.pass_over("the files", [name for name in names if name != chosen[0]], "member")
    return chosen[0]


def _guarded(source: Source, opener: Callable[[], Any]) -> Any:
    with explaining(source):
        return io.BufferedReader(_Unpacking(source, opener()), 2**20)


class _Unpacking(io.RawIOBase):
    """Stops a decompressing stream at the size limit, and explains its failures."""

    def __init__(self, source: Source, stream: io.BufferedIOBase) -> None:
        self._source, self._stream, self._unpacked = source, stream, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with explaining(self._source):
            size = self._stream.readinto(buffer)
        self._unpacked += size
        _check_size(self._source, self._unpacked)
        return size
