"""DepMap's expression: a row per model, or in later releases a row per sequencing run."""

import re
from itertools import compress

import numpy as np

from pemix.names.spelling import counted
from pemix.reading.formats.table import Table
from pemix.reading.layouts.layout import Layout, Matrix
from pemix.reading.layouts.wide import read_matrix

_DEFAULT = "IsDefaultEntryForModel"
_RUN_COLUMNS = ("SequencingID", "ModelConditionID", "IsDefaultEntryForMC", _DEFAULT)
_MODEL_ID = re.compile(r"ACH-\d{6}", re.IGNORECASE)


def _recognises(table: Table) -> bool:
    by_model = not table.header[0] and all(map(_MODEL_ID.fullmatch, table.cells(0)))
    return by_model or table.has("ModelID", _DEFAULT)


def _read(table: Table) -> Matrix:
    models = table.choose("columns.sample", ["ModelID"]) or 0
    matrix, body = read_matrix(table, models, True, extra=[0, *table.find_all(_RUN_COLUMNS)])
    if (flags := table.find([_DEFAULT])) is None:
        return matrix
    keep = np.array([flag.casefold() in ("yes", "true", "1") for flag in body.text[flags]])
    if not keep.any():
        raise table.source.error(f"no row has Yes under {_DEFAULT}.")
    table.source.detect(f"left out {counted((~keep).sum(), 'row')} without Yes under {_DEFAULT}.")
    # A model without a default row keeps one without values, so that the audit accounts for it.
    models_kept = set(compress(matrix.rows, keep))
    matrix.values[~keep] = np.nan
    keep |= np.array([model not in models_kept for model in matrix.rows])
    rows = list(compress(matrix.rows, keep))
    return Matrix(rows, matrix.columns, matrix.values[keep], matrix.censored, True)


EXPRESSION = Layout(_recognises, _read)
