"""Telling what a column is by its cells, and whether the header fits the columns."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import pairwise

import numpy as np

from pemix.names.cell_lines import could_identify, is_standard, parse_id
from pemix.names.genes import kind_of
from pemix.names.hgnc import current_symbols
from pemix.names.spelling import bare, examples
from pemix.reading.layouts import headings
from pemix.reading.tables.numbers import is_missing, is_number
from pemix.reading.tables.table import Table

_INDEX_HEADING = re.compile(r"|X|Unnamed: [\d.]+|\.\.\.1|V1|index|row|#|No\.?", re.I)
_NAME_HEADINGS = (*headings.SAMPLE, *headings.GENE, *headings.COMPOUND, "id", "name")
# Of a bare heading: what heads a column of names, and hardly a sample, a gene or a compound.
_HEADS_NAMES = re.compile(
    r"(?:gene|probe|probeset|feature|transcript|ensembl|sample|patient|organoid|pdx|tumou?r|cell"
    r"|line|model|depmap|ccle|drug|compound|row|id|name|symbol|identifier)+s?"
)
MEASUREMENT = re.compile(r"(?![0-9]{4,}\.0$)-?[0-9]*[.,][0-9]+")  # But 906826.0 is an id.


def count_known(names: Iterable[str], known: Collection[str], key: Callable[[str], object]) -> int:
    return len(set(map(key, known)).intersection(map(key, set(names))))


def fullest(counts: dict[int, int]) -> int | None:
    """The first of the columns that hold the most known names."""
    return max(counts, key=counts.__getitem__, default=None)


def columns_holding(
    table: Table, columns: Sequence[int], known: Collection[str], key: Callable[[str], object]
) -> dict[int, int]:
    """How many of the ``known`` names each column holds, for those that hold any."""
    if not known or not columns:
        return {}
    cells = table.read(list(dict.fromkeys(columns)), long=True).text
    return {at: count for at in columns if (count := count_known(cells[at], known, key))}


def is_blank(table: Table, column: int) -> bool:
    return not table.header[column] and all(map(is_missing, table.cells(column)))


def holds_ids(table: Table, column: int) -> bool:
    """Whether the first cells are all ids of lines, which COSMIC's make look like numbers."""
    cells = [cell.strip() for cell in table.cells(column) if not is_missing(cell)]
    return bool(cells) and all(map(parse_id, cells))


def looks_like_index(table: Table, column: int) -> bool:
    if not _INDEX_HEADING.fullmatch(table.header[column]):
        return False
    return all(cell.strip().isdecimal() for cell in table.cells(column))


def counts_rows(table: Table, column: int) -> bool:
    """Whether this is a row index, which R and pandas add in front each time a table is saved."""
    if not looks_like_index(table, column):
        return False
    names_first = 0 in table.find_all(_NAME_HEADINGS) or table.holds_text(0)
    if names_first and table.header[column].startswith("Unnamed"):
        return True
    leading = (is_blank(table, at) or looks_like_index(table, at) for at in range(column))
    after = column + 1
    if len(table.header) < column + 3 or not all(leading):
        return False
    if after in table.find_all(_NAME_HEADINGS) or counts_rows(table, after):
        return True
    # Under an unusual heading, text must look like names: 697 and 5637 are names themselves.
    describes = after in table.find_all([*headings.TISSUE, "description"])
    could_name = table.holds_text(after) and could_identify(table.cells(after)) and not describes
    return could_name and not all(parse_id(cell.strip()) for cell in table.cells(column))


def unmerged(table: Table, column: int, cells: list[str], alone: bool = False) -> list[str]:
    """Saved as text, a cell that was merged down is written once. Runs of one length show that.

    Other blanks are refused if they look like it, and the column ``alone`` names the rows.
    """
    starts = [at for at, cell in enumerate(cells) if cell]
    if len(starts) < 2 or starts[0] or 4 * len(starts) > 3 * len(cells):
        return cells
    if any(cells[one] == cells[other] for one, other in pairwise(starts)):
        return cells
    runs, heading = np.diff([*starts, len(cells)]), table.header[column]
    if len(set(runs)) == 1:
        table.source.detect(f"each name under {heading!r} holds for the blank cells below it.")
        return [cells[start] for start in starts for _ in range(runs[0])]
    if alone:
        raise table.source.error(
            f"many rows have no name under {heading!r}. If its cells were merged, give the "
            "workbook itself; otherwise name or delete those rows."
        )
    return cells


def heads_names(heading: str) -> bool:
    return _HEADS_NAMES.fullmatch(bare(heading)) is not None


def are_measurements(cells: Sequence[str]) -> bool:
    return 2 * sum(1 for cell in cells if MEASUREMENT.fullmatch(cell.strip())) > len(cells)


def _misplaced_heading(table: Table) -> set[int]:
    """The first heading, if an unnamed last column made the header pass for R's short one."""
    if not table.short_header or table.holds_text(1) or looks_like_index(table, 0):
        return set()
    numeric_ids = table.find_all(["gene id", "entrez gene id", "drug id"])
    if 1 in numeric_ids and not are_measurements(table.cells(1)):
        return set()
    return {1} if heads_names(table.header[1]) else set()


def lacks_header(table: Table, label: int, data: Sequence[int]) -> bool:
    """Whether the first row is data: a sample like those below it, or a gene and numbers."""
    source, first, cells = table.source, table.header[label], [table.header[at] for at in data]
    if source.peek("header_line") or not first:
        return False
    if heads_names(first) or label in table.find_all(headings.GENE):
        return False
    if all(name in source.samples for name in (first, *table.cells(label)[:3])):
        return True
    if not all(is_number(cell) or (cell and is_missing(cell)) for cell in cells):
        return False
    if is_standard(first) or first in source.samples or kind_of([first]).endswith("ids"):
        return True
    # Lines such as 697 are numbers too, but none is called 0 unless all are numbered from there.
    nameless = len(set(cells)) == 1 or ("0" in cells and cells != [*map(str, range(len(cells)))])
    return source.role == "expression" and (nameless or bool(current_symbols(first)))


def check_header(table: Table, label: int, data: Sequence[int]) -> None:
    source, names = table.source, [table.header[at] for at in data]
    if not names:
        raise source.error(
            f"there is no column of numbers among {examples(table.header)}. Check the file, or set "
            f"{source.key('separator')} or {source.key('header_line')}."
        )
    if "" in names:
        raise source.error(f"column {data[names.index('')] + 1} has values but no name. Name it.")
    labels = table.find_all([*headings.SAMPLE_NAMES, *headings.GENE_SYMBOLS, "drug", "id", "name"])
    for at in set(labels).intersection(data) | _misplaced_heading(table):
        raise source.error(
            f"column {table.header[at]!r} holds numbers, not names. If the rows have one field "
            "more than the header, as an unnamed column or a decimal comma causes, mend that; "
            f"otherwise list the column under {source.key('columns.ignore')}."
        )
    measured = are_measurements(names) and not source.peek("header_line")
    if measured or lacks_header(table, label, data):
        raise source.error(
            f"the header holds values ({examples(names, 3)}) where names are expected, so it "
            f"seems to be missing. Add a row of names, or set {source.key('header_line')}."
        )
