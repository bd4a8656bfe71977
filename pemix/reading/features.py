"""Mutations and other features of the samples: a matrix, a long table, or a list of variants."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pemix.names.cell_lines import sample_key
from pemix.names.spelling import bare, breaks_in_numbers, counted, examples
from pemix.reading.expression import build_expression, read_matrix
from pemix.reading.formats.detect import open_table
from pemix.reading.formats.numbers import is_gap
from pemix.reading.formats.table import Table
from pemix.reading.layouts import headings
from pemix.reading.layouts.by_content import count_known
from pemix.reading.layouts.row_samples import name_samples
from pemix.reading.source import Source

_SAMPLE = ("tumor sample barcode", *headings.SAMPLE)
_FEATURE = ("feature", "alteration", *headings.GENE_SYMBOLS)
_CLASS: tuple[str, ...] = (
    "variant classification",
    "variant info",
    "consequence",
    "molecular consequence",
)
_CLASS += ("effect", "mutation type", "variant class", "type")
_VALUE = ("value", "status", "mutated", "score")
_SILENT = re.compile(
    r"silent|(?<!non)(?<!non.)synonymous|intron|utr|flank|\bigr\b|\brna\b|stream|intergenic"
    r"|non.?coding|retained|splice.?region|regulatory|wild.?type|^wt$",
    re.IGNORECASE,
)
# Each kind of alteration has a suffix, and an assay that a sample may have lacked.
_KINDS = {
    r"^(amp(lification)?|gain)$": ("amp", "copy number"),
    r"^((deep|homozygous) deletion|deletion|loss)$": ("del", "copy number"),
    "methyl": ("meth", "methylation"),
}
_FEWEST_CARRIERS, _RAREST = 3, 0.01


@dataclass
class Features:
    values: pd.DataFrame  # A row for each of ``samples``; NaN where unknown.
    samples: pd.DataFrame  # name, other_names, tissue


def read_features(
    source: Source, samples: Collection[str], wanted: Collection[str] = ()
) -> Features:
    """``samples`` are known names. A list of variants gives the ``wanted`` features, if any."""
    columns = dict(source.option("columns", {}))
    if "feature" in columns:
        columns["gene"] = columns["feature"]
    options = {**source.options, "columns": columns}
    if options.get("orientation") == "features_in_rows":
        options["orientation"] = "genes_in_rows"
    source = replace(
        source, role="expression", options=options, stands_for="features", samples=samples
    )
    with source.within_memory():
        table = open_table(source)
        if (labels := _variant_columns(table)) is not None:
            return _from_variants(table, *labels, wanted)
    read = build_expression(read_matrix(source), source, samples, dict.fromkeys(wanted, ()))
    return Features(read.to_df().reset_index(drop=True), read.obs.reset_index(drop=True))


def _variant_columns(table: Table) -> tuple[int, int] | None:
    """The samples and the genes of a table with a row for each alteration, and no value."""
    gene = table.choose("columns.feature", _FEATURE)
    if gene is None or table.choose("columns.value", _VALUE) is not None:
        return None
    known = table.source.samples
    named = {at: count_known(table.cells(at), known, sample_key) for at in range(len(table.header))}
    headed = [at for at in table.find_all(_SAMPLE) if at != gene]
    by_content = [at for at in named if named[at] and at != gene and table.holds_text(at)]
    sample = table.choose("columns.sample", ())
    if sample is None:
        sample = max([*headed, *by_content], key=named.__getitem__, default=None)
    if sample is None:
        return None
    numbers = [at for at in named if at not in (gene, *headed) and not table.holds_text(at)]
    return None if len(numbers) == 1 and len(table.header) == 3 else (sample, gene)


def _from_variants(table: Table, sample: int, gene: int, wanted: Collection[str]) -> Features:
    source, kind = table.source, table.choose("columns.variant_class", _CLASS)
    others = [at for at in table.find_all(_SAMPLE) if at != sample]
    rows = pd.DataFrame(
        table.read([sample, gene, *others, *([] if kind is None else [kind])], long=True).text,
        dtype=object,
    )
    rows = rows[~rows[sample].map(is_gap)]
    if rows.empty:
        raise source.error("no row names a sample.")
    names, described, _ = name_samples(table, rows, sample, others)
    classes = pd.Series("", rows.index) if kind is None else rows[kind]
    meaning = {name: _meaning(name) for name in set(classes)}
    suffix, assay = (
        classes.map({name: pair[at] for name, pair in meaning.items()}) for at in (0, 1)
    )
    counts = (suffix != "") & ~rows[gene].map(is_gap)
    source.detect(
        f"a row for each alteration, with samples in {table.header[sample]!r} and genes in "
        f"{table.header[gene]!r}. A sample that has no row is unknown, not wild type."
    )
    if kind is None:
        source.warn(
            f"no column tells silent variants apart, so all count. If one does, set "
            f"{source.key('columns.variant_class')}."
        )
    elif silent := sorted(name for name, (own, _) in meaning.items() if not own):
        source.detect(
            f"{counted((suffix == '').sum(), 'silent variant')} ({examples(silent)}) not counted."
        )
    genes = _one_spelling(rows[gene], [name.rpartition("_")[0] for name in wanted])
    listed = set(genes)
    if absent := [name for name in wanted if name.rpartition("_")[0] not in listed]:
        source.warn(
            f"no row names the gene of {counted(len(absent), 'feature')} ({examples(absent)}), so "
            "no sample is taken to have them. If a gene was not assayed, give a matrix without it."
        )
    found = pd.DataFrame({"name": names, "feature": genes + "_" + suffix, "assay": assay})
    carried = found[counts].drop_duplicates(["name", "feature"])
    carriers = carried["feature"].value_counts()
    fewest = max(_FEWEST_CARRIERS, _RAREST * len(described))
    kept = sorted(wanted or carriers.index[carriers >= fewest])
    if not kept:
        raise source.error(f"no gene is altered in {fewest:.0f} samples or more.")
    if not wanted and (rare := len(carriers) - len(kept)):
        source.detect(
            f"left out {counted(rare, 'feature')} in under {np.ceil(fewest):.0f} samples."
        )
    values = np.zeros((len(described), len(kept)))
    carried, places = carried[carried["feature"].isin(kept)], pd.Index(described["name"])
    values[places.get_indexer(carried["name"]), pd.Index(kept).get_indexer(carried["feature"])] = 1
    assays = {"mut": "sequencing"} | dict(_KINDS.values())
    needs = np.array([assays.get(name.rpartition("_")[2], "") for name in kept])
    for name in set(needs):
        values[np.ix_(~places.isin(found.loc[found["assay"] == name, "name"]), needs == name)] = (
            np.nan
        )
    return Features(pd.DataFrame(values, columns=kept), described.reset_index(drop=True))


def _one_spelling(genes: pd.Series, preferred: list[str]) -> pd.Series:
    """Each gene as ``preferred`` or else most rows spell it, or its carriers would be wild type."""
    keys = {
        name: (bare(name), breaks_in_numbers(name))
        for name in [*preferred, *genes.value_counts().index]
    }
    usual = {key: name for name, key in reversed(keys.items())}
    return genes.map({name: usual[key] for name, key in keys.items()} | {n: n for n in preferred})


def _meaning(variant_class: str) -> tuple[str, str]:
    """The suffix of its feature, which is empty if it is silent, and its assay."""
    terms = re.split(r"\s*[&,;|]\s*", variant_class)
    for pattern, meaning in _KINDS.items():
        if re.search(pattern, variant_class, re.IGNORECASE):
            return meaning
    return "" if all(_SILENT.search(term) for term in terms) else "mut", "sequencing"
