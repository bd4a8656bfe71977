"""The record of a run: its resolved config, input checksums, versions and seeds."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pemix.cohort.store import read_cohort
from pemix.config.resolve import validations
from pemix.evaluation.tasks import all_tasks
from pemix.files import write_json
from pemix.names.features import is_feature
from pemix.names.hgnc import RELEASE
from pemix.pipeline.fingerprint import versions


def record_provenance(
    cohorts: list[Path], provenance: Path, config: Mapping[str, Any], code: Mapping[str, str]
) -> None:
    """``cohorts`` holds the cohort and any validation cohorts."""
    matched = [read_cohort(path) for path in cohorts]
    inputs = [
        entry | {"role": prefix + entry["role"]}
        for prefix, cohort in zip(
            ("", *(f"{name}." for name in validations(config))), matched, strict=False
        )
        for entry in cohort.uns["inputs"].to_dict("records")
    ]
    features = sum(map(is_feature, matched[0].var_names))
    write_json(
        provenance,
        {
            "format_version": 1,
            "synthetic": "expression" not in config,
            "samples": matched[0].n_obs,
            "genes": matched[0].n_vars - features,
            "features": features,
            "compounds": list(matched[0].obsm["responses"].columns),
            "measure": matched[0].uns["measure"],
            "config": config,
            "inputs": inputs,
            "versions": versions(),
            "gene_names": RELEASE,
            "sensitive": matched[0].uns.get("sensitive", ""),
            "code": code,
            "seeds": {task.label: task.seed(config["seed"], "fit") for task in all_tasks(config)},
        },
    )
