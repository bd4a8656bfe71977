"""The record of a run: its resolved config, input checksums, versions and seeds."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pemix.cohort.store import read_cohort
from pemix.evaluation.tasks import all_tasks
from pemix.files import write_json
from pemix.pipeline.fingerprint import versions


def record_provenance(
    cohorts: list[Path], provenance: Path, config: Mapping[str, Any], code: Mapping[str, str]
) -> None:
    """``cohorts`` holds the cohort and, if there is one, the validation cohort."""
    matched = [read_cohort(path) for path in cohorts]
    inputs = [
        entry | {"role": prefix + entry["role"]}
        for prefix, cohort in zip(("", "validation."), matched, strict=False)
        for entry in cohort.uns["inputs"].to_dict("records")
    ]
    write_json(
        provenance,
        {
            "format_version": 1,
            "synthetic": "expression" not in config,
            "samples": matched[0].n_obs,
            "genes": matched[0].n_vars,
            "compounds": list(matched[0].obsm["responses"].columns),
            "measure": matched[0].uns["measure"],
            "config": config,
            "inputs": inputs,
            "versions": versions(),
            "code": code,
            "seeds": {task.label: task.seed(config["seed"], "fit") for task in all_tasks(config)},
        },
    )
