"""Checks on the values of a matrix, genes x samples, before its transform."""

from itertools import compress

import numpy as np

from pemix.names.spelling import counted, examples
from pemix.reading.formats.numbers import drop_missing_codes
from pemix.reading.layouts.layout import Matrix
from pemix.reading.source import Source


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
    if censored := len(matrix.censored):
        source.detect(f"{counted(censored, 'censored value')}, such as <0.1: taken at the bound.")
    drop_missing_codes(values, source)
    values[missing := ~np.isfinite(values)] = np.nan
    if count := int(missing.sum(axis=1)[counted_rows].sum()):
        source.detect(
            f"{counted(count, 'value')} missing or infinite, to be imputed from training."
        )
    if missing.all():
        raise source.error("every value is missing.")
