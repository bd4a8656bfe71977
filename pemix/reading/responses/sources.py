"""The response files of public sources: CCLE, GDSC, PRISM and cBioPortal."""

from dataclasses import replace

from pemix.names.spelling import bare, counted
from pemix.reading.layouts.columns import columns_holding, fullest
from pemix.reading.layouts.conditions import codes
from pemix.reading.layouts.layout import Layout, Matrix, Responses
from pemix.reading.layouts.long import read_long
from pemix.reading.layouts.matrix import read_matrix
from pemix.reading.layouts.row_samples import check_replicates
from pemix.reading.tables.table import Table

_ADVISED = "MTS010"  # A repeat of some compounds, which PRISM's release notes say to prefer.


def _read_prism(table: Table) -> Responses:
    responses = read_long(table, ["depmap_id"], ["name"])
    rows, source = responses.values, table.source
    advised = rows["screen"].str.contains(_ADVISED)
    superseded = ~advised & rows["compound"].isin(rows["compound"][advised])
    if not superseded.any() or "screen_id" in source.option("where", {}):
        return responses
    count = counted(rows["compound"][superseded].nunique(), "compound")
    source.detect(f"for {count}, only the screen {_ADVISED} is read ({source.key('where')}).")
    return replace(responses, values=rows[~superseded].reset_index(drop=True))


def _read_cbioportal_responses(table: Table) -> Matrix:
    compounds = table.require("columns.compound", ["ENTITY_STABLE_ID"])
    if not table.source.option("columns.compound"):
        # Ids such as Afatinib-1 tell screens apart, and the plain name is then under NAME.
        columns = [compounds, *table.find_all(["NAME"])]
        found = fullest(columns_holding(table, columns, table.source.wanted, bare))
        compounds = compounds if found is None else found
    descriptive = table.find_all(["ENTITY_STABLE_ID", "NAME", "URL", "DESCRIPTION"])
    matrix, _, rows = read_matrix(table, compounds, False, extra=descriptive)
    others = [at for at in rows if at != compounds]
    check_replicates(table, rows, compounds, others, codes(matrix.rows))
    return matrix


LAYOUTS = {
    "ccle": Layout(
        lambda table: table.has("CCLE Cell Line Name", "Compound"),
        lambda table: read_long(table, ["CCLE Cell Line Name"], ["Compound"]),
    ),
    "gdsc": Layout(
        lambda table: table.has("CELL_LINE_NAME", "DRUG_NAME"),
        lambda table: read_long(table, ["CELL_LINE_NAME", "COSMIC_ID"], ["DRUG_NAME", "DRUG_ID"]),
    ),
    "prism": Layout(lambda table: table.has("broad_id", "depmap_id", "name"), _read_prism),
    "cbioportal": Layout(lambda table: table.has("ENTITY_STABLE_ID"), _read_cbioportal_responses),
}
