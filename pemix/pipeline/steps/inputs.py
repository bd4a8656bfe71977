"""Getting the input files."""

from pathlib import Path

from pemix.cohort.synthetic import write_demo
from pemix.reading.download import fetch


def download(url: str, sha256: str | None, cache: str) -> None:
    fetch(url, Path(cache), sha256)


def demo(folder: str, seed: int) -> None:
    write_demo(Path(folder), seed)
