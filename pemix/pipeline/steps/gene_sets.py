"""The tests of gene sets on the whole cohort."""

import logging
from collections.abc import Mapping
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
from pemix.models.shared.arrays import Indices
from pemix.models.shared.paired import benjamini_hochberg
from pemix.pipeline.settings import SetTesting
from pemix.tables.compounds import GENE_ALPHA
from pemix.tables.direction import POSITIVE_MEANS, direction

log = logging.getLogger(__name__)

_LEADING_GENES = 5
_LEADING_SETS = 10  # Genes are named for so many sets of a compound, and for all significant ones.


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


def gene_set_table(
    tests: SetTests, members: Mapping[str, Indices], genes: pd.Index, sensitive: str
) -> pd.DataFrame:
    """One compound's sets in order of evidence. If the sensitive end is known, z points to it."""
    sign, sets = -1 if sensitive == "low" else 1, list(members.values())
    table = pd.DataFrame({"gene_set": list(members), "genes": list(map(len, sets))})
    table = table.assign(z=sign * tests.z, p_value=tests.p_values)
    table["q_value"] = benjamini_hochberg(tests.p_values)
    table[POSITIVE_MEANS] = direction(sign, sensitive)
    table = table.iloc[np.argsort(-np.abs(tests.z), kind="stable")]

    def name_leading_genes(place: int) -> str:
        shares = tests.contributions[sets[place]] * np.sign(tests.z[place])
        order = np.argsort(-shares, kind="stable")[:_LEADING_GENES]
        return ", ".join(genes[sets[place][order[shares[order] > 0]]])

    named = table.index[: max(_LEADING_SETS, (table["q_value"] < GENE_ALPHA).sum())]
    return table.assign(leading_genes=pd.Series(map(name_leading_genes, named), named))
