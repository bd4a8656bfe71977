"""A row for each dose, without columns for both samples and compounds, as GraphPad Prism has it."""

import re

from pemix.names import doses
from pemix.names.headings import is_spread
from pemix.names.spelling import bare
from pemix.reading.layouts import headings
from pemix.reading.layouts.columns import counts_rows, is_blank
from pemix.reading.layouts.layout import Layout, Responses
from pemix.reading.layouts.selection import where_columns
from pemix.reading.responses.dose_columns import Wells, dose_columns, holds_fitted_values, stack
from pemix.reading.responses.wells import from_wells
from pemix.reading.tables.numbers import is_missing
from pemix.reading.tables.table import Table

_LEADING = 4  # The doses stand among the first so many columns.


def _columns(table: Table) -> tuple[int | None, int | None, int | None]:
    """Those of the samples, the compounds and the doses."""
    sample = table.choose("columns.sample", headings.SAMPLE)
    compound = table.choose("columns.compound", headings.COMPOUND)
    found = [at for at in dose_columns(table, [sample, compound]) if at not in where_columns(table)]
    found = [at for at in found if at < _LEADING or table.source.peek("columns.dose")]
    series = (at for at in found if len(set(table.cells(at))) >= doses.FEWEST_DOSES)
    return sample, compound, next(series, None) if len(found) == 1 else None


def _is_readout(heading: str) -> bool:
    return any(doses.readout_in(heading)) or bare(heading) in headings.PLAIN_MEASURES


def _recognises(table: Table) -> bool:
    sample, compound, dose = _columns(table)
    if dose is None or None not in (sample, compound) or holds_fitted_values(table):
        return False
    if sample is None and any(map(_is_readout, table.header)):
        return False  # It is long, with samples under an unusual heading.
    cells = (cell for row in table.preview[-3:] for cell in row[dose + 1 :])
    return any(table.is_value(cell.removesuffix("%")) for cell in cells)


def _names(table: Table, values: list[int]) -> list[str]:
    """Replicates stand under a blank heading, or under one that R or pandas has numbered."""
    names: list[str] = []
    for heading in (table.header[at] for at in values):
        blank = not heading or re.fullmatch(r"Unnamed: \d+|X(\.\d+)?|\.\.\.\d+", heading)
        plain = re.sub(r"[ _.-]+rep(?:licate)?[ _.]?\d+$", "", heading, flags=re.IGNORECASE)
        copy = names and re.sub(r"\.\d+$", "", heading) == names[-1]
        names.append(names[-1] if names and (blank or copy) else plain)
    return names


def _read(table: Table) -> Responses:
    source, (sample, compound, dose) = table.source, _columns(table)
    dose = table.require("columns.dose", ()) if dose is None else dose
    if is_missing(table.preview[0][dose]) and not any(map(table.is_value, table.preview[0][-1:])):
        table.skip_rows(1)  # It numbers the replicates.
    facts = table.find_all((*headings.SAMPLE_FACTS, *headings.SCREEN, *headings.REPLICATE))
    free = table.other_columns(sample, compound, dose, *facts)
    free = [at for at in free if not is_blank(table, at) and not counts_rows(table, at)]
    values = [at for at in free if not table.holds_text(at) or "%" in "".join(table.cells(at))]
    values = [at for at in values if not is_spread(table.header[at])]
    if not values:
        raise source.error(f"no column beside {table.header[dose]!r} holds values.")
    names = _names(table, values)
    readouts = all(map(_is_readout, names))
    only = min(source.wanted) if len(source.wanted) == 1 else source.path.name.partition(".")[0]
    added = {}
    if sample is None:
        added["sample"] = names
    if compound is None:
        added["compound"] = names if sample is not None and not readouts else [only] * len(names)
        if added["compound"] is not names:
            source.detect(f"no column names a compound, so the file is of {only!r}.")
    stacked = stack(table, values, added, [at for at in free if is_spread(table.header[at])])
    places = {name: at for at, name in enumerate(added, start=len(table.header))}
    label = names[0] if readouts else source.option("measure", "the values")
    label += " %" * ("%" in "".join(table.cells(values[0])))
    wells = Wells(stacked, dose, values[0], label, True)
    return from_wells(
        wells, places.get("sample", sample or 0), places.get("compound", compound or 0)
    )


RESPONSES = Layout(_recognises, _read)
