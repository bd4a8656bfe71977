"""What the report calls methods and compounds."""

from collections.abc import Iterable

import pandas as pd

from pemix.evaluation.methods import METHODS, mixtures
from pemix.report.analysis.run import ALL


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


def is_mixture(methods: pd.Series) -> pd.Series:
    return methods.isin(mixtures())


def short(name: str, length: int = 24) -> str:
    """A name that fits a figure. Both ends stay, since names often differ only in one."""
    name = " ".join(name.split())
    tail = length // 3
    return name if len(name) <= length else f"{name[: length - tail - 1]}…{name[-tail:]}"
