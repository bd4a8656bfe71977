"""The report of a run."""

from pathlib import Path

from pemix.report.analysis import write_report


def report(outdir: Path, page: Path) -> None:
    write_report(outdir, page.parent)
