"""The parts of a wide table's heading, such as `CISPLATIN (GDSC2:4105) 0.01uM rep1`."""

import re
from collections import Counter
from collections.abc import Sequence
from string import Formatter
from typing import NamedTuple

from pemix.names.doses import split_unit
from pemix.names.measures import words
from pemix.names.spelling import bare

_NUMBER = r"\d*[.,]?\d+(?:[eE]-?\d+)?"
_MEASURE = (
    r"(?:(?:ln|log\d*|p|-log\d*|neg_?log\d*|gr)[ _.]?)?"
    r"(?:auc|aac|aoc|s?dss|act_?area|(?:ic|ec|gi|gr|lc)[ _]?50|emax|viability)"
    r"(?:[ _.](?:fit|fitted|recomputed|published))?"
    r"(?:[ _.]*[(\[][^()]{1,6}[)\]]|[ _.]+[nu\xb5\u03bc]M\.?)?"
)
_SPREAD = (
    r"s\.?d\.?|s\.?e\.?m?\.?|st\.? ?dev|std(?:[ _.]?(?:dev|err))?|sigma|error|err|cv|var|n"
    r"|(?:95% ?)?(?:ci[ _.]?)?(?:ci|lower|upper)(?:[ _.]ci)?|r2|p[ _.-]?(?:val|value)"
)


def _at_an_end(form: str) -> re.Pattern[str]:
    return re.compile(rf"^({form})[ _.:|-]+(?=.)|(?<=.)[ _.:|(-]+({form})\)?$", re.IGNORECASE)


# In the order in which they are taken off.
_PARTS = {
    "statistic": _at_an_end(f"{_SPREAD}|mean|average|avg"),
    "replicate": re.compile(r"[ _.(-]+rep(?:licate)?[ _.]?(\d+)\)?$", re.IGNORECASE),
    "measure": _at_an_end(_MEASURE),
    "dose": re.compile(rf"[ _@:(]+({_NUMBER} ?[^\W\d_][^\W\d_]*(?:/m?[lL])?)\)?$"),
}
_ID = re.compile(r"(.*[^\W\d_]{5}.*?)(?:_(\d{2,})| ?\(((?:\w+:)+[\w-]+|\d+)\))")
_OTHER_NAME = re.compile(r"(.+?) ?\((\w[^()]{2,})\)")
_MEANS = ("mean", "average", "avg")
# Of differential expression, as DESeq2, edgeR and limma head them; and summaries of a row.
_STATISTIC = re.compile(
    r"\b(?:base ?mean|log2? ?(?:fc|fold ?change)|fold ?change|lfc ?se|p ?adj|[pq] ?val(?:ue)?|fdr"
    r"|adj p|ave ?expr|log ?cpm)\b|^(?:row )?(?:mean|median|average|variance|st ?dev|std|sem)$"
)
_SHORT_STATISTICS = ("stat", "t", "b", "f", "lr", "z", "fc", "sd", "se", "cv", "min", "max", "n")


class Heading(NamedTuple):
    compound: str
    id: str = ""
    dose: str = ""  # With its unit.
    replicate: str = ""
    measure: str = ""
    statistic: str = ""  # Such as `mean`.


def split_heading(text: str, template: str | None = None) -> Heading | None:
    """None if it does not fit the ``template``, such as `{compound} {dose} rep{replicate}`."""
    if template:
        if not (fitting := re.fullmatch(_pattern(template), text, re.IGNORECASE)):
            return None
        parts = fitting.groupdict()
        parts["dose"] = f"{parts.get('dose', '')} {parts.pop('unit', '')}".strip()
        return Heading(**parts)
    parts = {}
    for part, form in _PARTS.items():
        if not (found := form.search(text)) or (part == "statistic" and is_spread(text)):
            continue
        if part != "dose" or split_unit(found[1])[1]:
            parts[part] = next(filter(None, found.groups()))
            parts[part] = parts[part] + ")" * (parts[part].count("(") > parts[part].count(")"))
            text = text[: found.start()] + text[found.end() :]
    return Heading(text, **parts)


def _pattern(template: str) -> str:
    forms = {"compound": ".+", "dose": rf"{_NUMBER}(?: ?[^\W\d_][\w/]*?)??"}
    return "".join(
        re.escape(literal) + (f"(?P<{part}>{forms.get(part, '.+?')})" if part else "")
        for literal, part, _, _ in Formatter().parse(template)
    )


def statistics_among(names: Sequence[str]) -> set[str]:
    """Those that head a statistic. `Cisplatin SD` needs a `Cisplatin`, since SD-208 is a compound
    and `B` may be a sample."""
    stems = [bare(_PARTS["statistic"].sub("", name, count=1)) for name in names]
    spreads = [is_spread(name) for name in names]
    plain = Counter(stem for stem, spread in zip(stems, spreads, strict=True) if not spread)
    found = [
        (spread and stem in plain) or _STATISTIC.search(words(name)) is not None
        for name, stem, spread in zip(names, stems, spreads, strict=True)
    ]
    for at in (at for at, name in enumerate(names) if words(name) in _SHORT_STATISTICS):
        numbered = at > 0 and len(names[at - 1]) == 1 == len(names[at])  # A, B, C
        found[at] = any(found[max(at - 1, 0) : at + 2]) and not numbered
    return {name for name, is_one in zip(names, found, strict=True) if is_one}


def is_spread(name: str) -> bool:
    found = _PARTS["statistic"].search(name)
    return found is not None and (found[1] or found[2]).casefold() not in _MEANS


def without_id(name: str) -> str:
    """`Cisplatin` for `Cisplatin_4105` and `Cisplatin (CTRP:70011)`; `AZD_6244` stays whole."""
    return found[1] if (found := _ID.fullmatch(name)) else name


def other_names(name: str) -> list[str]:
    """What a name with an id or a second name also stands for: `Trametinib (GSK1120212)`."""
    found = _OTHER_NAME.fullmatch(plain := without_id(name))
    pair = found.groups() if found and not split_unit(found[2])[1] else ()
    return [other for other in (plain, *pair) if other != name]
