"""The configured gene sets, as columns of a cohort's expression."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from anndata import AnnData
from numpy.typing import NDArray

from pemix.names.features import is_feature
from pemix.names.genes import is_date
from pemix.names.hgnc import Genes, identify
from pemix.names.spelling import counted, examples
from pemix.reading.expression.batch import gene_ids
from pemix.reading.files.checksums import describe_files
from pemix.reading.gene_sets import read_gene_sets
from pemix.reading.source import Notes, Settings, Source

# A set with fewer genes that vary in the cohort is not tested: it would repeat a gene's own test.
FEWEST_GENES = 5  # Set by judgement.


class GeneSets(NamedTuple):
    members: dict[str, NDArray[np.intp]]
    notes: Notes


def match_gene_sets(files: Iterable[Settings], cohort: AnnData) -> GeneSets:
    """A file is refused unless it has a set to test."""
    matched, known = GeneSets({}, Notes()), gene_ids(cohort.var)
    known = {gene: ids for gene, ids in known.items() if not is_feature(gene)}
    X = np.asarray(cohort.X)
    varies = np.fmax.reduce(X, axis=0) > np.fmin.reduce(X, axis=0)
    columns = {gene: place for place, gene in enumerate(cohort.var_names) if varies[place]}
    for options in files:
        source = Source("gene_sets", options)
        describe_files([source])  # For its checksum.
        for name, own in _match_file(source, known, columns).items():
            if not np.array_equal(matched.members.setdefault(name, own), own):
                raise source.error(f"an earlier file has another set called {name!r}. Rename one.")
        for kind in ("detected", "warnings"):
            sentences = (text.partition(": ")[2] for text in getattr(source.notes, kind))
            getattr(matched.notes, kind).extend(f"{source.path.name}: {s}" for s in sentences)
    return matched


def _match_file(
    source: Source, known: Genes, columns: dict[str, int]
) -> dict[str, NDArray[np.intp]]:
    sets = read_gene_sets(source, lambda names: identify(names, known))
    names = list(dict.fromkeys(name for genes in sets.values() for name in genes))
    found = {
        name: columns[gene] for name, gene in identify(names, known).items() if gene in columns
    }
    members = {
        name: np.unique([found[gene] for gene in genes if gene in found])
        for name, genes in sets.items()
    }
    ample = {name: own for name, own in members.items() if len(own) >= FEWEST_GENES}
    share = f"{len(found):,} of its {counted(len(names), 'gene')} are in the cohort and vary"
    if not ample:
        raise source.error(
            f"no set has {FEWEST_GENES} of the cohort's genes: {share}. It has {examples(names, 3)}"
            f", and the cohort {examples(known, 3)}. Give human symbols, Entrez or Ensembl ids, or "
            "the names that the expression has."
        )
    source.detect(
        f"{len(ample):,} of {counted(len(sets), 'set')} can be tested, having at least "
        f"{FEWEST_GENES} of the cohort's genes; {share}."
    )
    if dates := list(filter(is_date, names)):
        source.warn(
            f"a spreadsheet has made dates of some genes, which are lost: {examples(dates)}."
        )
    return ample
