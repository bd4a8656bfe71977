"""GenePattern's RES: a value and a present/absent call for each sample."""

from pemix.cohort.formats.table import Table
from pemix.cohort.layouts.layout import Layout, Matrix
from pemix.cohort.layouts.wide import read_matrix, symbol_column


def _recognises(table: Table) -> bool:
    if table.find_all(["Description", "Accession"]) != [0, 1] or len(table.preview) < 3:
        return False
    row_count = "".join(table.preview[0]).strip(), "".join(table.preview[1]).strip()
    return any(line.isdecimal() for line in row_count)


def _read(table: Table) -> Matrix:
    # The line of sample descriptions may be blank, and is then already gone.
    table.skip_rows(1 if "".join(table.preview[0]).strip().isdecimal() else 2)
    if len(table.header) % 2:
        table.header.append("")  # The last column of calls has no heading.
    data = range(2, len(table.header), 2)
    return read_matrix(table, symbol_column(table, 1, 0), False, data, ids=1)[0]


EXPRESSION = Layout(_recognises, _read)
