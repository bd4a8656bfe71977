"""What the fits on the whole cohort found: components and genes."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from pemix.cohort.store import read_cohort
from pemix.evaluation.records import read_batches
from pemix.files.tables import write_tsv
from pemix.tables.components import assignment_table, size_table, stability_table, tissue_table
from pemix.tables.genes import gene_table
from pemix.tables.predictions import fit_table, in_order


def findings(
    cohort: Path,
    splits: Path,
    batches: Sequence[Path],
    methods: list[str],
    components: list[int],
    **outputs: Path,
) -> None:
    matched, drawn = read_cohort(cohort), pd.read_parquet(splits)
    responses = matched.obsm["responses"]
    compounds = list(responses.columns)
    whole, tested, controls = (
        in_order(list(read_batches(batches, kind)), methods)
        for kind in ("whole", "split", "control")
    )
    test_samples = drawn[drawn["test"]].groupby("split")["sample"]
    test_rows = {split: matched.obs_names.get_indexer(names) for split, names in test_samples}
    assignments = assignment_table(whole, matched.obs["tissue"].astype(str), compounds)
    tables = {
        "whole_fits": fit_table(whole, components).drop(columns="split"),
        "assignments": assignments,
        "component_sizes": size_table(assignments),
        "component_tissues": tissue_table(assignments),
        "stability": stability_table(whole, tested, test_rows, compounds),
        "genes": gene_table(whole, tested, controls, matched.var_names, responses.std(ddof=0)),
    }
    for name, path in outputs.items():
        write_tsv(path, tables[name])
