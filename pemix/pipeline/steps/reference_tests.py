"""The whole cohort against the reference screen: its forecasts, its genes and its compounds."""

import logging
from pathlib import Path

from pemix.cohort.store import read_cohort
from pemix.evaluation.reference import Reference
from pemix.files import write_json
from pemix.files.tables import read_tsv, write_parquet, write_tsv
from pemix.models.inference.profile_correlation import FEWEST_LINES
from pemix.models.transfer.reference_models import ReferenceModels
from pemix.names.spelling import counted
from pemix.pipeline.settings import Borrowing
from pemix.tables import reference as tables
from pemix.tables.replication import with_direction

log = logging.getLogger(__name__)


def test_reference(
    cohort: Path,
    screen: Path,
    models: Path,
    compounds: Path,
    left_out: Path,
    reference: Path,
    reference_genes: Path,
    forecasts: Path,
    settings: Borrowing,
) -> None:
    paired = Reference(own := read_cohort(cohort), read_cohort(screen), settings.reference)
    matches = read_tsv(compounds).fillna("")
    pairs = matches[matches["reference_compound"] != ""]
    found = tables.reference_forecasts(own, ReferenceModels.load(models), pairs)
    write_parquet(forecasts, found.dropna())
    write_tsv(reference, tables.forecast_tests(own, found, pairs))
    unseen = paired.without(read_tsv(left_out)["line"])
    genes = tables.reference_genes(own, unseen, pairs, settings.seed)
    write_tsv(reference_genes, with_direction(genes, own.uns.get("sensitive", "")))


def compare_compounds(
    cohort: Path,
    screen: Path,
    similar_compounds: Path,
    overlap: Path,
    settings: Borrowing,
) -> None:
    paired = Reference(read_cohort(cohort), read_cohort(screen), settings.reference)
    table, lines = tables.similar_compounds(paired, settings.seed)
    write_tsv(similar_compounds, table)
    write_json(overlap, {"shared_lines": lines})
    if table.empty:
        log.warning(
            "Reference: too few lines are shared to look for similar compounds: %s, where %d must "
            "have both compounds.",
            counted(lines, "line"),
            FEWEST_LINES,
        )
