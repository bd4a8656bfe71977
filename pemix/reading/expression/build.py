"""An expression file as samples x genes, with one column for each gene."""

from collections.abc import Collection
from itertools import compress

import numpy as np
import pandas as pd
import pyarrow as pa
from anndata import AnnData

from pemix.names.cell_lines import join_names
from pemix.names.genes import are_transcripts
from pemix.names.hgnc import Genes
from pemix.names.spelling import counted, examples
from pemix.reading.expression.genes import (
    leave_out_zero_copies,
    name_genes,
    one_row_each,
    rename_genes,
    settle_shared_symbols,
    sum_parts,
)
from pemix.reading.layouts.layout import Matrix
from pemix.reading.layouts.orientation import with_samples_in_columns
from pemix.reading.layouts.registry import read_layout
from pemix.reading.replicates import combine, positions_by_name
from pemix.reading.source import Source
from pemix.reading.tables.numbers import drop_missing_codes
from pemix.reading.tables.table import Table
from pemix.reading.transforms import expression_transform, transform


def read_matrix(source: Source, table: Table | None = None) -> Matrix:
    with source.within_memory():
        matrix = read_layout(source, table)
    pa.default_memory_pool().release_unused()  # It would keep what the text took.
    assert isinstance(matrix, Matrix)
    return matrix


def build_expression(
    matrix: Matrix,
    source: Source,
    samples: Collection[str] = (),
    genes: Genes | None = None,
) -> AnnData:
    """Genes are sorted. Samples, in ``obs["name"]``, stand as in the file and may repeat.

    ``samples`` and ``genes`` are known from elsewhere, and can settle the orientation. A gene that
    is one of ``genes`` gets that name. ``var["ids"]`` has the other names of each. The values of
    ``matrix`` are overwritten.
    """
    genes = genes or {}
    matrix = with_samples_in_columns(matrix, source, samples, set(genes).union(*genes.values()))
    source.require_options_used()
    names, values = matrix.columns, matrix.values
    source.detect(f"{counted(len(names), 'sample')} and {counted(len(values), 'gene')}.")
    labels, ids = name_genes(matrix, source)
    rows = positions_by_name(labels)
    rows.pop("", None)
    mark_gaps(matrix, np.array(labels, dtype=object) != "", source)
    warn_of_sparse_samples(values, names, source)
    named = values if "" not in labels else values[np.array(labels, object) != ""]
    chosen = expression_transform(named, [*filter(None, labels)], names, matrix.unit, source)
    source = source.with_option("transform", chosen)
    if are_transcripts(rows) and not are_transcripts(genes) and not source.peek("columns.gene"):
        raise source.error(
            f"the rows are transcripts ({examples(rows, 2)}), and no column names their genes. "
            "Give the file of genes, such as salmon's quant.genes.sf, or add a column of genes. To "
            f"model transcripts, name their column under {source.key('columns.gene')}."
        )
    if not matrix.transcripts:
        leave_out_zero_copies(rows, values, source)
        if not source.peek("duplicates"):
            settle_shared_symbols(rows, ids, matrix, source)
    others = {name: set().union(*(ids[at] for at in rows[name])) for name in rows}
    if genes:
        rows, others = rename_genes(rows, others, genes, source)
    if matrix.transcripts or source.option("duplicates") == "sum":
        sum_parts(rows, matrix, source)
    values = transform(
        values,
        source,
        lambda at: f"{matrix.rows[at // len(names)]!r} in {names[at % len(names)]!r}",
    )
    kept, values = one_row_each(rows, values, source)
    var = pd.DataFrame({"ids": [join_names(others[n] - {n.upper()}) for n in kept]}, kept)
    obs = matrix.describe(names).rename(index=str)
    uns = {"genes_in_file": len(labels), "flagged": matrix.flagged, "transform": chosen}
    return AnnData(values.T, obs=obs, var=var if var["ids"].any() else var[[]], uns=uns)


def combine_samples(expression: AnnData, groups: list[list[str]], rule: str) -> np.ndarray:
    """A row of values for each group of sample names."""
    rows = positions_by_name(expression.obs["name"])
    values = np.asarray(expression.X)
    combined = np.empty((len(groups), expression.n_vars))
    for position, names in enumerate(groups):
        combined[position] = combine(values[[at for name in names for at in rows[name]]], rule)
    return combined


def warn_of_sparse_samples(values: np.ndarray, names: list[str], source: Source) -> None:
    measured = len(values) - np.isnan(values).sum(axis=0)
    sparse = (measured > 0) & (2 * measured <= measured.max())
    if lacking := sorted(filter(None, compress(names, sparse))):
        source.warn(
            f"{counted(len(lacking), 'sample')} with half of the genes or more missing "
            f"({examples(lacking)}). Check the names and the values."
        )


def mark_gaps(matrix: Matrix, counted_rows: np.ndarray | slice, source: Source) -> None:
    """Infinite values become missing, in place."""
    values = matrix.values
    if censored := int(np.count_nonzero(matrix.censored)):
        source.detect(f"{counted(censored, 'censored value')}, such as <0.1: taken at the bound.")
    drop_missing_codes(values, source)
    values[missing := ~np.isfinite(values)] = np.nan
    if count := int(missing.sum(axis=1)[counted_rows].sum()):
        source.detect(
            f"{counted(count, 'value')} missing or infinite, to be imputed from training."
        )
    if missing.all():
        raise source.error("every value is missing.")
