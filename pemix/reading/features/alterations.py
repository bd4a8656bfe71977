"""A row for each alteration of a gene in a sample: MAF, and the lists of DepMap and GDSC."""

import re
from typing import Any

import numpy as np
import pandas as pd

from pemix.names.alterations import (
    COUNTED,
    UNKNOWN,
    depends_on_file,
    is_alteration,
    tells_consequence,
)
from pemix.names.cell_lines import sample_key
from pemix.names.measures import words
from pemix.names.spelling import bare, counted, examples
from pemix.reading.features.carriers import (
    FEWEST_CARRIERS,
    has_every_pair,
    identify_genes,
    tabulate_carriers,
)
from pemix.reading.layouts import headings
from pemix.reading.layouts.columns import count_known
from pemix.reading.layouts.conditions import codes
from pemix.reading.layouts.layout import Layout, Matrix
from pemix.reading.layouts.row_samples import name_samples
from pemix.reading.layouts.selection import (
    holds_verdicts,
    is_flag,
    rows_allowed,
    rows_asked_for,
    where_columns,
)
from pemix.reading.tables.numbers import is_missing, is_number
from pemix.reading.tables.table import Table
from pemix.reading.vocabulary import is_state, kinds_of_words

_SAMPLE = ("tumor sample barcode", *headings.SAMPLE)  # MAF's comes first.
_GENE = (*headings.GENE_SYMBOLS, "feature", "alteration")
_GENE_IDS = ("gene", "gene id", "ensembl gene id", "entrez gene id", "entrez id", "hgnc id")
_CONSEQUENCE = ("variant classification", "variant info", "consequence", "molecular consequence")
_TYPE = ("effect", "mutation type", "variant class", "variant type", "type")
_ALLELES = ("ref", "reference allele", "ref allele")
_FILTER = ("filter", "filters", "filter status")
# What MAF says of a call that is no variant of the tumour.
_REJECTED = {
    "mutationstatus": ("wildtype", "loh", "uncalled"),
    "validationstatus": ("invalid", "redacted"),
}
_OF_PROFILE = re.compile(
    r"\b(?:default|study|source|dataset|screen|assay|platform|panel|cent[er]{2})\b"
)
_FLAG = re.compile(r"\b(?:default|pass(?:e[ds])?|fail(?:ed)?|excluded?)\b")


def _labels(table: Table) -> tuple[int, int] | None:
    """The columns of samples and of genes."""
    if (gene := table.choose("columns.feature", _GENE)) is None:
        return None
    if (sample := table.choose("columns.sample", ())) is not None:
        return sample, gene
    columns = [*table.find_all(_SAMPLE), *filter(table.holds_text, range(len(table.header)))]
    known = {at: count_known(table.cells(at), table.source.samples, sample_key) for at in columns}
    found = [at for at in columns if at != gene and (known[at] or at in table.find_all(_SAMPLE))]
    return (max(found, key=known.__getitem__), gene) if found else None


def _class_column(table: Table, labels: tuple[int, int]) -> int | None:
    """By its heading; else the one whose words say most; else one headed like a type."""
    if (headed := table.choose("columns.variant_class", _CONSEQUENCE)) is not None:
        return headed
    free = table.other_columns(*labels)
    typed = [at for at in table.find_all(_TYPE) if at in free]
    stated = set(map(bare, table.source.peek("classes") or ()))

    def informativeness(at: int) -> tuple[bool, bool]:
        cells = [cell for cell in table.cells(at) if not is_missing(cell)]
        known = [c for c in cells if is_alteration(c) or bare(c) in stated]
        mostly = 2 * len(known) > len(cells)
        return mostly and all(map(tells_consequence, known)), mostly

    best = max([*typed, *free], key=informativeness, default=None)
    return best if best in typed or (best is not None and any(informativeness(best))) else None


def _recognises(table: Table) -> bool:
    """A table that gives each pair a value is long, unless a column gives the kind of variant."""
    if table.source.peek("columns.value") or (labels := _labels(table)) is None:
        return False
    if table.source.peek("columns.variant_class"):
        return True
    free = table.other_columns(*labels)
    valued = [at for at in free if not table.holds_text(at) and any(table.cells(at))]
    headed = [at for at in table.find_all(headings.STATES) if at in valued]
    # MAF has a column `Score`, which its specification leaves unused.
    if any(_says_yes_or_no(table, at) for at in headed if at != table.find(["score"])):
        return False
    kind = _class_column(table, labels)
    if kind is not None and kind not in headed:
        return True
    return not headed and not (len(free) == 1 and valued and free[0] not in table.find_all(_SAMPLE))


def _says_yes_or_no(table: Table, column: int) -> bool:
    cells = {cell for cell in table.cells(column) if not is_missing(cell)}
    return len(cells) == 2 and all(
        cell in ("0", "1") if is_number(cell) else is_state(cell, table.source) for cell in cells
    )


def _read(table: Table) -> Matrix:
    source = table.source
    sample, gene = _labels(table) or (
        table.require("columns.sample", _SAMPLE),
        table.require("columns.feature", _GENE),
    )
    if all(map(is_alteration, table.cells(gene))) and not source.peek("columns.feature"):
        raise source.error(
            f"column {table.header[gene]!r} holds kinds of alteration. Name the column of genes "
            f"under {source.key('columns.feature')}."
        )
    kind, where = _class_column(table, (sample, gene)), where_columns(table)
    others = [at for at in table.find_all(_SAMPLE) if at != sample]
    ids = [at for at in table.find_all(_GENE_IDS) if at != gene]
    used = [sample, gene, *others, *ids, *where, *flag_columns(table)]
    used += [] if kind is None else [kind]
    rows = table.text(used)
    rows, chosen = select_calls(
        table, rows[~rows[sample].map(is_missing).astype(bool)], sample, where
    )
    source.detect(
        f"a row for each alteration, with samples in {table.header[sample]!r}"
        + ("" if kind is None else f", classes in {table.header[kind]!r}")
        + f" and genes in {table.header[gene]!r}. A sample that has no row is unknown."
    )
    table.pass_over(used)
    names, described, _ = name_samples(table, rows, sample, others)
    genes = identify_genes(rows[[gene, *ids]], source)
    calls = genes.assign(name=names, chosen=chosen, kind=_kinds(table, rows, kind, chosen))
    if kind is None or not any(map(tells_consequence, rows[kind].unique())):
        _warn_that_all_count(table, used, refuse=kind is None and has_every_pair(calls))
    values = tabulate_carriers(calls.explode("kind"), pd.Index(described["name"]), source)
    if values.empty and not source.wanted:
        raise source.error(
            f"no gene of column {table.header[gene]!r} is altered in {FEWEST_CARRIERS} samples or "
            f"more. If the rows are no alterations, set {source.key('layout')}."
        )
    cells, exact = values.to_numpy(copy=True), np.zeros(values.shape, np.int8)
    sides = list(values.index), list(values.columns)
    return Matrix(*sides, cells, exact, True, described=described, is_wide=False)


def _warn_that_all_count(table: Table, used: list[int], refuse: bool) -> None:
    source = table.source
    unread = examples((name for at, name in enumerate(table.header) if at not in used), 12)
    mend = (
        f"If another column ({unread}) says which rows count, name it under "
        f"{source.key('columns.variant_class')} or {source.key('columns.value')}."
    )
    if refuse:
        raise source.error(f"nearly every sample has a row for every gene, as in no list. {mend}")
    source.warn(f"no column tells silent variants apart, so all count. {mend}")


def _kinds(table: Table, rows: pd.DataFrame, column: int | None, chosen: np.ndarray) -> pd.Series:
    """For each row a list of kinds of alteration. A row that is not chosen needs no known word."""
    source = table.source
    cells = pd.Series("mut", rows.index) if column is None else rows[column]
    given = {cell for cell in cells[chosen].unique() if not is_missing(cell)}
    given |= {c for c in cells.unique() if is_state(c, source) and not depends_on_file(c)}
    kinds = kinds_of_words(given, source, has_alleles=table.find(_ALLELES) is not None)
    if idle := sorted(c for c in given if kinds[c].isdisjoint((*COUNTED, UNKNOWN))):
        number = counted(cells[chosen].isin(idle).sum(), "row")
        source.detect(f"{number} with {examples(idle, 20)} not counted ({source.key('classes')}).")
    return cells.map({cell: sorted(kinds.get(cell, [UNKNOWN])) for cell in cells.unique()})


FEATURES = Layout(_recognises, _read)


def flag_columns(table: Table) -> list[int]:
    """A list has many other flags, such as `Hotspot` and `CANONICAL`, that rule no row out."""
    found = [
        at
        for at, heading in enumerate(table.header)
        if holds_verdicts(table.cells(at)) or (_FLAG.search(words(heading)) and is_flag(table, at))
    ]
    found = [*table.find_all((*_FILTER, *_REJECTED)), *found]
    return [at for at in dict.fromkeys(found) if at not in table.ignored()]


def select_calls(
    table: Table, rows: pd.DataFrame, sample: int, where: dict[int, Any]
) -> tuple[pd.DataFrame, np.ndarray]:
    """The rows of the profiles to use, and which of those rows count.

    `where` on a column that describes variants, such as a driver flag, leaves a sample assayed.
    """
    source = table.source
    if rows.empty:
        raise source.error(f"no row names a sample. Set {source.key('columns.sample')}.")
    of_profiles = {
        at: kept for at, kept in where.items() if _is_of_profile(table, rows, sample, at)
    }
    rows = rows[rows_asked_for(table, rows, of_profiles)]
    flags = [at for at in flag_columns(table) if at not in where]
    judged = [at for at in table.find_all((*_FILTER, *_REJECTED)) if at in flags]
    two_valued = [at for at in flags if at not in judged]
    rows = rows[rows_allowed(table, rows[two_valued], codes(rows[sample]))]
    for at in judged:
        heading = table.header[at]
        failed = sorted(cell for cell in rows[at].unique() if _fails(heading, cell))
        found, passed = f"{examples(failed)} under {heading!r}", rows[~rows[at].isin(failed)]
        if passed.empty:
            raise source.error(
                f"no row is left without {found}. To read them, set {source.key('where')}."
            )
        if failed:
            number = counted(len(rows) - len(passed), "row")
            source.detect(f"left out {number} with {found} ({source.key('where')}).")
        rows = passed
    return rows, rows_asked_for(table, rows, {at: where[at] for at in where.keys() - of_profiles})


def _is_of_profile(table: Table, rows: pd.DataFrame, sample: int, column: int) -> bool:
    if column == sample or _OF_PROFILE.search(words(table.header[column])):
        return True
    samples = rows[sample].nunique()
    return len(rows) >= 2 * samples == 2 * len(rows[[sample, column]].drop_duplicates())


def _fails(heading: str, cell: str) -> bool:
    if bare(heading) in _REJECTED:
        return bare(cell) in _REJECTED[bare(heading)]
    return not is_missing(cell) and bare(cell) not in ("pass", "passed", "ok")
