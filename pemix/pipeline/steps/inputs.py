"""The demo's input files."""

from pathlib import Path

from pemix.cohort.synthetic import write_demo
from pemix.pipeline.settings import Seeded


def demo(files: list[Path], settings: Seeded) -> None:
    write_demo(files[0].parent, settings.seed)
