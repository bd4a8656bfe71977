"""Comparing names that people spell in several ways, and quoting them in messages."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import accumulate, islice
from typing import TypeVar

# A plus sign tells names apart (CD133+, HER2+), so it is not punctuation.
_WORD = re.compile(r"(?:[^\W_]|\+)+")
_BEFORE_NUMBER = re.compile(r"(?:(?<=[\s(:=_])|(?<=\d[eE]))[-.](?=\d)")  # A sign or a point.
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u2060\xad"))

Key = TypeVar("Key")
_YES, _NO = "1 1.0 true t yes y", "0 0.0 false f no n"
_TRUTH = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


def tidy(name: str) -> str:
    """The name without outer, repeated or invisible spaces, and with accents composed."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", name.translate(_INVISIBLE))
    return " ".join(name.split())


def _words(name: str) -> list[str]:
    if name.isascii() and name.isalnum():
        return [name.lower()]
    return _WORD.findall(unicodedata.normalize("NFKC", name).casefold())


def bare(name: str) -> str:
    """The name without case and punctuation: `SK-BR-3` gives `skbr3`."""
    return "".join(_words(name))


def breaks(name: str) -> frozenset[int]:
    """The places in the bare name where punctuation stood: 2 and 4 for `SK-BR-3`."""
    return frozenset(accumulate(map(len, _words(name)[:-1])))


def breaks_in_numbers(name: str) -> frozenset[int]:
    """The breaks that stand between two digits, without which `P1-1` is `P11`."""
    letters = bare(name)
    return frozenset(at for at in breaks(name) if letters[at - 1 : at + 1].isdecimal())


def label_key(name: str) -> tuple[object, ...]:
    """Equal for two spellings of one label, but not for `1.0 uM` and `10 uM`, nor -6 and 6."""
    return bare(name), breaks_in_numbers(name), *_BEFORE_NUMBER.findall(name.replace("\u2212", "-"))


def punctuation_agrees(first: str, second: str) -> bool:
    """Whether one name only omits punctuation of the other, as `KM-H2` and `KMH-2` do not."""
    return breaks(first) <= breaks(second) or breaks(second) <= breaks(first)


def grouped(names: Iterable[str], key: Callable[[str], Key]) -> defaultdict[Key, list[str]]:
    """The names that have each key, in the order given."""
    groups = defaultdict(list)
    for name in names:
        groups[key(name)].append(name)
    return groups


def examples(names: Iterable[object], most: int = 5) -> str:
    shown = [str(name) for name in islice(names, most + 1)]
    quoted = [repr(name if len(name) <= 60 else name[:57] + "...") for name in shown[:most]]
    return ", ".join(quoted + ["..."] * (len(shown) > most)) or "none"


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known names most like ``name``, or failing that the first."""
    spellings = {bare(other): other for other in known}
    close = difflib.get_close_matches(bare(name), spellings, n=3)
    if close:
        return f"The nearest: {examples(spellings[key] for key in close)}."
    return f"There are: {examples(spellings.values(), 12)}."


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def truth(cell: str) -> bool | None:
    """What a word for yes or no says."""
    return _TRUTH.get(cell.strip().casefold())
