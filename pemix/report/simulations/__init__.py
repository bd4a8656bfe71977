"""The report that sets the paper's results beside pemix's."""

from pemix.report.simulations.assemble import write_report

__all__ = ["write_report"]
