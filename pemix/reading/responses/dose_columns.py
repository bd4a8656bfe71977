"""Which columns of a table hold the doses and the viabilities."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pemix.names import doses
from pemix.names.measures import describes_fit, words
from pemix.names.spelling import examples
from pemix.reading.layouts import headings
from pemix.reading.layouts.long_columns import measure_column
from pemix.reading.responses.concentrations import parse_doses
from pemix.reading.tables.numbers import is_missing, is_number
from pemix.reading.tables.table import FrameTable, Table

# As in `Viability 10 uM rep2`, R's `X0.1` and pandas' `10 uM.1`.
_DOSE_HEADING = re.compile(
    r"(?P<before>[^\d]*?)[ _(]*(?P<number>-?[.,]?\d[\d.,]*?(?:e[-+]?\d+)?)"
    r"[ _.]?(?P<unit>[a-z\xb5\u03bc/]*?)\)?"
    r"(?:[ _.(-]*(?:rep(?:licate)?|r)[ _.]?\d+\)?|(?<=[a-z])[ _.]+\d+|_\d+|(?<=\.\d)\.\d)?",
    re.IGNORECASE,
)
_NEARLY_A_DOSE = re.compile(r"^X?\d|\d[.,]\d|(?<!50)(?<=\d) ?[pnum\xb5\u03bc]M")
_REPLICATE_HEADING = re.compile(r"(.*?) ?(?:rep|replicate|r)? ?\d")
_LEAST_SPAN = 8  # Of bare numbers that head doses, and not days or replicates: four twofold steps.


class Wells(NamedTuple):
    """A table with a row for each well."""

    table: Table
    dose: int
    value: int
    label: str  # What the file calls the values.
    was_wide: bool = False
    control: int | None = None  # The column of each well's own control, if the values are raw.


def dose_columns(table: Table, labels: Sequence[int | None]) -> list[int]:
    """The columns that may hold each row's dose. A logged copy of another is left out."""
    if (chosen := table.choose("columns.dose", ())) is not None:
        return [chosen]
    taken = {*labels, *table.ignored()}
    headed_by_doses = [at for at, heading in enumerate(table.header) if _as_dose(heading)]
    taken.update(headed_by_doses if len(headed_by_doses) >= doses.FEWEST_DOSES else ())
    found = [
        at
        for at, heading in enumerate(table.header)
        if at not in taken
        and (doses.is_dose(heading) or _has_units(table.cells(at)))
        and not any(doses.readout_in(heading))
        and not doses.is_fitted(heading)
    ]
    return [at for at in found if not doses.logarithm_in(table.header[at])] or found


def _has_units(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(bool(doses.split_unit(cell)[1]) for cell in filled) > len(filled)


def holds_fitted_values(table: Table) -> bool:
    """Whether the measure that would be read is an AUC, an IC50 or the like."""
    if measure := table.source.peek("measure"):
        return doses.is_fitted(measure)
    asks_for_curves = any(map(table.source.peek, ("summary", "readout", "columns.dose")))
    return any(map(doses.is_fitted, table.header)) and not (asks_for_curves or _readouts(table, ()))


def _readouts(table: Table, labels: Sequence[int]) -> list[int]:
    kinds = {at: doses.readout_in(table.header[at])[0] for at in table.other_columns(*labels)}
    found = [at for at in kinds if kinds[at]]
    return [at for at in found if kinds[at] == "viability"] or found


def _about_controls(table: Table, taken: Sequence[int]) -> tuple[list[int], list[int]]:
    """Columns such as `cell_count__ctrl`, and those such as `cell_count__time0`."""
    free = [at for at in table.other_columns(*taken) if not table.holds_text(at)]
    free = [at for at in free if not any(doses.readout_in(table.header[at]))]
    kinds = {at: set(map(doses.kind_of_well, words(table.header[at]).split())) for at in free}
    controls = [at for at in free if kinds[at] & {"vehicle", "untreated"}]
    return controls, [at for at in free if "other" in kinds[at]]


def long_wells(table: Table, labels: Sequence[int], dose: int) -> Wells:
    """Replicates may stand side by side, as `viability 1` and `viability 2`."""
    source = table.source
    controls, starts = _about_controls(table, [*labels, dose])
    taken = [*labels, dose, *controls, *starts]
    if source.option("measure"):
        values = [table.require("measure", ())]
    else:
        values = _readouts(table, taken) or _unnamed_values(table, taken)
    if len(values) > 1 and not _are_replicates([table.header[at] for at in values]):
        raise source.error(
            f"the wells' values could be in {examples(table.header[at] for at in values)}. "
            f"Name one with {source.key('measure')}."
        )
    if doses.is_fitted(label := table.header[values[0]]):
        raise source.error(
            f"{label!r} is no viability. Name that column with {source.key('measure')}."
        )
    label += " %" * _has_percent_signs(table, values)
    divisor = controls[0] if len(controls) == 1 and doses.is_unnormalised(label) else None
    stacked = table if len(values) == 1 else stack(table, values, {})
    return Wells(stacked, dose, values[0], label, control=divisor)


def paired_wells(table: Table, labels: Sequence[int]) -> Wells | None:
    """For a row for each curve, with columns such as `dose1` to `dose8` and `viability1` to
    `viability8`."""
    series: dict[str, dict[str, int]] = defaultdict(dict)
    for at in table.other_columns(*labels):
        if found := re.fullmatch(r"(\D*)(\d+)(\D*)", table.header[at]):
            series[f"{found[1]} {found[3]}".strip(" _.")][found[2]] = at
    of_doses = [s for s in series if doses.is_dose(s) and len(series[s]) >= doses.FEWEST_DOSES]
    others = [s for s in series if of_doses and series[s].keys() == series[of_doses[0]].keys()]
    others = [s for s in others if s not in of_doses and not describes_fit(s)]
    others = [s for s in others if any(doses.readout_in(s))] or others
    if len(of_doses) != 1 or len(others) != 1:
        return None
    amounts, values = series[of_doses[0]], series[others[0]]
    table.source.detect(f"each {of_doses[0]!r} goes with the {others[0]!r} of its number.")
    cells = table.read(list(amounts.values()), long=True).text
    given = {of_doses[0]: [cells[amounts[number]] for number in values]}
    stacked = stack(table, list(values.values()), given, list(amounts.values()))
    label = others[0] + " %" * _has_percent_signs(table, list(values.values()))
    return Wells(stacked, len(stacked.header) - 1, next(iter(values.values())), label, True)


def _unnamed_values(table: Table, taken: Sequence[int]) -> list[int]:
    free = table.other_columns(*taken)
    numeric = [at for at in free if not table.holds_text(at) or _has_percent_signs(table, [at])]
    names = {at: table.header[at] for at in numeric if not describes_fit(table.header[at])}
    if shares := [at for at in names if doses.readout_in(names[at])[1]]:
        return shares
    if signed := [at for at in names if _has_percent_signs(table, [at])]:
        return signed
    copies = [at for at in names if re.fullmatch(r"(?:rep|replicate|r) ?\d", words(names[at]))]
    raw = [at for at in names if doses.is_unnormalised(names[at])]
    plain = [at for at in table.find_all(headings.PLAIN_MEASURES) if at in names]
    return copies or plain[:1] or raw or [measure_column(table, taken)]


def _are_replicates(headings: Sequence[str]) -> bool:
    stems = {
        found and found[1] for found in map(_REPLICATE_HEADING.fullmatch, map(words, headings))
    }
    numbers = [re.findall(r"\d+", heading)[-1:] for heading in headings]
    counts = numbers == [[str(at + 1)] for at in range(len(headings))]
    timed = any(re.search(r"\b(?:day|d|t|time|week)$", stem or "") for stem in stems)
    return len(set(headings)) == 1 or (len(stems) == 1 and counts and not timed)


def _as_dose(heading: str) -> tuple[str, str] | None:
    """The dose that heads a column, and the words before it."""
    if doses.is_control(heading):
        return "0", ""
    found = _DOSE_HEADING.fullmatch(heading)
    if not found or not is_number(found["number"]):
        return None
    before, unit = found["before"], found["unit"]
    described = before in ("", "X") or (
        (doses.is_dose(before) or any(doses.readout_in(before)))
        and (unit or not before.casefold().endswith("log"))
    )
    if not described or (unit and not doses.as_unit(unit)):
        return None
    return f"{found['number']} {unit or doses.unit_in(before)}".strip(), before


def wide_wells(table: Table, labels: Sequence[int]) -> Wells | None:
    """For a table with a column for each dose, unless another column is the measure."""
    source = table.source
    measure = source.peek("measure") or ""
    headed = {at: _as_dose(table.header[at]) for at in table.other_columns(*labels)}
    found = {at: dose for at, dose in headed.items() if dose}
    named = table.find_all([measure] if measure else headings.PLAIN_MEASURES)
    if len(set(found.values())) < doses.FEWEST_DOSES or headed.keys() & named:
        return None
    cells = {at: dose for at, (dose, _) in found.items()}
    amounts, units = parse_doses(table, list(cells.values()), "the header")
    if amounts.min() < 0:
        raise source.error(
            f"the headings {examples(cells.values())} look like logs of doses. Head each column "
            "with its dose, as in `10 uM`."
        )
    if not any(units) and amounts.max() < _LEAST_SPAN * amounts[amounts > 0].min(initial=np.inf):
        return None
    if not any(units) and len(set(np.diff(np.unique(amounts)))) == 1:
        return None
    if odd := list(filter(_NEARLY_A_DOSE.search, (table.header[a] for a in headed.keys() - found))):
        raise source.error(
            f"{examples(sorted(odd))} stands among doses, and is none. Correct it, or list it "
            f"under {source.key('columns.ignore')}."
        )
    said = {doses.readout_in(before) for _, before in found.values()} - {("", "")}
    if len(said) > 1:
        raise source.error(
            "the columns of doses hold several readouts. List all but one's under "
            f"{source.key('columns.ignore')}."
        )
    source.detect(f"there is a column for each dose ({examples(table.header[a] for a in found)}).")
    label = " ".join([measure, *(said.pop() if said else ())]).strip()
    label += " %" * _has_percent_signs(table, list(found))
    stacked = stack(table, list(found), {"dose": list(cells.values())})
    return Wells(stacked, len(stacked.header) - 1, min(found), label or "the values", True)


def _has_percent_signs(table: Table, columns: Sequence[int]) -> bool:
    return any(re.search(r"\d\s?%\s*$", cell) for at in columns for cell in table.cells(at))


def stack(
    table: Table,
    values: Sequence[int],
    added: Mapping[str, Sequence[str | list[str]]],
    dropped: Sequence[int] = (),
) -> Table:
    """The ``values`` one below the other, in the first one's place. Other columns keep theirs.

    The place of a second one takes a label for each replicate. Further columns are ``added``, with
    a cell or a list of cells for each of the ``values``.
    """
    others = [at for at in range(len(table.header)) if at not in (*values, *dropped)]
    body = table.read(others, values, long=True)
    height = len(body.values)
    columns: dict[int, object] = dict.fromkeys((*values, *dropped), "")
    columns |= {at: np.tile(np.array(body.text[at], object), len(values)) for at in others}
    columns[values[0]] = body.values.T.ravel()
    header = [name if at in others else "" for at, name in enumerate(table.header)]
    header[values[0]] = "viability"
    if len(values) > 1:
        keys = [str([own[at] for own in added.values()]) for at in range(len(values))]
        copies = pd.Series(values).groupby(keys).cumcount()
        columns[values[1]] = np.repeat([f"rep {copy + 1}" for copy in copies], height)
        header[values[1]] = "replicate column"
    for heading, own in added.items():
        parts = [np.broadcast_to(np.array(cells, object), height) for cells in own]
        columns[len(header)] = np.concatenate(parts)
        header.append(heading)
    stacked = FrameTable(
        table.source, pd.DataFrame(columns)[sorted(columns)].set_axis(header, axis=1)
    )
    stacked.european = table.european
    return stacked
