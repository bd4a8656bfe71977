"""The wells' values as viability, where 1 is the untreated control.

The file as a whole tells percent from fractions and viability from inhibition. Where one sample
or compound disagrees, the file is refused: no sample's values can change how another's are read.
"""

import numpy as np
import pandas as pd

from pemix.names import doses
from pemix.names.spelling import counted, examples
from pemix.reading.source import Source

# Where the median curve's largest value may lie. The gaps between these are ambiguous.
_LEVELS: dict[str, dict[str, tuple[float, float]]] = {
    "viability": {"fraction": (0.2, 2.5), "percent": (20, 250)},
    "inhibition": {"fraction": (0, 1.5), "percent": (3, 150)},
}
# The mean change from lowest to highest dose that tells viability from inhibition where the
# heading does not, and that which puts a heading in doubt.
_LEAST_TREND, _CLEAR_TREND = 0.03, 0.1
_CURVE, _STATISTICS = ["name", "compound", "screen", "plate"], ["median", "min", "max", "size"]
_FEWEST_CONTROLS = 3  # Of which the median withstands a bad one.
_LEAST_CONTROL = 0.2  # Below it the control has failed.


def unnormalised(source: Source, what: str) -> Exception:
    return source.error(
        f"{what} looks like a raw signal, or another quantity than viability. Divide each well by "
        "the untreated wells of its plate, after subtracting the blanks, and give that as "
        f"`viability`. If it is that already, set {source.key('readout')}."
    )


def as_viability(wells: pd.DataFrame, label: str, source: Source) -> pd.DataFrame:
    """The treated ``wells``, whose `value` is headed ``label``, with that over their controls'."""
    treated = wells[~np.isneginf(wells["log_dose"])]
    stated = source.option("readout")
    if not stated and doses.is_unnormalised(label):
        return treated.assign(value=_from_raw(wells, treated, label, source))
    given = wells[np.isfinite(wells["value"]) & ~wells["kind"].isin(["blank", "other"])]
    kind, scale = stated.split("_") if stated else _detect(given, label, source)
    source.detect(f"the values are {kind}, as a {scale} of the control ({source.key('readout')}).")
    shares = wells["value"] / (100 if scale == "percent" else 1)
    return _relative(wells.assign(value=shares if kind == "viability" else 1 - shares), source)


def _from_raw(wells: pd.DataFrame, treated: pd.DataFrame, label: str, source: Source) -> pd.Series:
    """A count needs its controls. A reader's signal also needs blanks, for its background."""
    blanks = wells[wells["kind"] == "blank"]
    blank = _by(treated, blanks, ["name", "plate"]).fillna(_by(treated, blanks, ["plate"]))[
        "median"
    ]
    blank = blank.fillna(0) if doses.is_count(label) else blank
    control = _controls(wells, treated, source)["median"]
    if not (control > blank).all() or doses.is_other_scale(label):
        raise unnormalised(source, repr(label))
    source.detect(f"{label!r} is raw, and is divided by its controls after subtracting any blanks.")
    return (treated["value"] - blank) / (control - blank)


def _detect(wells: pd.DataFrame, label: str, source: Source) -> tuple[str, str]:
    said_kind, said_scale = doses.readout_in(label)
    by_curve = wells.sort_values("log_dose").groupby(["name", "compound", "screen"])["value"]
    curves = by_curve.agg(["first", "last", "max", "size"]).reset_index()
    curves = curves[curves["size"] >= doses.FEWEST_DOSES]
    if curves.empty:
        raise source.error(f"no curve has a value at {doses.FEWEST_DOSES} doses.")
    level = curves["max"].median()
    if level > _LEVELS["viability"]["percent"][1]:
        raise unnormalised(source, f"{label!r}, with values about {level:,.0f},")

    def unclear(problem: str) -> Exception:
        return source.error(
            f"{problem}. Correct the file, or set {source.key('readout')} to viability_percent, "
            "viability_fraction, inhibition_percent or inhibition_fraction."
        )

    whole = 100 if level > _LEVELS["viability"]["fraction"][1] else 1
    start, end = ((curves[at] / whole).clip(-1, 2) for at in ("first", "last"))
    course = f"from about {curves['first'].median():.3g} to {curves['last'].median():.3g}"
    seen = _kind_by_trend(start.median(), (end - start).mean(), bool(said_kind))
    kind = said_kind or seen
    if not kind or seen not in ("", kind):
        raise unclear(
            f"{label!r} goes {course} with the dose, and could be viability or inhibition"
        )
    scale = next((s for s, (low, high) in _LEVELS[kind].items() if low <= level <= high), "")
    if not scale or said_scale not in ("", scale):
        raise unclear(f"{label!r} goes {course}, and could be in percent or in fractions")
    for part in ("name", "compound", "screen"):
        own = curves.groupby(part)["max"].median()
        if (odd := _fit_other_scale(own, scale)).any():
            raise unclear(
                f"percent and fractions seem mixed: the values of {examples(own.index[odd], 3)} "
                f"reach about {own[odd].iloc[0]:.3g}, and the others' {own[~odd].median():.3g}"
            )
    odd = curves[_fit_other_scale(curves["first"], scale) & _fit_other_scale(curves["max"], scale)]
    if len(odd) and kind == "viability":
        shown = examples(odd["name"] + " with " + odd["compound"], 3)
        problem = f"{counted(len(odd), 'curve')} may not be a {scale} like the rest ({shown})"
        # In percent, a sample that dies at every dose may also lie near 1.
        if scale == "fraction" or len(odd) > len(curves) / 1000:
            raise unclear(problem)
        source.warn(f"{problem}.")
    return kind, scale


def _fit_other_scale(levels: pd.Series, scale: str) -> pd.Series:
    return levels.between(0.5, 1.5) if scale == "percent" else levels > 10


def _kind_by_trend(start: float, change: float, is_headed: bool) -> str:
    least = _CLEAR_TREND if is_headed else _LEAST_TREND
    if start > 0.6 and change < -least:
        return "viability"
    return "inhibition" if start < 0.4 and change > least else ""


def _by(treated: pd.DataFrame, rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """For each treated well, statistics of the ``rows`` that share its ``keys``."""
    found = rows.groupby(keys)["value"].agg(_STATISTICS)
    return treated[keys].join(found, on=keys)[_STATISTICS].astype(float)


def _controls(wells: pd.DataFrame, treated: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Those at dose 0 of a well's own curve and plate, or else its plate's vehicle."""
    rows = wells[np.isneginf(wells["log_dose"]) & np.isfinite(wells["value"])]
    if len(idle := rows[rows["kind"].isin(["blank", "other"])]):
        source.detect(
            f"{counted(len(idle), 'well')} are blanks, of day 0 or the like: no controls."
        )
    rows = rows.drop(idle.index)
    shared = rows[~rows["compound"].isin(treated["compound"])]
    best = shared["kind"].map({"vehicle": 0, "untreated": 1, "": 2})
    shared = shared[best == best.groupby([shared["name"], shared["plate"]]).transform("min")]
    if len(unknown := shared["compound"][shared["kind"] == ""].unique()) > 1:
        raise source.error(
            f"the wells of {examples(unknown)} have no dose, and it is unclear which is the "
            f"vehicle. Call it DMSO or vehicle, or leave the others out with {source.key('where')}."
        )
    if len(rows):
        source.detect(f"{counted(len(rows), 'well')} at dose 0: each plate's own are its controls.")
    return _by(treated, rows, _CURVE).fillna(_by(treated, shared, ["name", "plate"]))


def _relative(wells: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Fewer than three controls are joined by 1, and then by the well at the lowest dose."""
    treated = wells[~np.isneginf(wells["log_dose"])]
    if len(treated) == len(wells):
        return treated
    found = _controls(wells, treated, source)
    lowest = treated.sort_values(["log_dose", "value"]).groupby(_CURVE)["value"].transform("first")
    third = found["max"].where(found["size"] > 1, lowest)
    padded = np.median([found["min"], third, np.ones(len(found))], axis=0)
    control = found["median"].where(found["size"] >= _FEWEST_CONTROLS, padded).fillna(1)
    if (failed := control < _LEAST_CONTROL).any():
        source.detect(
            f"the controls of {examples(treated['name'][failed].unique())} are nearly dead. Their "
            "curves are left out."
        )
    return treated.assign(value=treated["value"] / control.mask(failed))
