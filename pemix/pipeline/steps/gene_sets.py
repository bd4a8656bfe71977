"""The tests of gene sets on the whole cohort."""

import logging
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from pemix.cohort.gene_sets import match_gene_sets
from pemix.cohort.store import read_cohort
from pemix.evaluation.examination import Examination
from pemix.evaluation.splits import fitted_panels
from pemix.files import write_json
from pemix.files.tables import read_tsv, write_tsv
from pemix.models.inference.set_tests import SetTests, score_sets, set_tests
from pemix.pipeline.settings import SetTesting
from pemix.tables.gene_sets import gene_set_table

log = logging.getLogger(__name__)


def examine_sets(
    cohort: Path,
    panels: Path,
    gene_sets: Path,
    notes: Path,
    settings: SetTesting,
) -> None:
    """Every set of the GMT files, for every compound that is modelled, whatever the methods."""
    matched = read_cohort(cohort)
    sets = match_gene_sets(settings.gene_sets.values(), matched)
    for sentence in sets.notes.detected:
        log.info("%s", sentence)
    for sentence in sets.notes.warnings:
        log.warning("%s", sentence)
    whole = Examination(matched, settings.seed)
    scores, tables = score_sets(whole.units.X, list(sets.members.values())), []
    blank = np.full(len(scores), np.nan)
    untested = SetTests(blank, blank, np.zeros(matched.n_vars))
    for column in (c for panel in fitted_panels(read_tsv(panels)) for c in panel.columns):
        tests = set_tests(single, scores) if (single := whole.single_fit([column])) else untested
        table = gene_set_table(
            tests, sets.members, matched.var_names, matched.uns.get("sensitive", "")
        )
        table.insert(0, "compound", matched.obsm["responses"].columns[column])
        tables.append(table)
    write_tsv(gene_sets, pd.concat(tables))
    write_json(notes, asdict(sets.notes))
