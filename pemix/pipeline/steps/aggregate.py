"""From batches of fits to predictions and their summaries."""

import logging
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from pemix.cohort.panels import panels_of
from pemix.cohort.store import read_cohort
from pemix.evaluation.outliers import outlier_cautions
from pemix.evaluation.records import read_batches
from pemix.evaluation.splits import leaking_methods
from pemix.evaluation.study import Study
from pemix.files.tables import write_parquet, write_tsv
from pemix.pipeline.faults import require_every_method
from pemix.pipeline.settings import Methods
from pemix.tables.comparisons import compare
from pemix.tables.predictions import fit_table, in_order, prediction_table
from pemix.tables.summary import score_tables

log = logging.getLogger(__name__)


def aggregate(
    cohort: Path,
    splits: Path,
    batches: Sequence[Path],
    settings: Methods,
    **outputs: Path,
) -> None:
    """Write those of the tables that ``outputs`` names; ``control_`` marks the shuffled ones."""
    matched, drawn = read_cohort(cohort), pd.read_parquet(splits)
    tested = drawn[drawn["test"]].groupby("split")["sample"].agg(list).to_dict()
    overlap = drawn["test"].sum() / (~drawn["test"]).sum()
    tissues, panels = matched.obs["tissue"].astype(str), panels_of(matched)
    leaking = leaking_methods(matched.n_vars, vars(settings))
    for sentence in outlier_cautions(matched):
        log.warning("%s", sentence)
    tables = {}
    for kind, prefix in (("split", ""), ("control", "control_")):
        if records := in_order(list(read_batches(batches, kind)), settings.methods):
            fits = fit_table(records, settings.components)
            _announce_failures(fits, kind, batches)
            predictions = prediction_table(records, fits, tested, panels.index)
            del records
            tables = {"predictions": predictions, "fits": fits}
            tables |= score_tables(predictions, fits, tissues, panels)
            if prefix + "comparisons" in outputs:
                tables["comparisons"] = compare(predictions, Study(matched), overlap, leaking)
        else:  # The control is switched off.
            tables = {name: table.iloc[:0] for name, table in tables.items()}
        for name, table in tables.items():
            if path := outputs.get(prefix + name):
                (write_parquet if path.suffix == ".parquet" else write_tsv)(path, table)


def _announce_failures(fits: pd.DataFrame, kind: str, batches: Sequence[Path]) -> None:
    errors = fits.loc[fits["error"] != "", "error"]
    if len(errors) == len(fits):
        require_every_method({kind: fits}, batches)
    if len(errors):
        log.warning("%d of %d %s fits failed; the report lists them.", len(errors), len(fits), kind)
