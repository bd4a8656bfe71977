"""Could these be the same line? One answer for the reference, validation, `compare` and `predict`.

Matching asks for proof that two samples are one. Here a likeness is enough: a line that is wrongly
left out costs little, and one that is wrongly taken for unseen is a leak. Only names, donors and
expression are looked at.
"""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from itertools import combinations, takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.linalg import eigh

from pemix.cohort.donors import NEAR_COPY_OF
from pemix.names.cell_lines import Line, parse_barcode, parse_id, split_names, without_copy_suffix
from pemix.names.features import is_feature
from pemix.names.relatives import donor_keys, listed_donor, replicate_of
from pemix.names.spelling import bare, counted, examples

# These number experiments, so that one line has many and two cohorts share none.
_ACCESSION = re.compile(r"(?:GSM|[SED]R[RXS]|SAM[NED]A?|EGA[NF])\d+|(?:PR|CDS)-\w{6}", re.I)
_SERIAL = re.compile(r"(\D*)\d+")
_WORD = re.compile(r"[^\W_]+")
_NAMES = "names"
_AFFIX = 0.2  # A word that this share of a cohort's names have, and three at least, names no line.
_MOST_WORDS = 12  # Of a name that is searched for another within it.
# Tissue and lineage lie in the leading components, and what they leave is a line's own.
_COMPONENTS, _LARGEST_SCORE = 50, 5.0
# Against GDSC, on 6,000 genes, NCI-60's own lines score above 14 and PDXE's xenografts below 12.
# A line's score grows with the root of the number of genes, as far as the lines can resolve them.
# With this bar, 300 genes find nine in ten of NCI-60's and CCLE's lines in GDSC.
_STANDS_OUT, _LEAST_BAR, _BAR_PER_ROOT_GENE, _GENES_PER_LINE = 12.0, 6.0, 0.25, 12
# With so many shared genes, expression rules out an overlap that names cannot.
_ENOUGH_TO_IDENTIFY = 2000
_FEWEST_GENES, _FEWEST_LINES = 100, 10  # For expression to be compared at all.


class SharedLines(NamedTuple):
    evidence: pd.Series  # For each line of the other cohort, why it could be one of ours, or "".
    caution: str  # Why further lines could be, or "". Unless it is "", none is called independent.

    @property
    def mask(self) -> np.ndarray:
        return np.asarray(self.evidence != "")


def shared_lines(cohort: AnnData, other: AnnData, role: str) -> SharedLines:
    """Both name their genes alike. ``role`` is what messages call the ``other``."""
    ours, theirs = lines_of(cohort), lines_of(other)
    genes = [g for g in cohort.var_names.intersection(other.var_names) if not is_feature(g)]
    comparable = len(genes) >= _FEWEST_GENES and min(len(ours), len(theirs)) >= _FEWEST_LINES
    evidence = by_name(ours, theirs)
    if comparable:
        evidence["expression"] = _same_expression(cohort.to_df()[genes], other.to_df()[genes])
    if NEAR_COPY_OF in other.obs:  # Which joins the lines of one donor too.
        groups = other.obs[NEAR_COPY_OF]
        evidence["donor"] = np.array(groups.isin(groups[np.any(list(evidence.values()), axis=0)]))
    reasons = pd.Series(np.select(list(evidence.values()), list(evidence), ""), other.obs_names)
    if comparable and len(genes) >= _ENOUGH_TO_IDENTIFY:
        return SharedLines(reasons, "")
    return SharedLines(reasons, _caution(ours, theirs, evidence["name"], reasons != "", role))


def by_name(ours: Sequence[Line], theirs: Sequence[Line]) -> dict[str, np.ndarray]:
    """Masks over ``theirs``, for each kind of evidence that names give.

    A common id is enough, or a name that is the same but for case, punctuation, tissue, an O for a
    0, and anything before or after it.
    """
    (whole, parts), (their_whole, their_parts) = _keys(ours), _keys(theirs)
    names, within = set().union(*whole), set().union(*whole, *parts)
    donors = {key for line in ours for key in _donors(line)}
    pairs = zip(their_whole, their_parts, strict=True)
    return {
        "name": np.array([bool(own & within or part & names) for own, part in pairs], bool),
        "known relation": np.array([not donors.isdisjoint(_donors(x)) for x in theirs], bool),
    }


def _keys(lines: Sequence[Line]) -> tuple[list[set[Hashable]], list[set[Hashable]]]:
    """For each line, the keys of its whole names, and those of the parts of its names.

    A name is also whole without what the cohort's other names have too, as `A549` for `A549_DMSO`.
    """
    names = [line.name for line in lines]
    counts = Counter(word for name in names for word in set(_WORD.findall(name.casefold())))
    affixes = {word for word, count in counts.items() if count >= max(3, _AFFIX * len(names))}
    start, end = (_common_length([name[::step] for name in names]) for step in (1, -1))

    def keys(found: Iterable[str]) -> set[Hashable]:
        line = Line("", synonyms=frozenset(found))
        return {key for key in (*line.keys, *line.lookalike_keys) if key}

    whole, parts = [], []
    for line in lines:
        own = (word for word in _WORD.findall(line.name) if word.casefold() not in affixes)
        cores = {"-".join(own), line.name[start : len(line.name) - end]}
        whole.append({*line.keys, *line.lookalike_keys} | keys(filter(_is_telling, cores)))
        parts.append(keys(_parts(line.name)))
    return whole, parts


def _common_length(names: Sequence[str]) -> int:
    """Of the characters that all begin with. A few names share some by chance."""
    places = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return len(list(places)) if len(names) >= _FEWEST_LINES else 0


def _is_telling(core: str) -> bool:
    """What is left of `ORG_01` or `ORG_P1` is a serial number, which any cohort may have."""
    return len(bare(core)) > 2 and not re.fullmatch(r"\d+|[a-z]0\d*|[a-z]\d\d?", bare(core))


def _parts(name: str) -> list[str]:
    """Each run of a name's words, of three characters or more."""
    found = list(_WORD.finditer(name))[:_MOST_WORDS]
    runs = (
        name[found[i].start() : found[j - 1].end()]
        for i, j in combinations(range(len(found) + 1), 2)
    )
    return [run for run in runs if len(bare(run)) > 2]


def _donors(line: Line) -> set[str]:
    return {key for name in line.names for key in donor_keys(name)} | (
        {listed_donor(_parts(line.name))} - {""}
    )


def _same_expression(first: pd.DataFrame, second: pd.DataFrame) -> np.ndarray:
    """Lines of ``second`` whose correlation with one of ``first`` stands out. The larger cohort
    gives the components, and the usual correlations."""
    swapped = len(first) > len(second)
    few, many = map(_standard_scores, (second, first) if swapped else (first, second))
    count, lines = max(min(_COMPONENTS, min(many.shape) // 4), 1), len(many)
    vectors = eigh(many @ many.T, subset_by_index=(lines - count, lines - 1))[1]
    loadings = np.linalg.qr(many.T @ vectors)[0]
    few, many = (own - own @ loadings @ loadings.T for own in (few, many))
    likeness = few @ many.T / (np.linalg.norm(many, axis=1) + 1e-300)
    likeness -= np.median(likeness, axis=1, keepdims=True)
    spread = 1.4826 * np.median(np.abs(likeness), axis=1, keepdims=True)
    # A few lines give a noisy spread, and it is never below that of unrelated genes.
    spread = np.maximum(spread, few.std(axis=1, keepdims=True))
    resolved = min(few.shape[1], _GENES_PER_LINE * lines)
    bar = np.clip(_BAR_PER_ROOT_GENE * np.sqrt(resolved), _LEAST_BAR, _STANDS_OUT)
    return np.asarray((likeness > bar * spread).any(axis=int(swapped)))


def _standard_scores(table: pd.DataFrame) -> np.ndarray:
    values = table.to_numpy(float)
    values = values - np.nanmean(values, axis=0)
    values /= np.nanstd(values, axis=0) + 1e-300
    return np.nan_to_num(values, copy=False).clip(-_LARGEST_SCORE, _LARGEST_SCORE)


def _caution(
    lines: list[Line], others: list[Line], named: np.ndarray, shared: pd.Series, role: str
) -> str:
    """A sentence if some of the ``others`` have no kind of name in common with ours, or ""."""
    ours, theirs = (_kinds(each, bool(named.any())) for each in (lines, others))
    counts = Counter(kind for kinds in ours for kind in kinds)
    usual = {kind for kind in counts if 2 * counts[kind] >= len(ours)}
    blind = shared.index[~shared & np.array([usual.isdisjoint(kinds) for kinds in theirs])]
    if blind.empty:
        return ""
    whole = len(blind) == len(others)
    subject = (
        "the two cohorts" if whole else f"{counted(len(blind), f'{role} line')} and the cohort"
    )
    return (
        f"{subject} cannot be compared by name: the cohort has "
        f"{examples((line.name for line in lines), 3)}, "
        f"and the {role} cohort {examples(blind, 3)}. So lines may be in both, and no test counts "
        "as independent. To settle it, give either a `samples` table with both kinds of name."
    )


def _kinds(lines: list[Line], overlap: bool) -> list[set[str]]:
    """The registries in which each line is named.

    An ``overlap`` shows that the cohorts speak of lines alike. Without one, a column that could
    hold names has not proved to, and CL001, CL002, ... are a laboratory's own registry.
    """

    def series(name: str) -> str | None:
        return found[1].casefold() if not overlap and (found := _SERIAL.fullmatch(name)) else None

    counts = Counter(prefix for line in lines for prefix in set(map(series, line.names)))

    def kind(name: str) -> str:
        if parse_barcode(name):
            return "TCGA"
        if found := parse_id(name):
            return found[0]
        prefix = series(name)
        return (
            f"series {prefix}"
            if prefix is not None and counts[prefix] > 0.9 * len(lines)
            else _NAMES
        )

    named = (line.names | line.synonyms if overlap else line.names for line in lines)
    return [{kind(name) for name in names if not _ACCESSION.fullmatch(name)} for names in named]


def lines_of(cohort: AnnData) -> list[Line]:
    """With every name that any column could hold for them."""
    other_names = cohort.obs.get("other_names", [""] * cohort.n_obs)
    possible = (
        dict(cohort.uns["possible_names"].to_numpy()) if "possible_names" in cohort.uns else {}
    )
    return [
        Line(
            name,
            split_names(others) | {without_copy_suffix(name)},
            split_names(possible.get(name, "")) | ({replicate_of(name)} - {""}),
        )
        for name, others in zip(cohort.obs_names, other_names, strict=True)
    ]
