"""Which tissues and genes stay in the cohort."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from pemix.errors import PemixError
from pemix.names.hgnc import translate
from pemix.names.spelling import bare, counted, examples, nearest, tidy
from pemix.reading.expression.batch import build_parts, gene_ids, read_parts
from pemix.reading.expression.genes import plain_symbol
from pemix.reading.source import Notes, Settings, Source

MOST_MISSING = 0.8  # A gene that is missing in a larger share of the samples is dropped.


def in_tissues(tissues: pd.Series, wanted: Sequence[str]) -> np.ndarray:
    known = sorted(set(tissues) - {""})
    if not known:
        raise PemixError(
            "`filters.tissues` is set, but no tissue is known. Give a `samples` table."
        )
    for name in wanted:
        if bare(name) not in map(bare, known):
            raise PemixError(
                f"No matched sample has the tissue {name!r} of `filters.tissues`. "
                + nearest(name, known)
            )
    return np.asarray(tissues.map(bare).isin(map(bare, wanted)))


def gene_filters(
    values: np.ndarray,
    var: pd.DataFrame,
    wanted: Sequence[str] | None,
    compounds: Iterable[str],
    notes: Notes,
) -> Iterator[tuple[str, np.ndarray]]:
    """Each step's description, with the genes that pass it."""
    genes = var.index
    if wanted:
        yield "Genes in `filters.genes`", _listed(var, wanted, notes)
    if (responses := genes.map(bare).isin(map(bare, compounds))).any():
        notes.detected.append(
            f"Expression: left out {examples(genes[responses])}, named like a compound. "
            "A response must not be among the predictors."
        )
        yield "Genes not named like a compound", ~responses
    missing = np.isnan(values).mean(axis=0)
    yield f"Genes missing in at most {MOST_MISSING:.0%} of samples", missing <= MOST_MISSING
    yield "Genes that vary", np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)


def _listed(var: pd.DataFrame, wanted: Sequence[str], notes: Notes) -> np.ndarray:
    names, genes = {plain_symbol(tidy(str(name))): str(name) for name in wanted}, var.index
    renamed = translate(names.keys(), gene_ids(var)).renamed
    keys = {renamed.get(name, name).casefold(): given for name, given in names.items()}
    present = genes.str.casefold()
    absent = sorted(name for key, name in keys.items() if key not in present)
    if len(absent) == len(keys):
        raise PemixError(
            f"None of `filters.genes` ({examples(absent)}) is in the expression file, "
            f"which has {examples(genes)}."
        )
    if absent:
        notes.warnings.append(
            f"Filters: {counted(len(absent), 'gene')} of `filters.genes` not in the expression "
            f"file ({examples(absent)})."
        )
    return np.asarray(present.isin(keys))


def shared_genes(var: pd.DataFrame, settings: Settings, notes: Notes) -> np.ndarray:
    """Which genes another expression file has too, under whatever name."""
    source = Source("expression", {**settings, "transform": "none"}, stands_for="filters.genes_of")
    other = build_parts(read_parts(source), genes=gene_ids(var))
    notes.detected += source.notes.detected
    return np.asarray(var.index.isin(other.var_names))
