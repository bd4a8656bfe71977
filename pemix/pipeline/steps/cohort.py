"""From input files to the matched cohort."""

import logging
from pathlib import Path

import pandas as pd

from pemix.cohort.assemble import match_inputs
from pemix.cohort.curves import needed_curves
from pemix.cohort.ingest import load_inputs, read_inputs, write_inputs
from pemix.cohort.panel_rule import MOST_TOGETHER, panel_rule
from pemix.cohort.store import write_cohort
from pemix.curves.fitting import COLUMNS, published_table
from pemix.errors import PemixError
from pemix.files.tables import write_tsv
from pemix.pipeline.settings import Matching, Reading
from pemix.reading.layouts.layout import WELLS
from pemix.reading.source import Source

log = logging.getLogger(__name__)


def ingest(inputs: Path, settings: Reading) -> None:
    write_inputs(read_inputs(vars(settings)), inputs)


def match(inputs: Path, cohort: Path, audit: Path, dose_response: Path, settings: Matching) -> None:
    """For a file of fitted values, ``dose_response`` has no rows."""
    loaded, curves = load_inputs(inputs), None
    if loaded.responses.outcome == WELLS:
        curves = needed_curves(
            loaded.responses, Source("responses", settings.responses), settings.compounds
        )
    matched = match_inputs(loaded, vars(settings), curves)
    count = matched.obsm["responses"].shape[1]
    if (
        settings.assumed
        and count > MOST_TOGETHER
        and panel_rule(vars(settings), count) != "together"
    ):
        raise PemixError(
            f"The responses did not exist when the run was planned, and their {count:,} compounds "
            f"call for a screen's defaults. Run again, or set {', '.join(settings.assumed)}."
        )
    for sentence in matched.uns["detected"]:
        log.info("%s", sentence)
    for sentence in matched.uns["warnings"]:
        log.warning("%s", sentence)
    write_tsv(dose_response, published_table(curves) if curves else pd.DataFrame(columns=COLUMNS))
    write_tsv(audit, matched.uns["audit"])
    write_cohort(matched, cohort)
