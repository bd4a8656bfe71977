"""What headings and cells say of doses, their units, and what was measured in the wells."""

import re
import unicodedata

from pemix.names.measures import describes_fit, is_area, is_concentration, words

FEWEST_DOSES = 3  # As many as the curve has parameters.

# Each unit, as a multiple of its family's usual one.
_FAMILIES = {
    "uM": {"pM": 1e-6, "nM": 1e-3, "uM": 1.0, "mM": 1e3, "M": 1e6},
    "ug/mL": {"pg/mL": 1e-6, "ng/mL": 1e-3, "ug/mL": 1.0, "mg/mL": 1e3, "mg/L": 1.0, "ug/L": 1e-3},
    "Gy": {"Gy": 1.0},
}
USUAL_UNIT = {unit: usual for usual, family in _FAMILIES.items() for unit in family}
_SPELT = {unit.casefold(): unit for unit in USUAL_UNIT}
_PREFIXES = {"pico": "p", "nano": "n", "micro": "u", "milli": "m", "\u03bc": "u"}

_DOSE = re.compile(
    r"\b(?:log\d*|ln)?(?:doses?|dosage|conc|concs|concentrations?)\d?(?:[pnum]?m)?\b"
)
_ABOUT_DOSES = re.compile(
    r"\b(?:min|max|minimum|maximum|top|hi|lo|high\w*|low\w*|start\w*|num\w*|no|id|index|rank|step"
    r"|point|stock|cells?|seeding|dmso|serum|response)\b|^n (?!m\b)"
)
_SECOND_COMPOUND = re.compile(
    r"(?:drug|compound|agent|treatment|inhibitor) ?(?:name )?(?:2|b|col)(?: name| id)?"
    r"|(?:anchor|partner|second)(?: drug| compound)?(?: name| id)?"
)
_VIABILITY = re.compile(
    r"viab|surviv|\b(?:alive|live|poc|ptc)\b|(?:of|pct|percent) (?:control|dmso)"
)
_INHIBITION = re.compile(r"inhibition|\binh(?:ib)?\b|kill|death|\bdead\b|toxicity|affected")
_PERCENT = re.compile(r"\b(?:pct|perc|percent\w*|poc|ptc)\b")
_FRACTION = re.compile(r"\b(?:frac\w*|ratio|proportion)\b")
_RELATIVE = re.compile(r"\b(?:norm\w*|rel|relative)\b")
_RAW = re.compile(
    r"\b(?:raw|intensity|signal|r[lf]u|lum\w*|fluor\w*|absorbance|od ?\d*|counts?|ctg)\b"
)
_OTHER_SCALE = re.compile(r"\b(?:log\w*|ln|lfc|gr ?(?:value)?|z ?score)\b")
_CONTROL = re.compile(
    r"(?:dmso|vehicle|veh|control|ctrl|untreated)(?: control)?(?: ?(?:rep)? ?\d+)?"
)
_WELLS = {
    kind: re.compile(rf"(?:{form})(?: control| ctrl)?(?: ?(?:rep)? ?\d+)?")
    for kind, form in {
        "vehicle": "dmso|vehicle|veh|solvent",
        "untreated": "control|ctrl|untreated|neg|negative",
        "blank": "blanks?|background|no cells|(?:medium|media) only",
        "other": "(?:day|d|t|time) ?(?:0|zero)|baseline|pos|positive|medium|media|empty",
    }.items()
}


def _plain(text: str) -> str:
    """With `u` for every micro, and `M` for `molar` and `mol/L`."""
    text = unicodedata.normalize("NFKC", text).casefold()
    for prefix, letter in _PREFIXES.items():
        text = text.replace(prefix, letter)
    return re.sub(r"mol(?:ar|/l)\b", "m", text)


def as_unit(text: str) -> str | None:
    return _SPELT.get(_plain(text).replace(" ", ""))


def split_unit(cell: str) -> tuple[str, str]:
    """`10` and `uM` for `10 uM`; the cell and "" if it ends in no unit."""
    found = re.fullmatch(r"(.*[\d.]) ?([^\d.]+)", cell.strip())
    unit = as_unit(found[2]) if found else None
    return (found[1], unit) if found and unit else (cell, "")


def unit_in(heading: str) -> str:
    """The unit that a heading such as `conc_uM` or `Dose (ng/ml)` names, or ""."""
    text = re.sub(r"(?<=[pnum]g)[._ ](?:per[._ ])?(?=ml)", "/", _plain(heading))
    text = re.sub(r"\b([pnum]) m\b", r"\1m", text)
    parts = re.findall(r"[a-z/]+", re.sub(r"concentrations?|conc|doses?|log", " ", text))
    return next((unit for part in parts if (unit := _SPELT.get(part.strip("/")))), "")


def conversion(unit: str, to: str) -> float | None:
    """The factor from one unit to another, or None if there is none."""
    if unit == to:
        return 1.0
    family = _FAMILIES.get(USUAL_UNIT.get(unit, ""), {})
    return family[unit] / family[to] if to in family else None


def is_dose(heading: str) -> bool:
    text = words(_plain(heading)) + " | " + words(heading)
    named = _DOSE.search(text) or (as_unit(heading) and len(heading) > 1)
    return bool(named) and not _ABOUT_DOSES.search(text) and not is_unit_heading(heading)


def is_unit_heading(heading: str) -> bool:
    return re.search(r"(?:^| |conc|dose)units?\d?$", words(heading)) is not None


def logarithm_in(heading: str) -> str:
    """`log10`, `log2`, `ln`, `log` if the base is not said, or ""."""
    found = re.search(r"(?:\b|dose|conc)(log ?10|log ?2|ln|log)(?:\b|dose|conc)", words(heading))
    return found[1].replace(" ", "") if found else ""


def is_control(cell: str) -> bool:
    return _CONTROL.fullmatch(words(cell)) is not None


def kind_of_well(cell: str) -> str:
    """`vehicle`, `untreated`, `blank` or `other`, for a well without a compound; else ""."""
    return next((kind for kind, form in _WELLS.items() if form.fullmatch(words(cell))), "")


def is_count(heading: str) -> bool:
    return re.search(r"count|\b(?:cells|nuclei)\b", words(heading)) is not None


def is_second_compound(heading: str) -> bool:
    return _SECOND_COMPOUND.fullmatch(words(heading)) is not None


def is_fitted(heading: str) -> bool:
    """Whether this is a summary of a whole curve."""
    return is_area(heading) or is_concentration(heading)


def readout_in(heading: str) -> tuple[str, str]:
    """`viability` or `inhibition`, and `percent` or `fraction`; each "" if it is not said."""
    if is_fitted(heading) or describes_fit(heading):
        return "", ""
    text = words(heading.replace("%", " percent "))
    kind = "inhibition" if _INHIBITION.search(text) else "viability" * bool(_VIABILITY.search(text))
    return kind, "percent" if _PERCENT.search(text) else "fraction" * bool(_FRACTION.search(text))


def is_unnormalised(heading: str) -> bool:
    """Whether this is a reader's signal, or another quantity that is no share of the control."""
    text = words(heading)
    relative = any(readout_in(heading)) or _RELATIVE.search(text)
    return is_other_scale(heading) or bool(_RAW.search(text) and not relative)


def is_other_scale(heading: str) -> bool:
    return _OTHER_SCALE.search(words(heading)) is not None
