"""From batches of fits to predictions and their summaries."""

import logging
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from pemix.cohort.store import read_cohort
from pemix.evaluation.records import read_batches
from pemix.evaluation.splits import split_groups
from pemix.files.tables import write_parquet, write_tsv
from pemix.pipeline.faults import FailedFits, require_every_method
from pemix.tables.metrics import compound_scores, pooled_scores
from pemix.tables.predictions import fit_table, in_order, prediction_table
from pemix.tables.summary import compare, summarise

log = logging.getLogger(__name__)


def aggregate(
    cohort: Path,
    splits: Path,
    batches: Sequence[Path],
    methods: list[str],
    components: list[int],
    group: str | None,
    **outputs: Path,
) -> None:
    """Write those of the tables that ``outputs`` names; ``control_`` marks the shuffled ones."""
    matched, drawn = read_cohort(cohort), pd.read_parquet(splits)
    tested = drawn[drawn["test"]].groupby("split")["sample"].agg(list).to_dict()
    overlap = drawn["test"].sum() / (~drawn["test"]).sum()
    groups = len(set(split_groups(matched.obs, group)))
    fitted = {}
    for kind, prefix in (("split", ""), ("control", "control_")):
        records = in_order(list(read_batches(batches, kind)), methods)
        fits = fitted[kind] = fit_table(records, components)
        _announce_failures(fits, kind, batches)
        predictions = prediction_table(records, fits, tested, matched.obsm["responses"].columns)
        del records
        by_compound = compound_scores(predictions, matched.obs["tissue"].astype(str))
        pooled = pooled_scores(by_compound)
        tables = {
            "predictions": predictions,
            "fits": fits,
            "by_split": pooled,
            "summary": summarise(pooled, fits, ["method", "k"]),
            "summary_by_compound": summarise(by_compound, fits, ["method", "k", "compound"]),
            "headline": summarise(pooled, fits, ["method"]),
            "headline_by_compound": summarise(by_compound, fits, ["method", "compound"]),
            "comparisons": compare(pooled, by_compound, overlap, groups),
        }
        for name, table in tables.items():
            if path := outputs.get(prefix + name):
                (write_parquet if path.suffix == ".parquet" else write_tsv)(path, table)
    require_every_method(fitted, batches)


def _announce_failures(fits: pd.DataFrame, kind: str, batches: Sequence[Path]) -> None:
    errors = fits.loc[fits["error"] != "", "error"]
    if len(errors) == len(fits):
        raise FailedFits(f"Every {kind} fit failed. The first said: {errors.iloc[0]}", batches)
    if len(errors):
        log.warning("%d of %d %s fits failed; the report lists them.", len(errors), len(fits), kind)
