"""CCLE's pharmacological profiles."""

from pemix.reading.layouts.layout import Layout
from pemix.reading.layouts.long import LongResponses

RESPONSES = Layout(
    lambda table: table.has("CCLE Cell Line Name", "Compound"),
    LongResponses(sample=["CCLE Cell Line Name"], compound=["Compound"]),
)
