"""DepMap's expression: a row per model, or in later releases a row per sequencing run."""

import re

from pemix.reading.formats.table import Table
from pemix.reading.layouts.layout import Layout, Matrix
from pemix.reading.layouts.wide import read_wide

_MODEL_ID = re.compile(r"ACH-\d{6}", re.IGNORECASE)


def _recognises(table: Table) -> bool:
    by_model = not table.header[0] and all(map(_MODEL_ID.fullmatch, table.cells(0)))
    return by_model or table.has("ModelID", "IsDefaultEntryForModel")


def _read(table: Table) -> Matrix:
    return read_wide(table, table.choose("columns.sample", ["ModelID"]) or 0)


EXPRESSION = Layout(_recognises, _read)
