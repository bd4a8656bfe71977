"""Validation on another cohort."""

import logging
from dataclasses import replace
from pathlib import Path

import pandas as pd

from pemix.cohort.store import read_cohort
from pemix.errors import PemixError
from pemix.evaluation.outliers import outlier_cautions
from pemix.evaluation.reference import Reference
from pemix.evaluation.study import Study
from pemix.evaluation.validation import VALIDATION, pair_cohorts, validate
from pemix.files import digest, write_json
from pemix.files.tables import write_parquet, write_tsv
from pemix.pipeline.fingerprint import fingerprint
from pemix.pipeline.settings import Validating
from pemix.pipeline.steps.fits import runner_of
from pemix.tables.predictions import COLUMNS, fit_table, prediction_table
from pemix.tables.validation import validation_table

log = logging.getLogger(__name__)


def validation(
    cohort: Path,
    other: Path,
    predictions: Path,
    scores: Path,
    fits: Path,
    overview: Path,
    settings: Validating,
    outdir: Path,
    screen: Path | None = None,
) -> None:
    """A reference ``screen`` is fitted anew, on the genes of all three and without these lines."""
    section, reference = settings.validation, settings.reference
    pairing = pair_cohorts(
        read_cohort(cohort), read_cohort(other), section.get("compounds"), section.get("direction")
    )
    unseen = pairing.other
    outcome = unseen.uns.get("outcome", "number")
    write_json(
        overview,
        {
            "samples": unseen.n_obs,
            "shared_samples_left_out": pairing.shared_lines,
            "caution": pairing.caution,
            "outliers": list(outlier_cautions(unseen)) if pairing.is_ample else [],
            "genes": unseen.n_vars,
            "genes_left_out": pairing.genes_left_out,
            "measure": unseen.uns["measure"],
            "direction": pairing.direction,
            "outcome": outcome,
            "covariates": list(map(str, unseen.uns["covariates"])),
            "genes_translated": len(pairing.translation.renamed),
            "ambiguous_genes": pairing.translation.ambiguous,
        },
    )
    if not pairing.is_ample:
        log.warning("Validation: %s", pairing.shortfall)
        write_parquet(predictions, pd.DataFrame(columns=COLUMNS))
        write_tsv(fits, pd.DataFrame(columns=["method", "k", "error"]))
        write_tsv(scores, pd.DataFrame(columns=["method", "k", "compound"]))
        return
    for sentence in filter(None, (pairing.caution, *outlier_cautions(unseen))):
        log.warning("Validation: %s", sentence)
    own = fingerprint("pemix.evaluation.validation")
    code = {name: digest([own, code]) for name, code in settings.code.items()}
    runner = runner_of(replace(settings, code=code), outdir)
    models = None
    if screen and reference:
        models = Reference(pairing.training, read_cohort(screen), reference, [pairing.other]).fit()
    tested_fits = validate(pairing, runner, models)
    records = [(VALIDATION.split, record) for record in tested_fits]
    if all(record.error for _, record in records):
        raise PemixError(f"Every validation fit failed. The first said: {records[0][1].error}")
    fitted = fit_table(records, settings.components)
    tested = {VALIDATION.split: unseen.obs_names}
    table = prediction_table(records, fitted, tested, unseen.obsm["responses"].columns)
    write_parquet(predictions, table)
    write_tsv(fits, fitted.drop(columns="split"))
    write_tsv(scores, validation_table(table, Study(unseen), unseen.obsm.get("censored"), outcome))
