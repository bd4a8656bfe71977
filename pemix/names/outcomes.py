"""The words of clinical outcomes."""

import re

from pemix.names.spelling import bare

# Each from resistant to sensitive. R is left out: it is Resistant as often as Responder.
_SCALES = (
    ("resistant", "sensitive"),
    ("nonresponder noresponse nonresponse", "responder response"),
    ("rd residualdisease", "pcr"),
    ("pd progressivedisease", "sd stabledisease", "pr partialresponse", "cr completeresponse"),
)
_RANKS = {
    word: (scale, rank)
    for scale, ranks in enumerate(_SCALES)
    for rank, words in enumerate(ranks)
    for word in words.split()
}
_EVENTS = dict.fromkeys(("1", "true", "yes", "event", "dead", "deceased", "progressed"), True)
_EVENTS |= dict.fromkeys(("0", "false", "no", "censored", "alive", "living"), False)
EVENT_HEADINGS = ("event", "status", "pfs event", "os event", "pfs status", "os status")
_TIME = re.compile(
    r"(?<![a-z])(?:pfs|os|dfs|rfs|time|survival|months|days)(?![a-z])", re.IGNORECASE
)


def known_class(cell: str) -> tuple[int, int] | None:
    """The scale that a word is from, and its rank there. `SD-->PD` is its best response, SD."""
    return _RANKS.get(bare(cell.partition("->")[0]))


def is_event(cell: str) -> bool | None:
    """cBioPortal writes `1:DECEASED`."""
    return _EVENTS.get(cell.partition(":")[0].strip().casefold().removesuffix(".0"))


def is_time(measure: str) -> bool:
    return _TIME.search(measure) is not None
