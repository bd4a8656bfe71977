"""From rows of sample, gene and kind of alteration to a table of who carries what."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from pemix.names.alterations import ASSAYS, COUNTED, UNALTERED, UNKNOWN
from pemix.names.features import split_feature
from pemix.names.genes import identifiers, is_date
from pemix.names.hgnc import current_symbols
from pemix.names.spelling import bare, counted, examples, label_key
from pemix.reading.source import Source
from pemix.reading.tables.numbers import is_missing

_NO_GENE = re.compile(r"unknown|0", re.IGNORECASE)  # MAF's symbol and id between genes.
# A feature needs so many carriers, and this share of the samples.
FEWEST_CARRIERS, _RAREST = 3, 0.01
_FULL = 0.9  # A table with this share of all pairs of sample and gene is meant to have them all.


def identify_genes(names: pd.DataFrame, source: Source) -> pd.DataFrame:
    """For each row its ``gene``, which is equal for all names of one, and its ``symbol``.

    Under two names, some of a gene's carriers would pass for wild type.
    """
    distinct = names.drop_duplicates().to_numpy()
    symbols = [
        "" if is_missing(row[0]) or _NO_GENE.fullmatch(row[0]) else row[0] for row in distinct
    ]
    genes = [_gene(symbol, row[1:]) for symbol, row in zip(symbols, distinct, strict=True)]
    meanings: dict[str, set[str]] = defaultdict(set)  # In the rows that settle a symbol.
    for symbol, gene in zip(symbols, genes, strict=True):
        meanings[symbol] |= {gene} - {""} if symbol and not is_date(symbol) else set()
    found = []
    for symbol, gene in zip(symbols, genes, strict=True):
        if len(meanings[symbol]) == 1:
            found.append((min(meanings[symbol]), symbol))
        else:
            found.append((gene, gene) if gene else (symbol and str(label_key(symbol)), symbol))
    if dates := sorted({symbol for _, symbol in found if is_date(symbol)}):
        say = source.warn if source.wanted else source.detect  # They may hide a wanted gene.
        say(f"some gene symbols look like a spreadsheet's dates ({examples(dates)}).")
    places = names.groupby(list(names), sort=False).ngroup().to_numpy()
    return pd.DataFrame(found, columns=["gene", "symbol"]).take(places).set_axis(names.index)


def _gene(symbol: str, ids: Iterable[str]) -> str:
    """The current symbol, or "" if HGNC has none or several."""
    keys = {key for name in ids if not is_missing(name) for key in identifiers(name)}
    symbol = "" if is_date(symbol) else symbol
    found = current_symbols(symbol, keys) or current_symbols(bare(symbol))
    return min(found) if len(found) == 1 else ""


def has_every_pair(calls: pd.DataFrame) -> bool:
    samples, genes = calls["name"].nunique(), calls["gene"].nunique()
    return genes > 1 and len(calls.drop_duplicates(["name", "gene"])) >= _FULL * samples * genes


def _choose_features(
    calls: pd.DataFrame, samples: int, source: Source
) -> dict[str, tuple[str, str]]:
    """The gene and kind of each feature: those that are wanted, or else the commoner ones."""
    if source.wanted:
        parts = {name: split_feature(name) for name in source.wanted}
        parts = {name: own for name, own in parts.items() if own[1]}
        symbols = pd.DataFrame({"symbol": [symbol for symbol, _ in parts.values()]})
        spelt = dict(calls[["symbol", "gene"]].drop_duplicates().to_numpy())
        genes = identify_genes(symbols, source)["gene"] if parts else ()
        return {
            name: (spelt.get(symbol, gene), suffix[1:])
            for (name, (symbol, suffix)), gene in zip(parts.items(), genes, strict=True)
        }
    carried = calls[calls["chosen"] & calls["kind"].isin(COUNTED) & (calls["gene"] != "")]
    carriers = carried.groupby(["gene", "kind"])["name"].nunique()
    fewest = max(FEWEST_CARRIERS, _RAREST * samples)
    # Each has its current symbol if a row uses that, or else the commonest of its spellings.
    spellings = Counter(map(tuple, carried[["gene", "kind", "symbol"]].to_numpy()))
    ranked = sorted(spellings, key=lambda own: (own[0] == own[2], spellings[own], own))
    names = {(gene, kind): f"{symbol}_{kind}" for gene, kind, symbol in ranked}
    kept = {names[pair]: pair for pair, count in carriers.items() if count >= fewest}
    if rare := len(carriers) - len(kept):
        source.detect(
            f"left out {counted(rare, 'feature')} in under {np.ceil(fewest):.0f} samples."
        )
    return kept


def tabulate_carriers(calls: pd.DataFrame, samples: pd.Index, source: Source) -> pd.DataFrame:
    """1 for a carrier; 0 for any other sample that had the assay; NaN for the rest."""
    features = _choose_features(calls, len(samples), source)
    listed = set(calls["gene"])
    if absent := sorted(name for name, (gene, _) in features.items() if gene not in listed):
        source.warn(
            f"no row names the gene of {counted(len(absent), 'feature')} ({examples(absent)}), so "
            "no sample is taken to have them. If a gene was not assayed, give a matrix without it."
        )
    # `wt` is said of whatever the file is about.
    others = {ASSAYS[kind] for kind in set(calls["kind"]) - {"wild type", UNKNOWN}}
    assays = ASSAYS | ({"wild type": others.pop()} if len(others) == 1 else {})
    calls = calls.assign(assay=calls["kind"].map(assays), row=samples.get_indexer(calls["name"]))
    unsure = calls[calls["chosen"] & (calls["kind"] == UNKNOWN)]
    if len(unsure):
        source.warn(
            f"{counted(len(unsure), 'row')} without a class: those genes are unknown there."
        )
    tables = [pd.DataFrame(index=samples)]
    for kind in COUNTED:
        genes = {name: gene for name, (gene, own) in features.items() if own == kind}
        index = pd.Index(sorted(set(genes.values())))
        assayed = calls[calls["assay"] == ASSAYS[kind]]
        values = np.full((len(samples), len(index)), np.nan)
        if not (assayed["kind"].isin(UNALTERED).any() and has_every_pair(assayed)):
            values[assayed["row"].unique()] = 0
        carried = assayed[assayed["chosen"] & (assayed["kind"] == kind)]
        for rows, value in ((assayed, 0), (unsure, np.nan), (carried, 1)):
            columns = index.get_indexer(rows["gene"])
            values[rows["row"].to_numpy()[columns >= 0], columns[columns >= 0]] = value
        columns = index.get_indexer(list(genes.values()))
        tables.append(pd.DataFrame(values[:, columns], samples, list(genes)))
    return pd.concat(tables, axis=1)
