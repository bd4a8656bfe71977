"""The dose-response curve parameters of the PRISM secondary screen."""

from dataclasses import replace

from pemix.names.spelling import counted
from pemix.reading.formats.table import Table
from pemix.reading.layouts.layout import Layout, Responses
from pemix.reading.layouts.long import LongResponses

_ADVISED = "MTS010"  # A repeat of some compounds, which PRISM's release notes say to prefer.


def _read(table: Table) -> Responses:
    responses = LongResponses(sample=["depmap_id"], compound=["name"])(table)
    rows, source = responses.values, table.source
    advised = rows["screen"].str.contains(_ADVISED)
    superseded = ~advised & rows["compound"].isin(rows["compound"][advised])
    if not superseded.any() or "screen_id" in source.option("where", {}):
        return responses
    count = counted(rows["compound"][superseded].nunique(), "compound")
    source.detect(f"for {count}, only the screen {_ADVISED} is read ({source.key('where')}).")
    return replace(responses, values=rows[~superseded].reset_index(drop=True))


RESPONSES = Layout(lambda table: table.has("broad_id", "depmap_id", "name"), _read)
