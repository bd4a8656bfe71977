"""GenePattern's RES: a value and a present/absent call for each sample."""

from pemix.reading.formats.table import Table
from pemix.reading.layouts.layout import Layout, Matrix
from pemix.reading.layouts.matrix import read_matrix
from pemix.reading.layouts.wide import symbol_column

_CALLS = {"P", "A", "M", "NC", ""}


def _lines_before_data(table: Table) -> int:
    """Up to the line with the row count. That of sample descriptions is gone if it was blank."""
    counts = ["".join(row).strip().isdecimal() for row in table.preview[:-1][:2]]
    return counts.index(True) + 1 if any(counts) else 0


def _holds_calls(table: Table, column: int) -> bool:
    return not table.header[column] and {cell.strip() for cell in table.cells(column)} <= _CALLS


def _recognises(table: Table) -> bool:
    if not table.has("Description", "Accession"):
        return False
    calls = (_holds_calls(table, at) for at in range(len(table.header)))
    return _lines_before_data(table) > 0 or any(calls)


def _read(table: Table) -> Matrix:
    descriptions, ids = (table.named(name, "layout") for name in ("Description", "Accession"))
    table.skip_rows(_lines_before_data(table))
    if len(table.header) % 2 and len(table.preview[0]) > len(table.header):
        table.header.append("")  # The last column of calls has no heading.
    columns = range(len(table.header))
    data = [at for at in columns if at != descriptions and not _holds_calls(table, at)]
    return read_matrix(table, symbol_column(table, ids, descriptions), False, data, ids=ids)[0]


EXPRESSION = Layout(_recognises, _read)
