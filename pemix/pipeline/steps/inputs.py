"""Getting the input files."""

import os
from pathlib import Path

from pemix.cohort.synthetic import write_demo
from pemix.reading.download import fetch


def download(variable: str, sha256: str | None, cache: str) -> None:
    """The URL is in the environment ``variable``, since Snakemake stores and prints params."""
    fetch(os.environ[variable], Path(cache), sha256)


def demo(outdir: Path, seed: int) -> None:
    write_demo(outdir / "demo", seed)
