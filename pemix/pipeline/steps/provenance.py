"""The record of a run: its resolved config, input checksums, versions, machine and seeds."""

import json
from copy import deepcopy
from pathlib import Path

from pemix.cohort.curves import dose_ranges
from pemix.cohort.store import read_cohort
from pemix.config.resolve import cohort_sections
from pemix.evaluation.tasks import all_tasks
from pemix.files import write_json
from pemix.names.features import is_feature
from pemix.names.hgnc import RELEASE
from pemix.pipeline.fingerprint import machine, versions
from pemix.pipeline.settings import Recording
from pemix.reading.files.checksums import describe_files
from pemix.reading.source import Source


def record_provenance(
    cohorts: list[Path],
    provenance: Path,
    settings: Recording,
    outdir: Path,
) -> None:
    """``cohorts`` holds the cohort, any validation cohorts and the reference."""
    config = {**deepcopy(settings.config), "outdir": str(outdir)}
    matched = [read_cohort(path) for path in cohorts]
    for section, cohort in zip(cohort_sections(config).values(), matched, strict=False):
        for role in section.keys() & cohort.uns["transforms"]:  # What `auto` has chosen.
            section[role]["transform"] = cohort.uns["transforms"][role]
    inputs = [
        entry | {"role": prefix + entry["role"], "files": json.loads(entry["files"])}
        for prefix, cohort in zip(cohort_sections(config), matched, strict=False)
        for entry in cohort.uns["inputs"].to_dict("records")
    ]
    for key, source in settings.gene_sets.items():
        described = describe_files([Source("gene_sets", source)]).iloc[0].to_dict()
        inputs.append(described | {"role": key, "files": {}})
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
            **dose_ranges(matched[0].uns),
            "config": config,
            "inputs": inputs,
            "versions": versions(),
            **machine(),
            "gene_names": RELEASE,
            "sensitive": matched[0].uns.get("sensitive", ""),
            "code": settings.code,
            "seeds": {task.label: task.seed(config["seed"], "fit") for task in all_tasks(config)},
        },
    )
