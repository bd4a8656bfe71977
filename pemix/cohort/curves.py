"""What a cohort keeps of its dose-response curves, for the report and for new samples."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pemix.cohort.compounds import match_compounds
from pemix.curves.fitting import RANGE_COLUMNS, Curves, as_responses, fit_curves
from pemix.names.doses import conversion
from pemix.names.spelling import examples
from pemix.reading.layouts.layout import Responses
from pemix.reading.source import Source


def needed_curves(wells: Responses, source: Source, compounds: Sequence[str] | str) -> Curves:
    rows = wells.values
    spelt = match_compounds(compounds, rows["compound"].unique(), source)
    own = rows[rows["compound"].isin([name for names in spelt.values() for name in names])]
    return fit_curves(replace(wells, values=own.reset_index(drop=True)), source)


def cohort_curves(
    curves: Curves, samples: Mapping[str, Sequence[str]], compounds: Mapping[str, Sequence[str]]
) -> dict[str, pd.DataFrame]:
    """`curves` and `wells` of these samples and compounds, each with its names in the file."""
    sample_of, compound_of = (
        {spelling: name for name, spellings in named.items() for spelling in spellings}
        for named in (samples, compounds)
    )
    table = curves.table.drop(columns=["name", "dose", "screen"]).assign(
        sample=curves.table["name"].map(sample_of),
        compound=curves.table["compound"].map(compound_of),
    )
    table = table.dropna(subset=["sample", "compound"])
    wells = curves.wells.assign(curve=table.index.get_indexer(curves.wells["curve"]))
    wells = wells[wells["curve"] >= 0].astype({"curve": np.int32, "x": np.float32, "y": np.float32})
    text = dict.fromkeys(("sample", "compound", "unit", "flag"), "category")
    return {
        "curves": table.astype(text).reset_index(drop=True),
        "wells": wells.reset_index(drop=True),
    }


def dose_ranges(notes: Mapping[str, Any]) -> dict[str, Any]:
    """For the record of a run: each compound's range, over which new samples' curves compare."""
    if "curves" not in notes:
        return {}
    ranges = notes["curves"].dropna(subset=RANGE_COLUMNS).drop_duplicates("compound")
    return {"dose_ranges": ranges.set_index("compound")[[*RANGE_COLUMNS, "unit"]].to_dict("index")}


def fit_as_in_training(wells: Responses, source: Source, compounds: Sequence[str]) -> Responses:
    """New samples' responses, in the units and over the `dose_ranges` of a model's compounds."""
    if not (trained := source.peek("dose_ranges") or {}):
        source.warn("the model was not trained on curves that pemix fitted, so these may differ.")
    spelt = match_compounds(compounds, wells.values["compound"], source, required=False)
    parts = []
    ranges: dict[str, tuple[float, ...]] = {}
    for name, spellings in spelt.items():
        own = wells.values[wells.values["compound"].isin(spellings)]
        if name in trained and len(own):
            own = _in_unit(own, trained[name]["unit"], source)
            ranges |= dict.fromkeys(spellings, tuple(trained[name][end] for end in RANGE_COLUMNS))
        parts.append(own)
    wells = replace(wells, values=pd.concat(parts, ignore_index=True))
    return as_responses(fit_curves(wells, source, ranges), wells, source, compounds)


def _in_unit(wells: pd.DataFrame, unit: str, source: Source) -> pd.DataFrame:
    compound, given = wells[["compound", "unit"]].iloc[0]
    if (factor := conversion(given, unit)) is None:
        units = examples(name or "no stated unit" for name in (given, unit))
        raise source.error(
            f"the doses of {compound!r} here and in training do not compare ({units}). "
            "Give the unit as training did, in the heading of the doses."
        )
    return wells.assign(log_dose=wells["log_dose"] + np.log10(factor), unit=unit)
