"""A batch of simulated replicates."""

from pathlib import Path

from pemix.files.tables import write_parquet
from pemix.pipeline.settings import Simulating
from pemix.simulation.studies import run_batch


def simulate(results: Path, settings: Simulating, span: range) -> None:
    write_parquet(results, run_batch(vars(settings) | {"replicates": list(span)}, settings.seed))
