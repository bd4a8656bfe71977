"""A batch of simulated replicates."""

from pathlib import Path
from typing import Any

from pemix.files.tables import write_parquet
from pemix.simulation.studies import run_batch


def simulate(results: Path, task: dict[str, Any], seed: int) -> None:
    write_parquet(results, run_batch(task, seed))
