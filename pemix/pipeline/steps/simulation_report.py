"""The report of the simulation studies."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from pemix.files import write_json
from pemix.pipeline.fingerprint import fingerprint, versions
from pemix.report.simulations import write_report


def simulation_report(
    results: Sequence[Path],
    table4: Sequence[Path],
    page: Path,
    provenance: Path,
    config: dict[str, Any],
) -> None:
    tables = [pd.read_parquet(path) for path in results]
    write_report(tables, config["simulations"], page.parent, table4[0].parent if table4 else None)
    code = fingerprint("pemix.simulation.studies")
    write_json(provenance, {"config": config, "versions": versions(), "code": code})
