"""Bytes to lines of text: the one place that knows about encodings and line ends."""

import codecs
import io
import re
from collections.abc import Generator

from pemix.reading import limits
from pemix.reading.formats.table import check_size
from pemix.reading.formats.unpack import count_lines, open_bytes
from pemix.reading.source import Source

Lines = Generator[tuple[int, str], None, None]

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UNDECODED = re.compile("[\udc80-\udcff]")


def read_lines(source: Source) -> Lines:
    """Each line with its number. Every kind of line end arrives as one newline."""
    with open_bytes(source) as stream:
        encoding = source.option("encoding") or _detect_encoding(source, stream.peek()[:1024])
        guessing = encoding == "utf-8" and not source.option("encoding")
        number, size, counted = 0, 0, False
        try:
            text = io.TextIOWrapper(stream, encoding, "surrogateescape" if guessing else "strict")
            while line := text.readline(limits.MAX_LINE_CHARACTERS):
                number += 1
                size += len(line)
                if not counted and (
                    number > limits.COUNT_AFTER_LINES or size > limits.COUNT_AFTER_CHARACTERS
                ):
                    check_size(source, count_lines(source, limits.MAX_LONG_ROWS + 1) - 1, 0, True)
                    counted = True
                yield number, _checked(source, line, number)
        except (UnicodeError, LookupError) as error:
            raise source.error(
                f"cannot be read as {encoding} text ({error}). Set {source.key('encoding')}."
            ) from error


def _detect_encoding(source: Source, start: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if encoding is None and high_bytes.count(0) > 0.6 * len(high_bytes):
            encoding = name
    if encoding:
        source.detect(f"the text is {encoding}.")
    return encoding or "utf-8"


def _as_cp1252(undecoded: re.Match[str]) -> str:
    return undecoded[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _checked(source: Source, line: str, number: int) -> str:
    if "\0" in line:
        raise source.error(
            "this is binary data and not text. pemix reads delimited text, Excel, Parquet and "
            f"h5ad; if it is text, set {source.key('encoding')}.",
            number,
        )
    if len(line) >= limits.MAX_LINE_CHARACTERS:
        raise source.error(
            f"the line is over the limit of {limits.MAX_LINE_CHARACTERS:,} characters.", number
        )
    if line.isascii():
        return line
    if _UNDECODED.search(line):
        # Bytes cannot tell one legacy code page from another, so the guess is announced.
        source.warn(
            "the text is not UTF-8 and was read as cp1252 (Western Windows). "
            f"If names look wrong, set {source.key('encoding')}."
        )
        line = _UNDECODED.sub(_as_cp1252, line)
    return line.lstrip("\ufeff")
