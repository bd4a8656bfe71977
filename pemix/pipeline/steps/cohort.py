"""From input files to the matched cohort."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pemix.cohort.assemble import match_inputs
from pemix.cohort.ingest import load_inputs, read_inputs, write_inputs
from pemix.cohort.store import write_cohort
from pemix.files import atomic_folder
from pemix.files.tables import write_tsv

log = logging.getLogger(__name__)


def ingest(inputs: Path, settings: Mapping[str, Any]) -> None:
    with atomic_folder(inputs) as partial:
        write_inputs(read_inputs(settings), partial)


def match(inputs: Path, cohort: Path, audit: Path, settings: Mapping[str, Any]) -> None:
    matched = match_inputs(load_inputs(inputs), settings)
    for sentence in matched.uns["detected"]:
        log.info("%s", sentence)
    for sentence in matched.uns["warnings"]:
        log.warning("%s", sentence)
    write_tsv(audit, matched.uns["audit"])
    write_cohort(matched, cohort)
