"""Choosing among header rows, once it is known whether the columns are samples or features."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from pemix.names.cell_lines import sample_key
from pemix.names.genes import are_ids, are_symbols
from pemix.names.spelling import bare
from pemix.reading.formats.frame import FrameTable
from pemix.reading.layouts import headings
from pemix.reading.layouts.by_content import count_known
from pemix.reading.layouts.layout import Matrix
from pemix.reading.layouts.row_samples import describe_rows
from pemix.reading.layouts.selection import where_columns
from pemix.reading.source import Source

_HEADER = "the header"


def with_samples_named(matrix: Matrix, source: Source, known: Collection[str]) -> Matrix:
    """The columns are samples: named by the row with the most ``known`` names."""
    if not matrix.header_rows:
        return matrix
    facts = pd.DataFrame({_HEADER: matrix.columns, **matrix.header_rows}, dtype=object)
    table = FrameTable(source, facts)
    hits = [count_known(cells, known, sample_key) for _, cells in facts.items()]
    if label := int(np.argmax(hits)):
        source.detect(f"the samples are named by the header row {table.header[label]!r}.")
    elsewhere = [name for name in source.option("where", {}) if not table.has(name)]
    rows = facts.set_axis(range(facts.shape[1]), axis=1)
    names, described = describe_rows(table, rows, label, where_columns(table, elsewhere))
    matrix = matrix.take(columns=names.index.to_numpy())
    return replace(matrix, columns=list(names), described=described)


def with_features_named(matrix: Matrix, source: Source, known: Collection[str]) -> Matrix:
    """The columns are genes or compounds: named by symbols, or else by the ``known`` names."""
    for name in source.option("where", {}):
        if bare(name) in map(bare, matrix.header_rows):
            raise source.error(
                f"{source.key('where')} chooses samples, which {name!r} is not about."
            )
    rows = {_HEADER: matrix.columns, **matrix.header_rows}
    if len(rows) == 1:
        return replace(matrix, row_ids=None, gene_ids=[])
    chosen = _HEADER
    if source.role == "responses":
        chosen = max(rows, key=lambda title: count_known(rows[title], known, bare))
    elif not are_symbols(matrix.columns):
        headed = (title for title in rows if bare(title) in map(bare, headings.GENE_SYMBOLS))
        found = [*headed, *(title for title in rows if are_symbols(rows[title]))]
        chosen = found[0] if found else _HEADER
    if chosen != _HEADER:
        source.detect(f"the columns are named by {chosen!r}.")
    ids = [cells for cells in rows.values() if are_ids(cells) or are_symbols(cells)]
    fallback = None if chosen == _HEADER else matrix.columns
    return replace(matrix, columns=rows[chosen], row_ids=fallback, gene_ids=ids)
