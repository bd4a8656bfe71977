"""From a response file's wells to a table of curves, each with its summaries and its flag.

A compound's curves are compared over one range of doses, which rests on the doses alone.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pemix.curves.hill import Hill, fit_hill
from pemix.names.doses import FEWEST_DOSES
from pemix.names.spelling import counted, examples, label_key
from pemix.reading.layouts.conditions import codes
from pemix.reading.layouts.layout import Responses
from pemix.reading.source import Source

COLUMNS = [
    *("sample", "compound", "auc", "ic50", "emax", "hill", "rmse", "doses", "flag"),
    *("censored", "min_dose", "max_dose", "auc_from", "auc_to", "unit", "screen"),
]
MEASURES = {"auc": "AUC of viability", "log_ic50": "log10 IC50", "emax": "Emax viability"}
FLAGS = {
    "few doses": "fewer than four doses; with fewer than three there is no response",
    "short range": "over a quarter of the compound's range untested; over half, there is no AUC",
    "rising": "viability rises with the dose",
    "above control": "most wells are over 150% of the control",
    "poor fit": "most wells are over 0.25 in viability from the curve",
    "lone well": "a fall in one well at the highest dose, used unless a replicate contradicts it",
}
_CURVE = ["name", "compound", "screen", "dose"]  # `dose` labels a time, as in any response file.
_CLEAR_CHANGE = 0.2  # In viability: four times the usual scatter of a well.
# The curve lies between 0 and 1. Wells far beyond would pass for noise so large that the priors
# alone would shape it, so they are fitted as if they lay at these limits.
_FITTED = -_CLEAR_CHANGE, 1 + _CLEAR_CHANGE
_IMPLAUSIBLE = 1.5  # A curve's median viability above which its control has more likely failed.
_POOR_FIT = 0.25  # A median error of five times the usual scatter of a well.
_NEARBY = np.log10(2.5)  # Doses between which a Hill slope of 2 cannot fall from 0.9 to 0.5.
_TRUST = 8  # The copies of a lone well with which the robust fit passes through it.
_SAME_DOSE = np.log10(1.1)  # Doses that differ by rounding.
Ranges = Mapping[str, Sequence[float]]  # By compound, the lowest and highest log10 dose.
RANGE_COLUMNS = ["range_low", "range_high"]
STRAGGLERS = 0.1  # The share of a compound's curves that may fall short of its range at each end.


@dataclass
class Curves:
    table: pd.DataFrame  # A row for each curve, with doses as log10.
    wells: pd.DataFrame  # curve (its row in the table), x (log10 dose), y (viability)


def fit_curves(responses: Responses, source: Source, ranges: Ranges | None = None) -> Curves:
    """Fit every curve of a file of wells. Those of other samples lend a curve only their doses."""
    rows = responses.values
    groups = rows.groupby(_CURVE)
    table = groups["unit"].first().reset_index()
    listed = pd.DataFrame({"curve": groups.ngroup(), "x": rows["log_dose"], "y": rows["value"]})
    planned = _extent(listed, len(table))
    table = table.join(
        common_ranges(table.join(planned.where(planned["doses"] >= FEWEST_DOSES)), ranges or {})
    )
    wells = listed[np.isfinite(listed["y"])]
    table = table.join(_extent(wells, len(table)))
    lone = _are_lone(wells, table)
    contradicted = lone & wells.duplicated(["curve", "x"], keep=False)
    used = wells[~contradicted & (table["doses"].to_numpy()[wells["curve"]] >= FEWEST_DOSES)]
    hill = _fit(used.loc[used.index.repeat(np.where(lone[used.index], _TRUST, 1))], len(table))
    table = table.assign(**hill._asdict(), **_summarise(hill, used, table), **_errors(hill, wells))
    table["flag"] = _flags(table, wells, lone)
    summary = source.option("summary", "auc")
    table["noise"] = _replicate_variance(used, rows["replicate"], table, summary)
    return Curves(table, wells.reset_index(drop=True))


def _fit(wells: pd.DataFrame, count: int) -> Hill:
    curve, x, y = (wells[name].to_numpy() for name in ("curve", "x", "y"))
    return fit_hill(curve, x, y.clip(*_FITTED), count)


def _extent(wells: pd.DataFrame, count: int) -> pd.DataFrame:
    extent = wells.groupby("curve")["x"].agg(low="min", high="max", doses="nunique")
    return extent.reindex(range(count)).fillna({"doses": 0}).astype({"doses": int})


def _untested(table: pd.DataFrame) -> np.ndarray:
    """The share of its compound's range that lies outside each curve's doses."""
    low, high = (table[end] for end in RANGE_COLUMNS)
    tested = np.minimum(high, table["high"]) - np.maximum(low, table["low"])
    return np.asarray(1 - tested / (high - low))


def _summarise(hill: Hill, wells: pd.DataFrame, table: pd.DataFrame) -> dict[str, np.ndarray]:
    """An IC50 beyond a curve's doses, or that no well reached, is censored at the nearest dose.

    `as_responses` brings those to the compound's common range.
    """
    low, high = (table[end].to_numpy() for end in RANGE_COLUMNS)
    comparable = _untested(table) <= 0.5
    least = wells.groupby("curve")["y"].min().reindex(table.index)
    crossing = np.where(least > 0.5, np.inf, hill.log_ic50())
    bounded = crossing.clip(table["low"].to_numpy(), table["high"].to_numpy())
    return {
        "auc": np.where(comparable, hill.mean_viability(low, high), np.nan),
        "emax": np.where(comparable, hill.viability(high), np.nan),
        "log_ic50": bounded,
        "censored": np.nan_to_num(np.sign(crossing - bounded)).astype(np.int8),
    }


def _errors(hill: Hill, wells: pd.DataFrame) -> dict[str, pd.Series]:
    """The RMSE counts every well as it is. The median error heeds no stray well."""
    fitted = hill.take(wells["curve"].to_numpy()).viability(wells["x"].to_numpy())
    return {
        "rmse": ((wells["y"] - fitted) ** 2).groupby(wells["curve"]).mean() ** 0.5,
        "median_error": (wells["y"].clip(*_FITTED) - fitted).abs().groupby(wells["curve"]).median(),
    }


def _are_lone(wells: pd.DataFrame, table: pd.DataFrame) -> pd.Series:
    """Wells at the highest dose that show a large effect, where all wells nearby show none."""
    below_top = table["high"].to_numpy()[wells["curve"]] - wells["x"]
    nearby, affected = below_top <= _NEARBY, wells["y"] < 1 - _CLEAR_CHANGE
    neighbours, witnesses = (
        marked.groupby(wells["curve"]).transform("sum") for marked in (nearby, nearby & affected)
    )
    large = wells["y"] < 1 - 2 * _CLEAR_CHANGE
    return (below_top == 0) & large & (neighbours > 1) & (witnesses == 1)


def _are_rising(wells: pd.DataFrame, count: int) -> np.ndarray:
    """Whether the two highest doses both leave clearly more alive than the two lowest."""
    by_dose = wells.groupby(["curve", "x"])["y"].median().groupby("curve")
    start, end = by_dose.head(2).groupby("curve").max(), by_dose.tail(2).groupby("curve").min()
    return np.asarray((end - start).reindex(range(count)) > _CLEAR_CHANGE)


def _flags(table: pd.DataFrame, wells: pd.DataFrame, lone: pd.Series) -> np.ndarray:
    """The first of `FLAGS` that applies."""
    applies = [
        table["doses"].to_numpy() <= FEWEST_DOSES,
        _untested(table) > 0.25,
        _are_rising(wells, len(table)),
        wells.groupby("curve")["y"].median().reindex(table.index).to_numpy() > _IMPLAUSIBLE,
        table["median_error"].to_numpy() > _POOR_FIT,
        table.index.isin(wells["curve"][lone]),
    ]
    return np.select(applies, list(FLAGS), "")


def _replicate_variance(
    wells: pd.DataFrame, labels: pd.Series, table: pd.DataFrame, summary: str
) -> np.ndarray:
    """The variance of each curve's summary, from separate fits to two halves of its replicates.

    Halves with shares p and 1 - p of the wells differ by that variance over p (1 - p).
    """
    wells = wells.loc[labels[wells.index].sort_values(kind="stable").index]
    at_dose = wells.groupby(["curve", "x"])["y"]
    wells = wells.assign(second=at_dose.cumcount() % 2 == 1)[at_dose.transform("size") > 1]
    replicated = _extent(wells, len(table))["doses"] >= (0.75 * table["doses"]).clip(FEWEST_DOSES)
    wells = wells[replicated.to_numpy()[wells["curve"]]]
    halves = wells[wells["second"]], wells[~wells["second"]]
    one, other = (_summarise(_fit(half, len(table)), half, table)[summary] for half in halves)
    share = wells.groupby("curve")["second"].mean().reindex(table.index).to_numpy(float)
    return np.asarray((one - other) ** 2 * share * (1 - share))


def as_responses(
    curves: Curves, wells: Responses, source: Source, wanted: Sequence[str] | str
) -> Responses:
    """The curves' `summary`, as if a file had held it. ``wanted`` is the config's `compounds`."""
    table, summary = curves.table, source.option("summary", "auc")
    measure = MEASURES[summary]
    if summary == "log_ic50" and (units := sorted(set(table["unit"]) - {""})):
        measure += f" ({', '.join(units)})"
    source.detect(
        f"fitted {counted(table['depth'].count(), 'Hill curve')} to "
        f"{counted(len(curves.wells), 'well')}. The response is the {measure} "
        f"({source.key('summary')})."
    )
    for flag, own in table[table["flag"] != ""].groupby("flag"):
        shown = examples(own["name"] + " with " + own["compound"], 3)
        source.warn(f"{counted(len(own), 'curve')} flagged {flag!r} ({shown}): {FLAGS[flag]}.")
    values = table[_CURVE].assign(value=table[summary], censored=0, repeated=False)
    if summary == "log_ic50":
        values["value"], values["censored"] = _within_range(table)
    fitted = values["value"].notna().groupby(values["compound"]).transform("any")
    if not fitted.any():
        raise source.error(f"no curve has a viability at {FEWEST_DOSES} doses that compare.")
    if wanted == "all" and not fitted.all():
        source.detect(
            f"left out {examples(values['compound'][~fitted].unique())}: no curve to fit."
        )
        values = values[fitted]
    return replace(wells, values=values, measure=measure, outcome="number")


def _within_range(table: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Each log IC50 and its censoring, at the compound's range. A curve that ends short of that
    without having crossed 50% has none."""
    low, high = (table[end] for end in RANGE_COLUMNS)
    value, side = table["log_ic50"], table["censored"]
    short = (side > 0) & (value < high - _SAME_DOSE) | (side < 0) & (value > low + _SAME_DOSE)
    side = side.mask(value > high, 1).mask(value < low, -1)
    return value.mask(side > 0, high).mask(side < 0, low).mask(short), side


def published_table(curves: Curves) -> pd.DataFrame:
    """tables/dose_response.tsv, with doses in the file's unit. A flat curve has no slope."""
    table = curves.table
    hill = Hill(*(table[name].to_numpy() for name in Hill._fields))
    fall = hill.viability(table["low"].to_numpy()) - hill.viability(table["high"].to_numpy())
    doses = {"min_dose": "low", "max_dose": "high", "auc_from": "range_low", "auc_to": "range_high"}
    return table.assign(
        sample=table["name"],
        ic50=10 ** table["log_ic50"].where(table["censored"] == 0),
        hill=table["slope"].where(fall > _CLEAR_CHANGE),
        censored=table["censored"].map({1: "above", 0: "", -1: "below"}),
        **{name: 10 ** table[logged] for name, logged in doses.items()},
    )[COLUMNS]


def common_ranges(listed: pd.DataFrame, given: Ranges) -> pd.DataFrame:
    """For each curve, its compound's range, which is found unless it is ``given``.

    ``listed`` has each curve's `compound`, and its `low` and `high` dose unless it has too few.
    """
    ranges = np.full((len(listed), 2), np.nan)
    for _, own in listed.groupby(codes(listed["compound"], label_key)):
        if known := given.get(own["compound"].iloc[0]):
            ranges[own.index] = known
        elif own["low"].notna().any():
            ranges[own.index] = _shared(own["low"].dropna(), own["high"].dropna())
    return pd.DataFrame(ranges, columns=RANGE_COLUMNS)


def _shared(lows: pd.Series, highs: pd.Series) -> tuple[float, float]:
    """What nearly all curves cover; if that is under half of a usual curve, the usual range."""
    low = lows.quantile(1 - STRAGGLERS, interpolation="higher")
    high = highs.quantile(STRAGGLERS, interpolation="lower")
    if 2 * (high - low) < (highs - lows).median():
        return lows.median(), highs.median()
    return low, high
