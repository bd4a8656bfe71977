"""The table with a row for each compound."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from pemix.cohort.store import read_cohort
from pemix.evaluation.study import Study
from pemix.files.tables import read_tsv, write_tsv
from pemix.pipeline.settings import Headline
from pemix.tables.compounds import (
    EXPRESSION,
    GENE_ALPHA,
    compound_table,
    other_column_table,
    sensitive_hits,
    top_gene_sets,
    top_genes,
)


def list_compounds(
    cohort: Path,
    panels: Path,
    scores: Path,
    comparisons: Path,
    predictions: Path,
    subgroups: Path,
    gene_tests: Path,
    compounds: Path,
    other_columns: Path,
    settings: Headline,
    gene_sets: Sequence[Path] = (),
) -> None:
    matched, method = read_cohort(cohort), settings.method
    listed = read_tsv(panels).set_index("compound")
    study, sensitive = Study(matched), matched.uns.get("sensitive", "")
    table = compound_table(read_tsv(scores), read_tsv(comparisons), study, method)
    tested = pd.read_parquet(
        predictions,
        columns=["compound", "sample", "observed", "forecast"],
        filters=[("chosen", "==", True), ("method", "==", method)],
    )
    tested = tested[tested["compound"].isin(table.dropna(subset="r2_lower")["compound"])]
    groups = (
        read_tsv(subgroups).dropna(subset="compound").astype({"k": "Int64"}).set_index("compound")
    )
    genes = pd.read_parquet(gene_tests, filters=[("q_value", "<", GENE_ALPHA)])
    forecast = table.loc[table["forecast_by"] == EXPRESSION, "compound"]
    genes = genes[genes["compound"].isin(forecast)]
    table = table.merge(sensitive_hits(tested, sensitive), how="left", on="compound")
    table = table.join(groups[["k", "q_value"]].add_prefix("subgroups_"), on="compound")
    table = table.join(top_genes(genes), on="compound")
    for sets in map(read_tsv, gene_sets):  # There is one such table, or none.
        table = table.join(top_gene_sets(sets[sets["compound"].isin(forecast)]), on="compound")
    table.insert(1, "panel", table["compound"].map(listed["panel"]))
    write_tsv(compounds, table.join(listed["passed_over"], on="compound"))
    write_tsv(other_columns, other_column_table(study))
