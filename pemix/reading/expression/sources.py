"""The expression files of public sources: GCT, GenePattern's RES, DepMap, GDSC and cBioPortal."""

import re

from pemix.reading.layouts.layout import Layout, Matrix
from pemix.reading.layouts.matrix import read_matrix
from pemix.reading.layouts.wide import read_wide, symbol_column
from pemix.reading.tables.margins import is_gct_version
from pemix.reading.tables.table import Body, Table

_CALLS = {"P", "A", "M", "NC", ""}
_MODEL_ID = re.compile(r"ACH-\d{6}", re.IGNORECASE)


def _is_gct(table: Table) -> bool:
    return any(map(is_gct_version, table.preamble[:-1]))


def _declared_sizes(table: Table) -> list[int]:
    """Genes, samples, columns of gene metadata and rows of sample metadata."""
    if not _is_gct(table):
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


def _read_gct(table: Table) -> Matrix:
    genes, samples, gene_metadata, sample_metadata = _declared_sizes(table)
    about = table.preview[:sample_metadata]
    table.skip_rows(sample_metadata)
    label = symbol_column(table, 0, table.find(["Description"]))
    data = range(1 + gene_metadata, len(table.header))
    about = [[row[0], *[""] * gene_metadata, *row[1 + gene_metadata :]] for row in about]
    matrix, body, _ = read_matrix(table, label, False, data, ids=0, header_rows=about)
    _check_size(table, body, (genes, samples))
    return matrix


def _lines_before_data(table: Table) -> int:
    """Up to the line with the row count. That of sample descriptions is gone if it was blank."""
    counts = ["".join(row).strip().isdecimal() for row in table.preview[:-1][:2]]
    return counts.index(True) + 1 if any(counts) else 0


def _holds_calls(table: Table, column: int) -> bool:
    return not table.header[column] and {cell.strip() for cell in table.cells(column)} <= _CALLS


def _is_res(table: Table) -> bool:
    if not table.has("Description", "Accession"):
        return False
    calls = (_holds_calls(table, at) for at in range(len(table.header)))
    return _lines_before_data(table) > 0 or any(calls)


def _read_res(table: Table) -> Matrix:
    descriptions, ids = (table.named(name, "layout") for name in ("Description", "Accession"))
    table.skip_rows(_lines_before_data(table))
    if len(table.header) % 2 and len(table.preview[0]) > len(table.header):
        table.header.append("")  # The last column of calls has no heading.
    columns = range(len(table.header))
    data = [at for at in columns if at != descriptions and not _holds_calls(table, at)]
    return read_matrix(table, symbol_column(table, ids, descriptions), False, data, ids=ids)[0]


def _is_depmap(table: Table) -> bool:
    by_model = not table.header[0] and all(map(_MODEL_ID.fullmatch, table.cells(0)))
    return by_model or table.has("ModelID", "IsDefaultEntryForModel")


def _read_depmap(table: Table) -> Matrix:
    return read_wide(table, table.choose("columns.sample", ["ModelID"]) or 0)


def _read_gdsc_expression(table: Table) -> Matrix:
    genes = table.require(f"columns.{table.source.noun}", ["GENE_SYMBOLS"])
    return read_matrix(table, genes, False, extra=table.find_all(["GENE_title"]))[0]


def _read_cbioportal_expression(table: Table) -> Matrix:
    genes = table.require(f"columns.{table.source.noun}", ["Hugo_Symbol", "Entrez_Gene_Id"])
    return read_matrix(table, genes, False, ids=table.find(["Entrez_Gene_Id"]))[0]


LAYOUTS = {
    "gct": Layout(_is_gct, _read_gct),
    "res": Layout(_is_res, _read_res),
    "depmap": Layout(_is_depmap, _read_depmap),
    "gdsc": Layout(lambda table: table.has("GENE_SYMBOLS", "GENE_title"), _read_gdsc_expression),
    "cbioportal": Layout(
        lambda table: table.has("Hugo_Symbol", "Entrez_Gene_Id"), _read_cbioportal_expression
    ),
}
