"""The report of the simulation studies."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from pemix.files import write_json
from pemix.pipeline.fingerprint import fingerprint, versions
from pemix.pipeline.settings import Simulations
from pemix.report.simulations import write_report


def simulation_report(
    results: Sequence[Path],
    table4: Sequence[Path],
    page: Path,
    provenance: Path,
    settings: Simulations,
) -> None:
    tables = [pd.read_parquet(path) for path in results]
    write_report(
        tables, dict(settings.simulations), page.parent, table4[0].parent if table4 else None
    )
    code = fingerprint("pemix.simulation.studies")
    write_json(provenance, {"config": vars(settings), "versions": versions(), "code": code})
