"""Cells to numbers: decimal marks, missing values and censored values."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
import pyarrow as pa
from pyarrow import compute

from pemix.names.doses import USUAL_UNIT, conversion, split_unit
from pemix.names.spelling import examples
from pemix.reading.source import Source
from pemix.reading.vocabulary import read_word

_USUAL_MISSING = ["", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "None"]
_MISSING = {word.casefold() for word in _USUAL_MISSING} | {
    *("-", "--", "---", ".", "?", "\u2013", "\u2014", "<na>", "\\n", "nd", "n.d.", "n.a."),
    *("#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!", "missing"),
    # TCGA and GDC.
    *("[not available]", "[not applicable]", "[not evaluated]", "[unknown]", "[discrepancy]"),
    *("[pending]", "[completed]", "'--"),
}
_NUMBER = re.compile(
    r"(?P<bound>[<>]=?|[\u2264\u2265])?\s*(?P<sign>[-+\u2212]?)"
    r"(?:(?P<digits>[.,]?[0-9](?:[0-9.,'\u2019 \xa0\u202f]*[0-9.])?)(?P<power>e[-+]?[0-9]+)?"
    r"|inf(?:inity)?|\u221e)",
    re.IGNORECASE,
)
# What a paper puts after a mean: its error, or its interval.
_SPREAD = re.compile(
    r"(?<=\d)\s*(?:(?:\xb1|\+/-|\+-)\s*[\d.,]+|[(\[][-\u2013\d.,; ]+(?:to[-\d., ]+)?[)\]])"
)
_PLAIN = r"^-?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$"
_SAMPLE = 2000  # Cells that tell the decimal mark.
_MISSING_CODES = (-666, -999, -9999)
_MARKS = {"point": ".", "comma": ","}
_DIGITS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}'\u2019 \xa0\u202f][0-9]{{3}})+)"
        rf"(?:[{mark}][0-9]*)?"
    )
    for mark, other in (".,", ",.")
}
# A point as the decimal mark is beyond doubt unless it could be grouping thousands.
_CLEAR_POINT = re.compile(r"\.(?![0-9]{3}(?![0-9eE]))|(?<![0-9])0?\.|[0-9]{4}\.")
_WHOLE_NUMBER = re.compile(r"^-?[0-9]+$", re.MULTILINE)
_HUNDREDS = re.compile(r"^[1-9][0-9]{2}$", re.MULTILINE)
_PADDED = re.compile(r"\.[0-9]{2}0$", re.MULTILINE)


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in _MISSING


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.strip()) is not None


def _undecorated(cell: str) -> tuple[str, str]:
    """`1.2` and `uM` for `1.2 \xb1 0.2 uM`. A percent sign counts as a unit."""
    cell = _SPREAD.sub("", cell.replace("%", "") + "%" * ("%" in cell)).strip()
    return (cell[:-1], "%") if cell.endswith("%") else split_unit(cell)


def is_response(cell: str, source: Source) -> bool:
    """Whether a response file's cell is a number with its spread or its unit."""
    return source.role == "responses" and is_number(_undecorated(cell)[0])


def drop_missing_codes(values: np.ndarray, source: Source) -> None:
    """In place. A code counts only where it is the least value, and far from the next."""
    while values.size and (least := np.fmin.reduce(values, axis=None)) in _MISSING_CODES:
        if ((least < values) & (values < least / 2) & ~np.isin(values, _MISSING_CODES)).any():
            return
        source.detect(f"{least:g} stands for a missing value.")
        values[values == least] = np.nan


def _marks_that_fit(cell: str) -> set[str]:
    found = _NUMBER.fullmatch(cell.strip())
    digits = (found["digits"] or "") if found else ""
    return {mark for mark, pattern in _DIGITS.items() if pattern.fullmatch(digits)}


class NumberParser:
    """Parses one file's numbers, a batch at a time, and holds the file to one decimal mark."""

    def __init__(self, source: Source, european: bool = False) -> None:
        """``european`` says that the file's separator goes with decimal commas."""
        self._source = source
        self._european = european
        self._mark = _MARKS.get(source.option("decimal"))
        # Classes may be numbers, and then no other number is a value.
        self._only_classes = source.role == "responses" and bool(source.peek("classes"))
        self._has_gaps = False
        self._units: dict[str, str] = {}  # A cell for each, and for having none.

    @property
    def unit(self) -> str:
        return next(iter(self._units), "")

    def parse(
        self, cells: pa.Array, refuse: Callable[[int, str], Exception]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The values, and for each +1 if the truth is above it, as for >8, or -1 if below.

        ``refuse(position, problem)`` makes the error for a cell that is not a number.
        """
        if self._mark is None:
            self._find_mark(cells)
        sides = np.zeros(len(cells), np.int8)
        plain, quick = cells, not self._only_classes and self._source.role != "responses"
        if self._mark == ",":  # A point then groups thousands, which Arrow must not accept.
            plain = compute.replace_substring(compute.replace_substring(cells, ".", "_"), ",", ".")
        if quick and not self._has_gaps:
            with suppress(pa.ArrowInvalid):
                return plain.cast(pa.float64()).to_numpy(), sides
        self._has_gaps = True
        plain = compute.if_else(compute.is_in(cells, pa.array(_USUAL_MISSING)), None, plain)
        if quick:
            with suppress(pa.ArrowInvalid):
                return plain.cast(pa.float64()).to_numpy(zero_copy_only=False), sides
        simple = matches(plain, _PLAIN) & (not self._only_classes)
        values = np.full(len(cells), np.nan)
        values[simple] = plain.filter(simple).cast(pa.float64())
        if simple.any():
            self._note_unit(
                "", cells[first := int(simple.argmax())].as_py(), partial(refuse, first)
            )
        others = np.flatnonzero(~simple)
        coded = cells.take(others).dictionary_encode()
        which = coded.indices.to_numpy()
        firsts = others[np.unique(which, return_index=True)[1]].tolist()
        found = [
            self._parse_one(cell, partial(refuse, first))
            for cell, first in zip(coded.dictionary.to_pylist(), firsts, strict=True)
        ]
        values[others], sides[others] = np.reshape(found, (-1, 2))[which].T
        return values, sides

    def _find_mark(self, cells: pa.Array) -> None:
        sample = cells[:_SAMPLE]
        if not matches(sample, "[.,]").any():
            with suppress(pa.ArrowInvalid):
                cells.cast(pa.int64())
                return
            sample = pa.concat_arrays([sample, cells.filter(matches(cells, "[.,]"))[:_SAMPLE]])
        distinct = sample.unique().to_pylist()
        if self._source.role == "responses":
            distinct = [_undecorated(cell)[0] for cell in distinct]
        if "." in (text := "\n".join(distinct)) or "," in text:
            self._mark = self._detect_mark(text)

    def _note_unit(self, unit: str, cell: str, refuse: Callable[[str], Exception]) -> None:
        self._units.setdefault(unit, cell)
        if len(self._units) > 1:
            shown = examples(self._units.values())
            raise refuse(f"the values are not in one unit: {shown}. Write all alike")

    def _detect_mark(self, text: str) -> str:
        if "," not in text:
            # 5.200 beside 520: decimals that are padded with zeros would be padded throughout.
            padded = self._source.role == "expression" and _PADDED.search(text)
            padded = padded and not _CLEAR_POINT.search(text) and _HUNDREDS.search(text)
            could_be_counts = padded or (self._european and _WHOLE_NUMBER.search(text))
            if not could_be_counts or _CLEAR_POINT.search(text):
                return "."
        marked = [cell for cell in text.split("\n") if "," in cell or "." in cell]
        for cell in marked:
            if len(fitting := _marks_that_fit(cell)) == 1:
                if fitting == {","}:
                    self._source.detect("the decimal mark is a comma.")
                return fitting.pop()
        if doubtful := [cell for cell in marked if is_number(cell) and _marks_that_fit(cell)]:
            raise self._source.error(
                f"in {examples(doubtful, 3)} the mark could be decimal or could group thousands. "
                f"Set {self._source.key('decimal')} to point or comma."
            )
        return "."

    def _parse_one(self, cell: str, refuse: Callable[[str], Exception]) -> tuple[float, int]:
        if is_missing(cell):
            return np.nan, 0
        number, unit = _undecorated(cell) if is_response(cell, self._source) else (cell, "")
        found = None if self._only_classes else _NUMBER.fullmatch(number.strip())
        if not found:
            if (value := read_word(cell.strip(), self._source)) is None:
                raise refuse(self._unknown_word(cell))
            return value, 0
        digits = self._plain_digits(found["digits"]) if found["digits"] else "inf"
        if digits is None:
            raise refuse(
                f"{examples([cell])} does not fit the decimal mark {self._mark or '.'!r}. "
                f"Correct it or set {self._source.key('decimal')}"
            )
        if _SPREAD.search(cell):
            self._source.detect("of a value with its spread, the value is read.")
        size, usual = float(digits + (found["power"] or "")), USUAL_UNIT.get(unit, unit)
        if found["digits"]:
            self._note_unit(usual, cell, refuse)
        if usual != unit:
            self._source.detect(f"values in {unit} are converted to {usual}.")
            size = float(f"{size * (conversion(unit, usual) or 1):.15g}")
        side = 0 if not found["bound"] else 1 if found["bound"][0] in ">\u2265" else -1
        return size if found["sign"] in ("", "+") else -size, side

    def _unknown_word(self, cell: str) -> str:
        source, shown = self._source, examples([cell])
        if source.role == "features" or source.peek("clinical") or self._only_classes:
            return (
                f"{shown} has no known meaning. Correct it, or list it in {source.key('classes')}"
            )
        return f"{shown} is not a number. Correct or empty it"

    def _plain_digits(self, digits: str) -> str | None:
        mark = self._mark or "."
        # 1,234 among decimal points may as well be a slip of the hand as a thousand.
        doubtful = digits.count("," if mark == "." else ".") == 1 and mark not in digits
        if not _DIGITS[mark].fullmatch(digits) or (doubtful and not self._source.option("decimal")):
            return None
        return re.sub(rf"[^0-9{mark}]", "", digits).replace(",", ".")


def matches(cells: pa.Array, form: str) -> np.ndarray:
    return np.asarray(compute.match_substring_regex(cells, form).fill_null(False), bool)
