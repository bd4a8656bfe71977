"""The report of an analysis. Its prose is in pemix/report/templates/analysis."""

from pemix.report.analysis.assemble import write_report

__all__ = ["write_report"]
