"""One matrix from the parts of an expression input, in which a gene may go by several names."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData

from pemix.names.cell_lines import join_names, split_names
from pemix.names.hgnc import Genes
from pemix.names.spelling import counted, examples
from pemix.reading.expression import build_expression
from pemix.reading.layouts.layout import Matrix
from pemix.reading.source import Source


class Part(NamedTuple):
    """One table, or all the one-sample files that have the same rows."""

    matrix: Matrix
    source: Source


def build_parts(
    parts: list[Part], samples: Collection[str] = (), genes: Genes | None = None
) -> AnnData:
    """As `build_expression`. A gene keeps the name that it has in ``genes`` or in the first part.

    ``parts`` is emptied, to free its values.
    """
    sources, built, seen = [part.source for part in parts], [], dict(genes or {})
    while parts:
        built.append(build_expression(*parts.pop(0), samples, seen))
        seen = gene_ids(built[-1].var) | seen if parts else seen
    return built[0] if len(built) == 1 else _joined(built, sources)


def gene_ids(var: pd.DataFrame) -> dict[str, list[str]]:
    """Each gene of a cohort, with its other names."""
    ids = var.reindex(columns=["ids"], fill_value="")["ids"]
    return {gene: sorted(split_names(names)) for gene, names in ids.items()}


def claim_sample(owners: dict[str, Source], name: str, source: Source) -> None:
    if owners.setdefault(name, source) is not source:
        raise source.error(f"the sample {name!r} is in {owners[name].path} too. Rename one.")


def _joined(parts: list[AnnData], sources: list[Source]) -> AnnData:
    owners: dict[str, Source] = {}
    ids: dict[str, set[str]] = {}
    for part, source in zip(parts, sources, strict=True):
        for name in sorted(set(part.obs["name"])):
            claim_sample(owners, name, source)
        if ids and ids.keys().isdisjoint(part.var_names):
            raise source.error(
                f"it shares no gene with {sources[0].path}. If it is no sample's file, choose the "
                f"others by a pattern in {source.key('path')}."
            )
        if part.uns["transform"] != parts[0].uns["transform"]:
            raise source.error(
                f"its values need the transform {part.uns['transform']}, and those of "
                f"{sources[0].path} need {parts[0].uns['transform']}. Give files of one kind."
            )
        for gene, own in gene_ids(part.var).items():
            ids.setdefault(gene, set()).update(own)
    var = pd.DataFrame({"ids": [join_names(ids[gene]) for gene in sorted(ids)]}, sorted(ids))
    obs = pd.concat([part.obs for part in parts], ignore_index=True).fillna("").rename(index=str)
    values, first = np.full((len(obs), len(var)), np.nan), 0
    for part, source in zip(parts, sources, strict=True):
        values[first : (first := first + part.n_obs), var.index.get_indexer(part.var_names)] = (
            part.X
        )
        if part.n_vars < len(var):
            source.warn(
                f"{examples(part.obs['name'], 3)} lack {counted(len(var) - part.n_vars, 'gene')} "
                "that other files have. The file may be cut off, or of another annotation."
            )
    uns = {
        "genes_in_file": max(len(var), *(part.uns["genes_in_file"] for part in parts)),
        "transform": parts[0].uns["transform"],
        "flagged": [name for part in parts for name in part.uns["flagged"]],
    }
    return AnnData(values, obs=obs, var=var if var["ids"].any() else var[[]], uns=uns)
