"""The components of the mixtures fitted on the whole cohort: who is in them, and how firmly."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from pemix.evaluation.methods import METHODS
from pemix.evaluation.records import MEMBERSHIP, Record
from pemix.models.shared.arrays import Floats, Indices
from pemix.tables.predictions import Records

MODEL = ["method", "k", "compound"]  # The compound is blank where one model serves them all.


def _parts(
    record: Record, compounds: Sequence[str]
) -> Iterator[tuple[tuple[str, int, str], Floats]]:
    """Each model of a mixture's record, with its membership layers."""
    if METHODS[record.method].mixture and not record.error:
        joint = record.components.shape[2] < len(compounds)
        for index, compound in enumerate([""] if joint else compounds):
            yield (record.method, record.k, compound), record.components[:, :, index]


def assignment_table(whole: Records, tissues: pd.Series, compounds: Sequence[str]) -> pd.DataFrame:
    """A row per model and sample."""
    parts = [(model, layers) for _, record in whole for model, layers in _parts(record, compounds)]
    models = pd.DataFrame([model for model, _ in parts], columns=MODEL)
    table = models.loc[models.index.repeat(len(tissues))].reset_index(drop=True)
    table["sample"], table["tissue"] = (np.tile(a, len(parts)) for a in (tissues.index, tissues))
    table[list(MEMBERSHIP)] = np.hstack([np.empty((3, 0)), *(layers for _, layers in parts)]).T
    table = table.dropna(subset=list(MEMBERSHIP))
    return table.astype({"assigned_component": int, "forecast_component": int})


def size_table(assignments: pd.DataFrame) -> pd.DataFrame:
    """The paper's Table 5: samples per component, the empty components included."""
    rows = [
        (method, k, compound, component, int((members == component).sum()), panel)
        for (method, k, compound, panel), members in assignments.groupby(
            [*MODEL, "panel"], sort=False
        )["assigned_component"]
        for component in range(1, k + 1)
    ]
    return pd.DataFrame(rows, columns=[*MODEL, "component", "assigned_samples", "panel"])


def tissue_table(assignments: pd.DataFrame) -> pd.DataFrame:
    known = assignments[assignments["tissue"] != ""]
    known = known.rename(columns={"assigned_component": "component"})
    counts = known.groupby([*MODEL, "component", "tissue", "panel"]).size()
    table = counts.reset_index(name="assigned_samples")
    return table.assign(panel=table.pop("panel"))


def adjusted_rand(first: Floats, second: Floats) -> float:
    """Agreement of two groupings: 1 if the same, 0 by chance, and undefined for one group each.

    scikit-learn's spends 2 ms on checks in each of thousands of calls, and scores one group as 1.
    """
    both = ~np.isnan(first + second)
    a, b = first[both].astype(int), second[both].astype(int)
    counts = np.zeros((a.max(initial=0) + 1, b.max(initial=0) + 1))
    np.add.at(counts, (a, b), 1)
    cells, rows, columns, total = (
        np.sum(n * (n - 1)) for n in (counts, counts.sum(axis=1), counts.sum(axis=0), counts.sum())
    )
    room = (rows + columns) / 2 * total - rows * columns
    return float((cells * total - rows * columns) / room) if room > 0 else np.nan


def stability_table(
    whole: Records,
    splits: Records,
    tested: Mapping[int, Indices],
    compounds: Sequence[str],
) -> pd.DataFrame:
    """Mean adjusted Rand indices over the splits, on each split's test samples.

    ``assigned_stability`` sets a split's assigned components against the whole cohort's, and
    ``recognisability`` against those that expression alone suggests.
    """
    reference = {m: layers[0] for _, record in whole for m, layers in _parts(record, compounds)}
    agreement = defaultdict(list)
    for split, record in splits:
        for model, (assigned, _, forecast) in _parts(record, compounds):
            if model in reference:
                same = adjusted_rand(assigned, reference[model][tested[split]])
                agreement[model].append((same, adjusted_rand(assigned, forecast)))
    rows = [(*model, *pair) for model, pairs in agreement.items() for pair in pairs]
    table = pd.DataFrame(rows, columns=[*MODEL, "assigned_stability", "recognisability"])
    return table.groupby(MODEL, sort=False).mean().reset_index()
