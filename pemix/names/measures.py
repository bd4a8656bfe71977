"""What the name of a measure says: an area or a concentration, and which end is sensitive."""

import re

from pemix.names.spelling import bare

_BETWEEN_WORDS = re.compile(r"[\W_]+|(?<=[A-Za-z][a-z])(?=[A-Z])")
_AREA_BELOW = re.compile(r"\b(?:n?audr?c|n?auc|area under)\d?\b")
_AREA_ABOVE = re.compile(r"\b(?:aac|aoc|s?dss|act(?:ivity)? ?area|area (?:above|over))\d?\b")
_CONCENTRATION = re.compile(
    r"(?:\b|ln|log\d*|p|x)(?:g?ec|ic|gi|gr|lc|ld|ac|ed) ?50|(?:effective|inhibitory) conc"
)
_NEGATED = re.compile(r"\bp ?(?:ic|ec|gi|lc|ac) ?50|\b(?:neg|negative|minus) ?(?:log|ln)|\bnlog")
_VIABILITY = re.compile(r"viability")
_OF_THE_FIT = re.compile(
    r"\b(?:r2\w*|rmse|sigma|cv|sd|se|sem|std\w*|err\w*|ci|lower|upper"
    r"|p ?val\w*|hs|hill|slope|e ?inf"
    r"|indn|totn|n (?:exp|rep)\w*)\b"  # Of the experiments behind it.
)
_OTHER_MEASURE = re.compile(r"\b(?:[ae] ?max|gr ?(?:max|inf)|z ?score|inhibition)\b")
# PharmacoGx has given these names to the area above the curve as well as to that below.
_EITHER_AREA = re.compile(r"auc (?:recomputed|published)")
_PLACEHOLDERS = {"response", "responses", "value", "values", "sensitivity", "score", "outcome", "y"}
_PLACEHOLDERS |= {
    "result",
    "measure",
    "measurement",
    "metric",
    "readout",
    "effect",
    "label",
    "class",
}
_PLACEHOLDERS |= {"target", "activity", "status", "drug", "mean", "log2", "log10", "negative"}


def words(name: str) -> str:
    """`fit auc` for `fit_AUC` and `fitAUC`."""
    return " ".join(_BETWEEN_WORDS.split(name)).casefold().strip()


def describes_fit(name: str) -> bool:
    """Whether this is an error or a parameter of a curve, such as `auc_sd`, and no response."""
    return _OF_THE_FIT.search(words(name)) is not None


def is_area(name: str) -> bool:
    return any(area.search(words(name)) for area in (_AREA_BELOW, _AREA_ABOVE))


def is_concentration(name: str) -> bool:
    return _CONCENTRATION.search(words(name)) is not None


def is_measure(name: str) -> bool:
    others = any(other.search(words(name)) for other in (_VIABILITY, _OTHER_MEASURE))
    return is_area(name) or is_concentration(name) or others or bare(name) in ("r2", "fitr2")


def is_placeholder(name: str) -> bool:
    """Whether a heading such as `response` or `log2 value` leaves open what was measured."""
    return _PLACEHOLDERS.issuperset(words(name).split())


def sensitive_end(name: str) -> str:
    """`low` or `high`, or "" if the name does not settle it."""
    text = words(re.sub(r"(?<!\w)[-\u2212]\s*(?=log|ln)", "negative ", name, flags=re.I))
    if _EITHER_AREA.search(text) or re.search(r"\b(?:1|100) ?[-\u2212] ?[a-z]", name, re.I):
        return ""
    ends = set()
    if _AREA_ABOVE.search(text):
        ends.add("high")
    elif _AREA_BELOW.search(text) and "inhibition" in text:
        return ""
    if _AREA_BELOW.search(text) or (_VIABILITY.search(text) and not ends):
        ends.add("low")
    if is_concentration(name):
        ends.add("high" if _NEGATED.search(text) else "low")
    elif _NEGATED.search(text):
        return ""
    return ends.pop() if len(ends) == 1 else ""


def opposite(end: str) -> str:
    return {"low": "high", "high": "low"}.get(end, "")
