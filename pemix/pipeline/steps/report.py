"""The report of a run."""

from pathlib import Path

from pemix.report.analysis import write_report


def report(outdir: str) -> None:
    write_report(Path(outdir))
