"""GCT 1.2 and 1.3: a version line, a size line, then genes in rows."""

from pemix.reading.formats.fields import is_gct_version
from pemix.reading.formats.table import Body, Table
from pemix.reading.layouts.layout import Layout, Matrix
from pemix.reading.layouts.matrix import read_matrix
from pemix.reading.layouts.wide import symbol_column


def _recognises(table: Table) -> bool:
    return any(map(is_gct_version, table.preamble[:-1]))


def _declared_sizes(table: Table) -> list[int]:
    """Genes, samples, columns of gene metadata and rows of sample metadata."""
    if not _recognises(table):
        raise table.source.error(
            f"a GCT file starts with #1.2 or #1.3. Remove {table.source.key('layout')}."
        )
    version = list(map(is_gct_version, table.preamble)).index(True)
    sizes = " ".join(table.preamble[version + 1]).split()
    expected = 2 if "".join(table.preamble[version]).strip().endswith("2") else 4
    if len(sizes) != expected or not all(size.isdecimal() and len(size) < 12 for size in sizes):
        raise table.source.error(f"the line after the GCT version must hold {expected} sizes.")
    return [*map(int, sizes), 1, 0][:4]


def _check_size(table: Table, body: Body, declared: tuple[int, int]) -> None:
    found = body.values.shape
    if found == declared:
        return
    sizes = "declares {:,} genes x {:,} samples but holds {:,} x {:,}".format(*declared, *found)
    if table.ends_mid_line and found[0] < declared[0]:
        raise table.source.error(
            f"the file seems cut off: it {sizes}, and stops without a line end. Download it "
            "again, or if it is whole, end the line.",
            table.ends_mid_line,
        )
    table.source.warn(f"the GCT file {sizes}. Check that it is complete.")


def _read(table: Table) -> Matrix:
    genes, samples, gene_metadata, sample_metadata = _declared_sizes(table)
    about = table.preview[:sample_metadata]
    table.skip_rows(sample_metadata)
    label = symbol_column(table, 0, table.find(["Description"]))
    data = range(1 + gene_metadata, len(table.header))
    about = [[row[0], *[""] * gene_metadata, *row[1 + gene_metadata :]] for row in about]
    matrix, body, _ = read_matrix(table, label, False, data, ids=0, header_rows=about)
    _check_size(table, body, (genes, samples))
    return matrix


EXPRESSION = Layout(_recognises, _read)
