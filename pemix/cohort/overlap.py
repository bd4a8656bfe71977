"""What two cohorts have in common: compounds, samples and genes, and their direction."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

import pandas as pd
from anndata import AnnData

from pemix.cohort.crosswalk import Linkage
from pemix.errors import PemixError
from pemix.names.compounds import SYNONYMS, by_other_names, compound_key
from pemix.names.features import is_feature
from pemix.names.headings import other_names
from pemix.names.hgnc import Translation, translate, translate_features
from pemix.names.measures import is_placeholder
from pemix.names.spelling import grouped, nearest
from pemix.reading.expression.batch import gene_ids
from pemix.reading.source import Notes

_NAME_PARTS, _NUMBERS = re.compile(r"[/()]|\s+(?=[A-Za-z]{4})"), re.compile(r"[1-9]\d*")
_ALIKE = 0.8  # difflib's ratio. Two wrong letters in ten pass.


def same_compounds(
    ours: Sequence[str],
    theirs: Sequence[str],
    given: Mapping[str, str | None],
    option: str,
    synonyms: Iterable[Sequence[str]] = (),
) -> dict[str, str]:
    """Their name for each of our compounds that they have: as ``given`` under ``option``, or else
    the one compound with the same name, or else the one with a synonym.

    One that is given None has no counterpart.
    """
    spelt = {"ours": grouped(ours, compound_key), "theirs": grouped(theirs, compound_key)}

    def named(name: str, side: str, names: Sequence[str]) -> str:
        found = [name] if name in names else spelt[side][compound_key(name)]
        if len(found) != 1:
            raise PemixError(f"{option}: there is no compound {name!r}. {nearest(name, names)}")
        return found[0]

    stated = {named(a, "ours", ours): b and named(b, "theirs", theirs) for a, b in given.items()}
    known: dict[str, set[str]] = defaultdict(set)
    for names in (*SYNONYMS, *synonyms):
        for key in (keys := set(map(compound_key, names))):
            known[key] |= keys
    pairs, by_part = {}, by_other_names(theirs)
    for name in ours:
        key = compound_key(name)
        found = [name] if name in theirs else spelt["theirs"][key]
        for own in (key, *map(compound_key, other_names(name))):
            found = found or spelt["theirs"][own] or sorted(by_part[own])
        # Lists of synonyms have errors. Two names that we screened side by side are two compounds.
        others = (synonym for synonym in known[key] if not spelt["ours"][synonym])
        found = found or [other for s in others for other in spelt["theirs"][s] or by_part[s]]
        pairs[name] = stated.get(name, found[0] if len(found) == 1 else None)
    return {name: other for name, other in pairs.items() if other}


def near_misses(name: str, theirs: Sequence[str], synonyms: Iterable[Sequence[str]]) -> list[str]:
    """Their compounds that ``name`` may stand for: misspelt, as a salt, or as one of two names.

    ``synonyms`` start with one of ``theirs``. Codes with other numbers are other compounds.
    """
    known: dict[str, set[str]] = defaultdict(set)
    for names in (*([other] for other in theirs), *synonyms):
        for spelling in names:
            for part in {spelling, *_NAME_PARTS.split(spelling)[:1]}:
                known[compound_key(part)].add(names[0])
    found: set[str] = set()
    for key in {compound_key(part) for part in {name, *_NAME_PARTS.split(name)} if len(part) > 2}:
        for close in [key] if key in known else get_close_matches(key, known, cutoff=_ALIKE):
            if _NUMBERS.findall(close) == _NUMBERS.findall(key):
                found |= known[close]
    return sorted(found)[:3]


def same_samples(cohort: AnnData, other: AnnData) -> pd.Series:
    """The other's name for each sample of ``cohort`` that it has for certain."""
    ours, theirs = (
        pd.DataFrame({"name": each.obs_names, "tissue": ""}).assign(
            other_names=list(each.obs.get("other_names", [""] * each.n_obs))
        )
        for each in (cohort, other)
    )
    linkage = Linkage.build(ours, theirs, None, {}, Notes())
    pairs = zip(linkage.expression.members, linkage.response_names, strict=True)
    return pd.Series({own[0]: partners[0] for own, partners in pairs if partners}, dtype=object)


def aligned_with(cohort: AnnData, other: AnnData, opposite: bool) -> tuple[AnnData, Translation]:
    """A copy of ``other`` whose genes and features have the names that ``cohort`` gives them, and
    whose responses are reversed if they run the ``opposite`` way."""
    ours, theirs = (
        {gene: ids for gene, ids in gene_ids(each.var).items() if not is_feature(gene)}
        for each in (cohort, other)
    )
    translation, other = translate(theirs, ours), other.copy()
    features = (filter(is_feature, each.var_names) for each in (other, cohort))
    (names := translation.renamed).update(translate_features(*features))
    claims = Counter(names.values())  # Of several genes that would get one name, none does.
    other.var_names = [
        names[old] if claims[names.get(old, "")] == 1 else old for old in other.var_names
    ]
    if opposite:
        for key in other.obsm.keys() & {"responses", "censored"}:
            other.obsm[key] = -other.obsm[key]
    return other, translation


def relative_direction(cohort: AnnData, other: AnnData) -> str:
    """``same`` or ``opposite``, from the sensitive end of each or from their having one measure.
    It is empty if neither tells."""
    ends = [each.uns.get("sensitive", "") for each in (cohort, other)]
    if all(ends):
        return "same" if ends[0] == ends[1] else "opposite"
    measure = cohort.uns["measure"]
    return "same" * (measure == other.uns["measure"] and not is_placeholder(measure))


def require_direction(cohort: AnnData, other: AnnData, role: str) -> str:
    """As `relative_direction`, for the cohort under the config key ``role``. It never guesses."""
    if direction := relative_direction(cohort, other):
        return direction
    ours, theirs = cohort.uns["measure"], other.uns["measure"]
    ends = [each.uns.get("sensitive", "") for each in (cohort, other)]
    unknown = ["responses.sensitive", f"{role}.responses.sensitive"]
    raise PemixError(
        f"The cohort's measure is {ours!r} and the {role} cohort's {theirs!r}, which does not "
        "tell whether they run the same way. Set "
        + " and ".join(key for key, end in zip(unknown, ends, strict=True) if not end)
        + f" to low or high. Or set {role}.direction to same, or to opposite if a sensitive "
        "line scores high in one and low in the other, as with ActArea and AUC."
    )


def under_our_names(
    cohort: AnnData, other: AnnData, compounds: Mapping[str, str], opposite: bool
) -> AnnData:
    """`aligned_with`, and with our name for each of ``compounds``, which maps ours to theirs.

    Its other compounds stay, for the samples' general sensitivity.
    """
    other = aligned_with(cohort, other, opposite)[0]
    for key in other.obsm.keys() & {"responses", "censored"}:
        table, theirs = other.obsm[key], list(compounds.values())
        rest = table.drop(columns=[*theirs, *compounds], errors="ignore")
        other.obsm[key] = table[theirs].set_axis(list(compounds), axis=1).join(rest)
    return other
