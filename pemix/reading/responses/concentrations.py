"""Cells of doses to log10 doses, in one unit for each compound."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from pemix.names import doses
from pemix.names.spelling import examples, label_key
from pemix.reading.layouts.conditions import codes
from pemix.reading.source import Source
from pemix.reading.tables.numbers import NumberParser, is_missing
from pemix.reading.tables.table import Table

_BASES = {"log10": 10.0, "log2": 2.0, "ln": np.e}
_USUAL_DILUTIONS = np.array([2, 2.5, 3, 10**0.5, 4, 5, 10])


def parse_doses(table: Table, cells: Sequence[str], place: str) -> tuple[np.ndarray, list[str]]:
    """Each cell's number and unit. A word for the control is NaN, as is a missing cell."""
    split = [("", "") if doses.kind_of_well(cell) else doses.split_unit(cell) for cell in cells]

    def refuse(_: int, problem: str) -> Exception:
        return table.source.error(f"among the doses in {place}, {problem}.")

    text = pa.array([number for number, _ in split], pa.string())
    amounts, bounds = NumberParser(table.source, table.european).parse(text, refuse)
    if bounds.any():
        raise refuse(
            0, f"{cells[np.flatnonzero(bounds)[0]]!r} is only a bound. Correct or empty it"
        )
    return amounts, [unit for _, unit in split]


def unit_column(table: Table) -> int | None:
    headed = [at for at, name in enumerate(table.header) if doses.is_unit_heading(name)]
    of_doses = [at for at in headed if re.search("dos|conc", table.header[at], re.IGNORECASE)]
    found = of_doses or [at for at in headed if any(map(doses.as_unit, table.cells(at)))]
    found += [at for at in range(len(table.header)) if all(map(doses.as_unit, table.cells(at)))]
    return next((at for at in found if at not in table.ignored()), None)


def read_doses(
    table: Table, rows: pd.DataFrame, dose: int, unit: int | None
) -> tuple[np.ndarray, pd.Series]:
    """Each row's log10 dose, which is -inf for a control and NaN if missing, and its unit."""
    source, heading = table.source, table.header[dose]
    which, cells = pd.factorize(rows[dose])
    amounts, suffixes = parse_doses(table, list(cells), f"column {heading!r}")
    stated = [np.array(suffixes, object)[which], np.full(len(rows), doses.unit_in(heading), object)]
    if unit is not None:
        spelt = {c: "" if is_missing(c) else doses.as_unit(c) or c for c in rows[unit].unique()}
        if odd := {spelt[c] for c in rows[unit][amounts[which] > 0]} - {"", *doses.USUAL_UNIT}:
            raise source.error(
                f"the unit {examples(sorted(odd))} in column {table.header[unit]!r} is not known. "
                "Write it as uM, nM or ug/mL; or, if each compound has one unit, list the column "
                f"under {source.key('columns.ignore')}."
            )
        stated.append(rows[unit].map(spelt).to_numpy(object))
    units = _agreed(stated, source)
    ranks = np.unique(amounts[amounts > 0])
    counts = np.array_equal(ranks, np.arange(len(ranks)) + 1) and not units.any()
    if counts and not doses.logarithm_in(heading) and not source.peek("columns.dose"):
        raise source.error(
            f"column {heading!r} seems to number the doses from 1 to {len(ranks)}. Name the "
            f"column of their concentrations with {source.key('columns.dose')}."
        )
    logs = _as_log10(amounts[which], heading, units, rows["key"].to_numpy(), source)
    logs[np.array([doses.kind_of_well(cell) != "" for cell in cells])[which]] = -np.inf
    return _in_one_unit(logs, pd.Series(units, rows.index), rows["feature"], source)


def _agreed(stated: list[np.ndarray], source: Source) -> np.ndarray:
    units = stated[0]
    for other in stated[1:]:
        if len(clash := np.flatnonzero((units != other) & (units != "") & (other != ""))):
            raise source.error(
                f"a dose is said to be in both {units[clash[0]]} and {other[clash[0]]}. Keep the "
                "unit in one place: the heading, the cell or a column."
            )
        units = np.where(units == "", other, units)
    return units


def _as_log10(
    amounts: np.ndarray, heading: str, units: np.ndarray, curves: np.ndarray, source: Source
) -> np.ndarray:
    mend = "as in `log10 dose`, `log2 dose` or `ln dose`"
    negative = bool((units == "M").all() and np.nanmax(amounts) <= 0)  # They can only be logs.
    if not (name := doses.logarithm_in(heading) or "log10" * negative):
        if (amounts < 0).any():
            raise source.error(
                f"column {heading!r} has negative doses, such as {np.nanmin(amounts):g}. If they "
                f"are logs, say so in the heading, {mend}."
            )
        with np.errstate(divide="ignore"):
            return np.asarray(np.log10(np.where(amounts < np.inf, amounts, np.nan)))
    molar = units == "M"
    if re.search(r"^\W*[-\u2212] ?l|neg|minus", heading, re.IGNORECASE):
        amounts = -amounts
    if (amounts[molar] > 0).any():
        raise source.error(f"by column {heading!r}, doses are over 1 M. Correct its sign or unit.")
    amounts = np.where(molar & (amounts == 0), -np.inf, amounts)  # Nobody gives 1 M.
    if name == "log" and molar.all() and np.nanmax(amounts) > np.log(1e-3):
        name = "log10"  # In base e, doses would be over 1 mM.
    if name == "log" and not (name := _base_by_steps(amounts, curves)):
        raise source.error(f"the base of {heading!r} is unclear. Say it in the heading, {mend}.")
    source.detect(f"the doses are logged ({name}).")
    return np.asarray(amounts * np.log10(_BASES[name]))


def _base_by_steps(logs: np.ndarray, curves: np.ndarray) -> str:
    """`log` is base 10 or e: the one in which the usual step is a usual dilution."""
    distinct = pd.DataFrame({"curve": curves, "log": logs})[np.isfinite(logs)].drop_duplicates()
    steps = distinct.sort_values("log").groupby("curve")["log"].diff()
    step = steps.groupby(distinct["curve"]).mean().median()
    errors = {
        name: np.abs(np.log(_USUAL_DILUTIONS) - step * np.log(_BASES[name])).min()
        for name in ("log10", "ln")
    }
    best, other = sorted(errors, key=errors.__getitem__)
    return best if errors[best] < min(0.03, errors[other] / 3) else ""


def _in_one_unit(
    logs: np.ndarray, units: pd.Series, compounds: pd.Series, source: Source
) -> tuple[np.ndarray, pd.Series]:
    """Units of one family are kept if the file has one, and otherwise become uM or ug/mL."""
    treated = np.isfinite(logs)
    present = sorted(set(units[treated]))
    families = [doses.USUAL_UNIT.get(unit, unit) for unit in present]
    target = {u: f if families.count(f) > 1 else u for u, f in zip(present, families, strict=True)}
    shifts = {unit: np.log10(doses.conversion(unit, to) or 1) for unit, to in target.items()}
    if changed := [unit for unit in present if target[unit] != unit]:
        source.detect(f"doses in {examples(changed)} are converted to {target[changed[0]]}.")
    logs, units = logs + units.map(shifts).fillna(0).to_numpy(), units.map(target).fillna("")
    pairs = pd.DataFrame({"compound": compounds, "unit": units})[treated].drop_duplicates()
    for _, own in pairs.groupby(codes(pairs["compound"], label_key)):
        if own["unit"].nunique() > 1:
            raise source.error(
                f"the doses of {own['compound'].iloc[0]!r} are in units that cannot be converted "
                f"({examples(unit or 'none' for unit in own['unit'].unique())}). Give them in one."
            )
    return logs.round(12), units  # So that 1000 nM and 1 uM are one dose.
