"""An expression file as samples x genes, with one column for each gene."""

from collections.abc import Collection
from itertools import compress

import numpy as np
import pandas as pd
from anndata import AnnData

from pemix.names.spelling import counted, examples
from pemix.reading.formats.numbers import warn_of_gap_codes
from pemix.reading.genes import name_genes
from pemix.reading.layouts.layout import Matrix
from pemix.reading.layouts.registry import read_layout
from pemix.reading.orientation import has_samples_in_rows
from pemix.reading.replicates import combine, duplicates_rule, positions_by_name
from pemix.reading.source import Source
from pemix.reading.transforms import transform

_LARGEST_LOGGED_VALUE = 50  # A log2 of 50 would be 10^15 reads.


def read_matrix(source: Source) -> Matrix:
    matrix = read_layout(source)
    assert isinstance(matrix, Matrix)
    return matrix


def build_expression(
    matrix: Matrix, source: Source, samples: Collection[str] = (), genes: Collection[str] = ()
) -> AnnData:
    """Genes are sorted. Samples, in ``obs["name"]``, stand as in the file and may repeat.

    ``samples`` and ``genes`` are names known from elsewhere, which can settle the orientation.
    """
    if has_samples_in_rows(matrix, source, samples, genes):
        names, symbols, ids, values = matrix.rows, matrix.columns, None, matrix.values.T
    else:
        names, symbols, ids, values = matrix.columns, matrix.rows, matrix.row_ids, matrix.values
    source.detect(f"{counted(len(names), 'sample')} and {counted(len(symbols), 'gene')}.")
    _count_gaps(values, len(matrix.censored), source)
    warn_of_gap_codes(values, source)
    _warn_of_sparse_samples(values, names, source)
    _warn_if_unlogged(values, source)
    values = transform(
        values, source, lambda at: f"{symbols[at // len(names)]!r} in {names[at % len(names)]!r}"
    )
    kept, values = _one_row_a_gene(name_genes(symbols, ids, values, source), values, source)
    obs = matrix.describe(names).rename(index=str)
    expression = AnnData(values.T, obs=obs, var=pd.DataFrame(index=kept))
    expression.uns["genes_in_file"] = len(symbols)
    return expression


def _count_gaps(values: np.ndarray, censored: int, source: Source) -> None:
    """Infinite values become missing, in place."""
    if censored:
        source.warn(f"{counted(censored, 'censored value')}, such as <0.1: taken at the bound.")
    if count := int(np.count_nonzero(gaps := ~np.isfinite(values))):
        values[gaps] = np.nan
        source.detect(f"{counted(count, 'value')} missing or infinite, to be imputed in training.")
    if count == values.size:
        raise source.error("every value is missing.")


def _warn_of_sparse_samples(values: np.ndarray, names: list[str], source: Source) -> None:
    measured = len(values) - np.isnan(values).sum(axis=0)
    sparse = (measured > 0) & (2 * measured <= measured.max())
    if lacking := sorted(filter(None, compress(names, sparse))):
        source.warn(
            f"{counted(len(lacking), 'sample')} with half of the genes or more missing "
            f"({examples(lacking)}). Check the names and the values."
        )


def _warn_if_unlogged(values: np.ndarray, source: Source) -> None:
    if source.option("transform", "none") != "none":
        return
    if (largest := np.nanmax(values)) > _LARGEST_LOGGED_VALUE:
        source.warn(
            f"values reach {largest:,.0f}, like raw counts or unlogged TPM. "
            f"To log them, set {source.key('transform')}: log2p1."
        )


def _one_row_a_gene(
    names: list[str], values: np.ndarray, source: Source
) -> tuple[list[str], np.ndarray]:
    rows = positions_by_name(names)
    rows.pop("", None)
    rule = duplicates_rule(source, [name for name in rows if len(rows[name]) > 1], "gene")
    kept = sorted(name for name in rows if len(rows[name]) == 1 or rule != "drop")
    if not kept:
        raise source.error(f"no gene is left. Check {source.key('columns.gene')}.")
    combined = values[[rows[name][0] for name in kept]]
    for position, name in enumerate(kept):
        if len(rows[name]) > 1:
            combined[position] = combine(values[rows[name]], rule)
    return kept, combined


def combine_samples(expression: AnnData, groups: list[list[str]], rule: str) -> np.ndarray:
    """A row of values for each group of sample names."""
    rows = positions_by_name(expression.obs["name"])
    values = np.ascontiguousarray(expression.X)
    combined = np.empty((len(groups), expression.n_vars))
    for position, names in enumerate(groups):
        combined[position] = combine(values[[at for name in names for at in rows[name]]], rule)
    return combined
