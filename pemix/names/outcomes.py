"""The words of clinical outcomes: classes of response, endpoints and their events."""

import re

from pemix.names.measures import words
from pemix.names.spelling import bare, truth

# Each from resistant to sensitive. R is left out: it is Resistant as often as Responder.
_SCALES = (
    ("resistant", "sensitive"),
    ("nonresponder nonresponders noresponse nonresponse", "responder responders response"),
    (
        "rd residualdisease nonpcr nopcr",
        "pcr pathologiccompleteresponse pathologicalcompleteresponse",
    ),
    (  # RECIST 1.1, and TCGA's words for it.
        "pd progressivedisease clinicalprogressivedisease radiographicprogressivedisease",
        "sd stabledisease noncrnonpd",
        "pr partialresponse partialremissionresponse partialremission",
        "cr completeresponse completeremissionresponse completeremission",
    ),
)
_RANKS = {
    word: (scale, rank)
    for scale, ranks in enumerate(_SCALES)
    for rank, spellings in enumerate(ranks)
    for word in spellings.split()
}
_NOT_EVALUABLE = {"ne", "notevaluable", "nonevaluable", "inevaluable", "unevaluable", "unknown"}
_NOT_EVALUABLE |= {"notevaluated", "notassessed", "notreported", "notdone", "unk"}
_WITH_ABBREVIATION = re.compile(r"(.+?)\s*\((.+)\)")

_EVENTS = dict.fromkeys(("event", "dead", "deceased", "died", "death", "relapsed"), True)
_EVENTS |= dict.fromkeys(("progressed", "progression", "recurred", "recurredprogressed"), True)
_EVENTS |= dict.fromkeys(("censored", "alive", "living", "diseasefree", "progressionfree"), False)

_ENDPOINTS = {
    "os": "overall|death|dead|died|vital",
    "pfs": "progression(?: free)?|progressed|pfi",
    "dfs": "disease free|dfi",
    "rfs": "(?:relapse|recurrence)(?: free)?",
    "efs": "event free",
    "dss": "disease specific",
    "dmfs": "distant metastasis free",
    "ttp": "ttp",
    "ttf": "treatment failure",
}
_OF_TIME = {"time", "survival", "surv", "months", "month", "weeks", "days", "years", "duration"}
_OF_CENSORING = {"cnsr", "cens", "censor", "censored", "censoring"}
_OF_EVENTS = {"event", "events", "status", "stat", "ind", "indicator", "flag"} | _OF_CENSORING
_FILLERS = {"to", "in", "of", "is", "mo", "mos", "m", "d", "yrs"}


def _spellings(cell: str) -> list[str]:
    """`Stable Disease (SD)` says it twice. `SD-->PD` is its best response, SD."""
    best = cell.partition("->")[0].strip()
    both = _WITH_ABBREVIATION.fullmatch(best)
    return [bare(part) for part in (both.groups() if both else [best])]


def known_class(cell: str) -> tuple[int, int] | None:
    """The scale that a word is from, and its rank there."""
    found = {_RANKS.get(spelling) for spelling in _spellings(cell)}
    return found.pop() if len(found) == 1 else None


def is_not_evaluable(cell: str) -> bool:
    return _NOT_EVALUABLE.issuperset(_spellings(cell))


def is_event(cell: str, marks_censored: bool = False) -> bool | None:
    """A word keeps its meaning. 1 and yes are an event, unless the column ``marks_censored``."""
    code, _, label = cell.partition(":")  # cBioPortal writes `1:DECEASED`.
    if (worded := _EVENTS.get(bare(label or code))) is not None:
        return worded
    if marks_censored and code.isdecimal():
        return int(code) == 0  # ADaM numbers the reasons for censoring from 1.
    return None if (answer := truth(code)) is None else answer != marks_censored


def _heading_words(heading: str) -> set[str]:
    text = re.sub(
        r"(?<=[a-z]{2})(?=(?:time|status|event|cnsr|cens|months|days)$)", " ", words(heading)
    )
    for short, long in _ENDPOINTS.items():
        text = re.sub(rf"\b(?:{long})\b", short, text)
    return set(text.split())


def endpoint(heading: str) -> frozenset[str]:
    """What a time and its flag have in common: `os` for `OS_MONTHS` and for `vital_status`."""
    return frozenset(_heading_words(heading) - _OF_TIME - _OF_EVENTS - _FILLERS)


def names_endpoint(heading: str) -> bool:
    return not _heading_words(heading).isdisjoint(_ENDPOINTS)


def is_time(heading: str) -> bool:
    found = _heading_words(heading)
    timed = not found.isdisjoint(_OF_TIME) or names_endpoint(heading)
    return timed and found.isdisjoint(_OF_EVENTS - {"event"}) and "age" not in found


def could_head_events(heading: str) -> bool:
    return not _heading_words(heading).isdisjoint(_OF_EVENTS) or names_endpoint(heading)


def could_flag_any_time(heading: str) -> bool:
    return heads_censoring(heading) or words(heading) in ("event", "status")


def heads_censoring(heading: str) -> bool:
    return not _heading_words(heading).isdisjoint(_OF_CENSORING)
