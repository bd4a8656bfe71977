"""Refusing a wide table whose header is missing, or does not fit its columns."""

import re
from collections.abc import Sequence

from pemix.names.cell_lines import is_standard
from pemix.names.genes import kind_of
from pemix.names.hgnc import current_symbols
from pemix.names.spelling import bare, examples
from pemix.reading.formats.numbers import is_missing, is_number
from pemix.reading.formats.table import Table
from pemix.reading.layouts import headings
from pemix.reading.layouts.row_index import looks_like_index

# Of a bare heading: what heads a column of names, and hardly a sample, a gene or a compound.
_HEADS_NAMES = re.compile(
    r"(?:gene|probe|probeset|feature|transcript|ensembl|sample|patient|organoid|pdx|tumou?r|cell"
    r"|line|model|depmap|ccle|drug|compound|row|id|name|symbol|identifier)+s?"
)
MEASUREMENT = re.compile(r"(?![0-9]{4,}\.0$)-?[0-9]*[.,][0-9]+")  # But 906826.0 is an id.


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
