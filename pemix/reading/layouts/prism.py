"""The dose-response curve parameters of the PRISM secondary screen."""

from pemix.reading.layouts.layout import Layout
from pemix.reading.layouts.long import LongResponses

RESPONSES = Layout(
    lambda table: table.has("broad_id", "depmap_id", "name"),
    LongResponses(sample=["depmap_id"], compound=["name"]),
)
