"""Delimited text. charset-normalizer tells its encoding, CleverCSV its separator, and Arrow
splits it."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from itertools import islice
from typing import IO, Any

import numpy as np
import pyarrow as pa
from charset_normalizer import from_bytes
from clevercsv import Detector
from pyarrow import compute
from pyarrow.csv import ConvertOptions, ParseOptions, ReadOptions, open_csv

from pemix.reading import limits
from pemix.reading.files.unpack import open_bytes
from pemix.reading.source import Source
from pemix.reading.tables.margins import METADATA
from pemix.reading.tables.numbers import matches
from pemix.reading.tables.table import check_size
from pemix.reading.tables.text_table import Cells, Rows, TextTable

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]  # Among more, µM would be read as ÁM.
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 40, 10_000
_ROWS_A_BLOCK = 450  # Arrow's cost for each column of each block would dominate in a wide table.
_MOST_MISFITS = 1000

csv.field_size_limit(limits.MAX_LINE_CHARACTERS)


def encoding_of(source: Source, content: bytes) -> str:
    if stated := source.option("encoding"):
        return str(stated)
    # A table of numbers looks chaotic in any encoding, so none is ruled out for that.
    fitting = from_bytes(content, cp_isolation=_ENCODINGS, threshold=np.inf)
    found = min((match.encoding for match in fitting), key=_ENCODINGS.index, default="utf_8")
    if found != "utf_8":
        source.detect(f"the text is {found.replace('_', '-')} ({source.key('encoding')}).")
    return found


@contextmanager
def decoding(source: Source, encoding: str) -> Iterator[None]:
    try:
        yield
    except (UnicodeError, LookupError) as error:
        raise source.error(
            f"cannot be read as {encoding} text ({error}). pemix reads delimited text, Excel, "
            f"Parquet and h5ad; if it is text, set {source.key('encoding')}."
        ) from error


class DelimitedTable(TextTable):
    """``content`` is the whole file or, if that is large, its first `limits.HELD_BYTES`."""

    def __init__(self, source: Source, content: bytes) -> None:
        self.source, self._content = source, content
        self._has_quotes = b'"' in content
        self._is_large = len(content) >= limits.HELD_BYTES
        whole = content[: content.rfind(b"\n") // 4 * 4] if self._is_large else content
        self._encoding, self._separator = encoding_of(source, whole), ""
        name = source.option("separator") or self._find_separator()
        source.detect(f"{name}-separated text.")
        self._separator, self.european = SEPARATORS[name], name == "semicolon"
        if not self._is_large and content[-4:].strip(b"\0")[-1:] not in b"\r\n":
            self.ends_mid_line = 1 + content.count(b"\n")
        self._content = b"" if self._is_large else content
        self._place_header()

    @contextmanager
    def _bytes(self) -> Iterator[IO[bytes]]:
        if self._is_large:
            with open_bytes(self.source) as stream:
                yield stream
        else:
            yield io.BytesIO(self._content)

    def _lines(self) -> Iterator[str]:
        with self._bytes() as stream, decoding(self.source, self._encoding):
            text = io.TextIOWrapper(stream, self._encoding)
            while line := text.readline(limits.MAX_LINE_CHARACTERS):
                if "\0" in line:
                    raise UnicodeError("it is binary data")
                if len(line) >= limits.MAX_LINE_CHARACTERS:
                    limit = f"{limits.MAX_LINE_CHARACTERS:,} characters"
                    raise self.source.error(f"a line is over the limit of {limit}.")
                line = line.lstrip("\ufeff")
                yield " ".join(line.split()) + "\n" if self._separator == " " else line

    def _find_separator(self) -> str:
        later = islice(self._lines(), self.source.option("header_line", 1) - 1, None)
        lines = (line for line in later if line.strip(' ,;\t\n"'))
        sample: list[str] = []
        for line in (line for line in lines if not line.lstrip('"').startswith(("#", *METADATA))):
            sample.append(line[:_SAMPLE_CHARACTERS].rstrip("\n"))
            if len(sample) == _SAMPLE_LINES or sum(map(len, sample)) > 3 * _SAMPLE_CHARACTERS:
                break
        # Spaces and pipes also occur within names, and any sign may in a title or between quotes.
        text = re.sub(r'"[^"]*"', "q", "\n".join(sample))
        signs = [sign for sign in "\t;,|" if sum(sign in line for line in sample) > len(sample) / 3]
        signs = [sign for sign in signs if sign in text] or [" "]
        found = Detector().detect(text, delimiters=signs) if len(signs) > 1 else None
        sign = found.delimiter if found and found.delimiter else signs[0]
        return next(name for name, own in SEPARATORS.items() if own == sign)

    def _records(self) -> Rows:
        reader, number = csv.reader(self._lines(), delimiter=self._separator), 1
        try:
            for cells in reader:
                yield number, cells
                number = reader.line_num + 1
        except csv.Error:
            raise self._open_quote(number) from None

    def _open_quote(self, line: int) -> Exception:
        return self.source.error("a quotation mark is never closed. Remove or double it.", line)

    def _check_length(self, columns: int, most_rows: int) -> None:
        """Counting lines runs at the speed of unpacking, where parsing would take minutes."""
        if self._is_large and "_body" not in vars(self):
            rows = -self._first_line
            with self._bytes() as stream:
                while block := stream.read(2**24):
                    rows += block.count(b"\n") or block.count(b"\r")
                    self._has_quotes |= b'"' in block
                    check_size(self.source, rows, columns, most_rows)

    def _split(self, width: int) -> tuple[Cells, np.ndarray, dict[int, list[str]]]:
        odd: dict[int, list[str]] = {}
        misfits = 0

        def keep(row: Any) -> str:
            nonlocal misfits
            reader = csv.reader([row.text], delimiter=self._separator, skipinitialspace=True)
            cells = next(reader, [])
            odd[row.number - self._first_line] = cells
            misfits += not self._fits(cells) and any(cells) and not cells[0].startswith("#")
            return "skip"

        cells, names = Cells(width), list(map(str, range(width)))
        size = max(2**22, _ROWS_A_BLOCK * 8 * width)
        with self._bytes() as stream, decoding(self.source, self._encoding):
            spaced = self._separator == " "
            try:
                for batch in open_csv(
                    io.BytesIO("".join(self._lines()).encode()) if spaced else stream,
                    ReadOptions(
                        skip_rows=self._first_line - 1,
                        column_names=names,
                        block_size=size,
                        use_threads=False,
                        encoding="utf8" if spaced else self._encoding,
                    ),
                    ParseOptions(
                        delimiter=self._separator,
                        newlines_in_values=True,
                        ignore_empty_lines=False,
                        invalid_row_handler=keep,
                    ),
                    ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
                ):
                    cells.add_columns(batch.columns)
                    if misfits > _MOST_MISFITS:  # They cannot all be footnotes.
                        break
            except pa.ArrowInvalid as error:
                raise self.source.error(
                    f"cannot be split into rows ({error}). Check its quotation marks, or set "
                    f"{self.source.key('encoding')}."
                ) from None
        total = len(cells) + len(odd)
        regular = np.delete(np.arange(total), [at for at in odd if at < total])[: len(cells)]
        cells.add_rows(list(odd.values()))
        order = np.argsort(np.concatenate([regular, list(odd)]))
        if self._has_quotes:
            self._require_closed_quotes(cells, order)
        return cells, order, odd

    def _require_closed_quotes(self, cells: Cells, order: np.ndarray) -> None:
        """A cell that has swallowed a whole row started with a stray quotation mark."""
        fewest = max(len(self.header) - 1, 2)
        for places, _, piece in cells.pieces(order, range(cells.width)):
            long = np.flatnonzero(compute.binary_length(piece).to_numpy() > fewest)
            for at in long[matches(piece.take(long), "[\r\n]")].tolist():
                if piece[at].as_py().count(self._separator) >= fewest:
                    raise self._open_quote(self._line_of(places[at % len(places)]))

    def twin(self, source: Source, content: bytes) -> "DelimitedTable | None":
        """Another file, read in the same way, if it has the same header."""
        other = copy(self)
        other.source, other._content, other._has_quotes = source, content, b'"' in content
        for name in ("_body", "_labels"):
            vars(other).pop(name, None)
        ours, theirs = (dict(islice(t._records(), self._first_line)) for t in (self, other))
        line, first = self._header_line, self._first_line
        alike = len(ours[first]) == len(theirs.get(first, ()))
        return other if alike and (line == first or ours[line] == theirs.get(line)) else None
