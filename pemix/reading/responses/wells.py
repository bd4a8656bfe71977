"""A table of samples and compounds at several doses, as a row for each well."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pemix.names import doses
from pemix.names.compounds import compound_key
from pemix.names.headings import other_names
from pemix.names.measures import words
from pemix.names.relatives import is_donor_id
from pemix.names.spelling import counted, examples
from pemix.reading.layouts import headings
from pemix.reading.layouts.conditions import check_one_quantity, label_conditions, says_replicates
from pemix.reading.layouts.layout import WELLS, Responses
from pemix.reading.layouts.long_rows import read_rows
from pemix.reading.layouts.selection import rows_asked_for, where_columns
from pemix.reading.responses.concentrations import read_doses, unit_column
from pemix.reading.responses.dose_columns import (
    Wells,
    dose_columns,
    holds_fitted_values,
    long_wells,
    paired_wells,
    wide_wells,
)
from pemix.reading.responses.readout import as_viability
from pemix.reading.tables.numbers import drop_missing_codes, is_missing
from pemix.reading.tables.table import Table

_PLATE = re.compile(r"plate|barcode|\b(?:batch|run|exp|experiment|date|day|time|duration|hours?)\b")
_USUAL_DOSE = 2 / 3  # Of the samples. Above a half, so that two equal batches keep their own doses.


def well_labels(table: Table) -> tuple[int, int] | None:
    """For a table of doses whose samples are headed as patients, or its compounds as `drug1`."""
    sample = table.choose("columns.sample", headings.SAMPLE)
    if sample is None:
        sample = next((at for at, name in enumerate(table.header) if is_donor_id(name)), None)
    compound = table.choose("columns.compound", (*headings.COMPOUND, *headings.FIRST_COMPOUND))
    if sample is None or compound is None or table.find_all(table.source.wanted):
        return None
    return (sample, compound) if _dose_series(table, (sample, compound)) else None


def read_wells(table: Table, sample: int, compound: int) -> Responses | None:
    """None unless some sample has a compound at enough doses for a curve."""
    labels = sample, compound
    found = None if holds_fitted_values(table) else paired_wells(table, labels)
    if not found and (series := _dose_series(table, labels)):
        _refuse_combinations(table, series)
        found = long_wells(table, labels, series[0])
    elif not found and not holds_fitted_values(table):
        found = wide_wells(table, labels)
    return from_wells(found, sample, compound) if found else None


def _dose_series(table: Table, labels: tuple[int, int]) -> list[int]:
    """The columns of doses that vary within a curve, in the rows and compounds asked for."""
    source = table.source
    candidates = [] if holds_fitted_values(table) else dose_columns(table, labels)
    if not candidates:
        return []
    where = where_columns(table)
    rows = table.text([*labels, *candidates, *where])
    rows = rows[rows_asked_for(table, rows, where)] if where and len(rows) else rows
    wanted = set(map(compound_key, source.wanted))
    spelt = {name: map(compound_key, (name, *other_names(name))) for name in set(rows[labels[1]])}
    asked = [name for name, keys in spelt.items() if wanted.intersection(keys)]
    rows = rows[rows[labels[1]].isin(asked)] if asked else rows
    most = rows.groupby(list(labels))[candidates].nunique().max()
    return [at for at in candidates if most[at] >= doses.FEWEST_DOSES]


def _refuse_combinations(table: Table, series: Sequence[int]) -> None:
    source, where = table.source, where_columns(table)
    settled = [*where, *table.ignored()]
    partners = [at for at, name in enumerate(table.header) if doses.is_second_compound(name)]
    narrowed = any(doses.is_dose(table.header[at]) for at in where if at not in series)
    for at in (at for at in partners if at not in settled and not narrowed):
        cells = set(table.text([at])[at])
        if named := sorted(c for c in cells if not is_missing(c) and not doses.is_control(c)):
            raise source.error(
                f"column {table.header[at]!r} names a second compound ({examples(named, 3)}), and "
                "pemix fits no combinations. Keep the rows of single agents with "
                f"{source.key('where')}, as those where the second dose is 0."
            )
    if len(series) > 1:
        raise source.error(
            f"the doses could be in {examples(table.header[at] for at in series)}. Name one with "
            f"{source.key('columns.dose')}. If they are of a combination, which pemix does not "
            f"fit, keep the rows of single agents with {source.key('where')}."
        )


def from_wells(found: Wells, sample: int, compound: int) -> Responses:
    table, dose, value, label, was_wide, control = found
    source, unit = table.source, unit_column(table)
    source.option("summary")  # It applies, when the curves are fitted.
    source.detect(
        f"samples are in column {table.header[sample]!r}, compounds in "
        f"{table.header[compound]!r}, doses in {table.header[dose]!r} and values in {label!r}."
    )
    own = [at for at in (dose, unit, control) if at is not None]
    rows, samples, others = read_rows(table, sample, compound, value, labels=own)
    if control is not None:
        source.detect(f"each value is divided by its control, in {table.header[control]!r}.")
        levels = table.read([], [control], long=True).values[rows.index, 0]
        rows["value"], label = rows["value"] / np.where(levels > 0, levels, np.nan), "viability"
    if copies := rows["repeated"].sum():
        source.detect(f"{counted(copies, 'well')} in exactly duplicated rows: counted once.")
    rows = rows[~rows["repeated"]]
    log_dose, units = read_doses(table, rows, dose, unit)
    kinds = _kinds_of_wells(rows, ["feature", dose, *others], log_dose)
    rows = rows.assign(log_dose=np.where(kinds == "", log_dose, -np.inf), unit=units, kind=kinds)
    if undosed := (rows["log_dose"].isna() & rows["value"].notna()).sum():
        source.detect(f"left out {counted(undosed, 'row')} without a dose.")
    rows = rows[rows["log_dose"].notna()]
    plate = _plates(table, rows, others, doses.is_unnormalised(label))
    if was_wide:
        rows = rows[_were_dosed(rows)]
    others = [at for at in others if _may_part_curves(table, rows, at)]
    check_one_quantity(table, rows, "feature", others)
    screen, time = label_conditions(table, rows, others)
    replicate = pd.Series("", rows.index)
    for at in others:
        if says_replicates(table.header[at], rows[at].unique()[:100]):
            replicate += rows[at] + " "
    wells = rows[["name", "value", "log_dose", "unit", "kind"]].assign(
        plate=plate, compound=rows["feature"], screen=screen, dose=time, replicate=replicate
    )
    drop_missing_codes(values := wells["value"].to_numpy(copy=True), source)
    wells["value"] = values
    if missing := (~np.isfinite(wells["value"])).sum():
        source.detect(f"{counted(missing, 'well')} without a value.")
    wells = (
        as_viability(wells, label, source).drop(columns=["kind", "plate"]).reset_index(drop=True)
    )
    return Responses(wells, samples, "viability", WELLS)


def _kinds_of_wells(
    rows: pd.DataFrame, columns: list[int | str], log_dose: np.ndarray
) -> pd.Series:
    """What the cells of a row say that its well is, if it has no compound: see `kind_of_well`."""
    kinds, untreated = pd.Series("", rows.index, object), ~np.isfinite(log_dose)
    for at in columns:
        said = rows[at].map({cell: doses.kind_of_well(cell) for cell in rows[at].unique()[:5000]})
        # A vehicle may have a dose of its own, such as 0.1%.
        applies = (
            (untreated | (said == "vehicle") & (at == "feature")) & said.notna() & (said != "")
        )
        kinds = kinds.mask(applies & ~kinds.isin(["blank", "other"]), said)
    return kinds


def _plates(table: Table, rows: pd.DataFrame, others: list[int], is_raw: bool) -> pd.Series:
    """Labels that a well shares with its own controls: its plate, its day and the like."""
    plate, untreated = pd.Series("", rows.index, object), np.isneginf(rows["log_dose"])
    for at in others if untreated.any() else ():
        heading = table.header[at]
        if _PLATE.search(words(heading)) or (is_raw and says_replicates(heading, [""])):
            labels = rows["name"] + " " + plate + rows[at]
            if labels[~untreated].isin(labels[untreated]).mean() >= 0.5:
                plate += rows[at] + " "
    return plate


def _were_dosed(rows: pd.DataFrame) -> pd.Series:
    """An empty cell is a lost well if most samples have that dose, and otherwise no well at all."""
    filled = pd.Series(np.isfinite(rows["value"]), rows.index)
    screened = filled.groupby(rows["key"]).transform("any")
    given = filled.groupby([rows["key"], rows["log_dose"]]).transform("any").where(screened)
    usual = given.astype(float).groupby([rows["feature"], rows["log_dose"]]).transform("mean")
    return filled | (usual >= _USUAL_DOSE)


def _may_part_curves(table: Table, rows: pd.DataFrame, column: int) -> bool:
    """Whether each value of the column has a series of doses, as a study has and a well not."""
    treated = rows[np.isfinite(rows["log_dose"])]
    series = treated.groupby(["key", column])["log_dose"].nunique()
    if series.index.get_level_values("key").is_unique:
        return column in table.find_all(headings.SCREEN + headings.QUANTITY)
    doses_of_pair = treated.groupby("key")["log_dose"].nunique().median()
    return bool(series.median() >= min(doses.FEWEST_DOSES, doses_of_pair))
