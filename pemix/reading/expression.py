"""An expression file as samples x genes, with one column for each gene."""

from collections.abc import Collection, Mapping
from itertools import compress

import numpy as np
import pandas as pd
from anndata import AnnData

from pemix.names.cell_lines import join_names
from pemix.names.genes import as_known, identifiers
from pemix.names.spelling import counted, examples
from pemix.reading.formats.numbers import is_gap, warn_of_gap_codes
from pemix.reading.genes import name_genes
from pemix.reading.layouts.column_names import with_features_named, with_samples_named
from pemix.reading.layouts.layout import Matrix
from pemix.reading.layouts.registry import read_layout
from pemix.reading.orientation import has_samples_in_rows
from pemix.reading.replicates import combine, duplicates_rule, positions_by_name
from pemix.reading.source import Source
from pemix.reading.transforms import transform

_LARGEST_LOGGED_VALUE = 50  # A log2 of 50 would be 10^15 reads.


def read_matrix(source: Source) -> Matrix:
    with source.within_memory():
        matrix = read_layout(source)
    assert isinstance(matrix, Matrix)
    return matrix


def build_expression(
    matrix: Matrix,
    source: Source,
    samples: Collection[str] = (),
    genes: Mapping[str, Collection[str]] | None = None,
) -> AnnData:
    """Genes are sorted. Samples, in ``obs["name"]``, stand as in the file and may repeat.

    ``samples`` and ``genes`` are known from elsewhere, and can settle the orientation. A gene that
    is one of ``genes`` by an id gets that name. ``var["ids"]`` has the other names of each.
    """
    with source.within_memory():
        return _build(matrix, source, samples, genes or {})


def _build(
    matrix: Matrix, source: Source, samples: Collection[str], genes: Mapping[str, Collection[str]]
) -> AnnData:
    if has_samples_in_rows(matrix, source, samples, set(genes).union(*genes.values())):
        matrix = with_features_named(matrix, source, genes)
        names, symbols, values = matrix.rows, matrix.columns, matrix.values.T
    else:
        matrix = with_samples_named(matrix, source, samples)
        names, symbols, values = matrix.columns, matrix.rows, matrix.values
    source.detect(f"{counted(len(names), 'sample')} and {counted(len(symbols), 'gene')}.")
    _count_gaps(values, len(matrix.censored), source)
    warn_of_gap_codes(values, source)
    _warn_of_sparse_samples(values, names, source)
    if not source.stands_for:
        _warn_if_unlogged(values, names, source)
    labels = name_genes(symbols, matrix.row_ids, values, source)
    ids = [
        {key for name in row if name == label or not is_gap(name) for key in identifiers(name)}
        for label, *row in zip(labels, symbols, *matrix.gene_ids, strict=True)
    ]
    rows = positions_by_name(_as_known(labels, ids, genes, source) if genes else labels)
    rows.pop("", None)
    others = {name: set().union(*(ids[at] for at in rows[name])) - {name.upper()} for name in rows}
    _leave_out_zero_copies(rows, values, source)
    values = transform(
        values, source, lambda at: f"{symbols[at // len(names)]!r} in {names[at % len(names)]!r}"
    )
    kept, values = _one_row_a_gene(rows, values, source)
    var = pd.DataFrame(index=kept)
    if any(others.values()):
        var["ids"] = [join_names(others[name]) for name in kept]
    expression = AnnData(values.T, obs=matrix.describe(names).rename(index=str), var=var)
    expression.uns["genes_in_file"] = len(symbols)
    return expression


def _as_known(
    names: list[str], ids: list[set[str]], genes: Mapping[str, Collection[str]], source: Source
) -> list[str]:
    renamed = as_known(names, ids, genes)
    if changed := [
        f"{old} as {new}" for old, new in zip(names, renamed, strict=True) if old != new
    ]:
        shown = examples(sorted(changed), 3)
        source.detect(
            f"{counted(len(changed), 'gene')} known by an id or in another case ({shown})."
        )
    return renamed


def _leave_out_zero_copies(rows: dict[str, list[int]], values: np.ndarray, source: Source) -> None:
    """GENCODE lists some genes again, as on the Y chromosome, and no read is counted there."""
    found = []
    for name, copies in rows.items():
        if len(copies) > 1:
            empty = [
                at for at in copies if (values[at] == 0).any() and not np.nansum(abs(values[at]))
            ]
            if 0 < len(empty) < len(copies):
                rows[name] = [at for at in copies if at not in empty]
                values[empty] = np.nan
                found.append(name)
    if found:
        source.detect(
            f"{counted(len(found), 'gene')} given again with zeros only "
            f"({examples(sorted(found))}): those copies are left out."
        )


def _count_gaps(values: np.ndarray, censored: int, source: Source) -> None:
    """Infinite values become missing, in place."""
    if censored:
        source.warn(f"{counted(censored, 'censored value')}, such as <0.1: taken at the bound.")
    if count := int(np.count_nonzero(gaps := ~np.isfinite(values))):
        values[gaps] = np.nan
        source.detect(
            f"{counted(count, 'value')} missing or infinite, to be imputed from training."
        )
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


def _warn_if_unlogged(values: np.ndarray, names: list[str], source: Source) -> None:
    if source.option("transform", "none") != "none":
        return
    if (largest := np.nanmax(values)) <= _LARGEST_LOGGED_VALUE:
        return
    peaks = np.fmax.reduce(values, axis=0)
    if 2 * np.nanmedian(peaks) < _LARGEST_LOGGED_VALUE:
        unlogged = sorted(compress(names, peaks > _LARGEST_LOGGED_VALUE))
        source.warn(
            f"values reach {largest:,.0f} in {examples(unlogged, 20)}, while most samples look "
            "logged. Bring all to one scale."
        )
    else:
        source.warn(
            f"values reach {largest:,.0f}, like raw counts or unlogged TPM. "
            f"To log them, set {source.key('transform')}: log2p1."
        )


def _one_row_a_gene(
    rows: dict[str, list[int]], values: np.ndarray, source: Source
) -> tuple[list[str], np.ndarray]:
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
