"""Mutations and other features of the samples, as numbers."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pemix.names.alterations import COUNTED, UNKNOWN
from pemix.names.hgnc import translate_features
from pemix.names.spelling import counted, examples
from pemix.reading.expression.build import mark_gaps, read_matrix
from pemix.reading.expression.genes import name_genes, one_row_each
from pemix.reading.layouts.orientation import with_samples_in_columns
from pemix.reading.replicates import positions_by_name
from pemix.reading.source import Source
from pemix.reading.vocabulary import WORD_CODES, kinds_of_words


@dataclass
class Features:
    values: pd.DataFrame  # A row for each of ``samples``; NaN where unknown.
    samples: pd.DataFrame  # name, other_names, tissue


def read_features(
    source: Source, samples: Collection[str], wanted: Collection[str] = ()
) -> Features:
    """``samples`` are known names. A feature that is one of ``wanted`` gets that name."""
    source = replace(source, samples=samples, wanted=wanted)
    matrix = with_samples_in_columns(read_matrix(source), source, samples, wanted)
    if not matrix.rows:
        raise source.error(f"it can give none of the features {examples(wanted)}.")
    names, values = name_genes(matrix, source)[0], matrix.values
    if source.words:
        names, rows = map(list, zip(*_read_words(names, values, source), strict=True))
        matrix = replace(matrix, values=np.array(rows))
    source.require_options_used()
    mark_gaps(matrix, slice(None), source)
    if renamed := translate_features(names, wanted):
        shown = examples((f"{old} as {new}" for old, new in sorted(renamed.items())), 3)
        source.detect(f"{counted(len(renamed), 'feature')} under another name ({shown}).")
    places = positions_by_name(renamed.get(name, name) for name in names)
    places.pop("", None)
    kept, values = one_row_each(places, matrix.values, source)
    return Features(pd.DataFrame(values.T, columns=kept), matrix.describe(matrix.columns))


def _read_words(
    names: list[str], values: np.ndarray, source: Source
) -> Iterator[tuple[str, np.ndarray]]:
    """Each row with its words as 0 and 1. Words for several kinds of alteration give a row each."""
    meanings = kinds_of_words(source.words, source)
    kinds = {code: meanings[word] for word, code in source.words.items()}
    if np.isnan(values).any() and not any(own.isdisjoint(COUNTED) for own in kinds.values()):
        source.warn("empty cells are unknown. If they mean wild type, write wt in them.")
    for name, row in zip(names, values, strict=True):
        worded = np.isfinite(row) & (row <= WORD_CODES)
        if not worded.any() or not name:
            yield name, row
            continue
        cells = [kinds[code] for code in row[worded]]
        found = [k for k in COUNTED if f"{name}_{k}" in source.wanted or any(k in c for c in cells)]
        for kind in found or ["mut"]:
            own = row.copy()
            own[worded] = [np.nan if cell == {UNKNOWN} else kind in cell for cell in cells]
            plain = kind == "mut" and f"{name}_mut" not in source.wanted
            yield name if plain or name.endswith(f"_{kind}") else f"{name}_{kind}", own
