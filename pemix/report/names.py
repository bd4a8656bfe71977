"""What the pages call methods, compounds and features."""

from collections.abc import Iterable

from pemix.evaluation.methods import METHODS
from pemix.names.compounds import SYNONYMS, compound_key
from pemix.names.features import MARK, split_feature

ALL = ""  # The compound of a row that covers them all.
_ALTERATIONS = {"_mut": "mutation", "_amp": "amplification", "_del": "deletion"}
_SYNONYMS = {compound_key(name): names for names in SYNONYMS for name in names}


def label(method: str) -> str:
    """For a table. Results of another version may hold a method that this one lacks."""
    own = METHODS[method].label if method in METHODS else ""
    return own or method.replace("_", " ").capitalize()


def phrase(method: str) -> str:
    """For a sentence."""
    return METHODS[method].phrase or label(method)


def listed(items: Iterable[object], most: int = 99) -> str:
    names = list(map(str, items))
    if len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def covariates(names: Iterable[str]) -> str:
    return listed(name.replace("_", " ") for name in names)


def compound_label(compound: str) -> str:
    return "All together" if compound == ALL else compound


def synonyms(compound: str) -> tuple[str, ...]:
    return _SYNONYMS.get(compound_key(compound), ())


def plain(column: str) -> str:
    """A gene's own name, or a feature's in words: BRAF mutation for `BRAF_mut [feature]`."""
    if not column.endswith(MARK):
        return column
    gene, kind = split_feature(column.removesuffix(MARK))
    return f"{gene} {_ALTERATIONS.get(kind, kind[1:])}".rstrip()
