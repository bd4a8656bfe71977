"""The components of the mixtures fitted on the whole cohort: who is in them, and how firmly."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from pemix.evaluation.methods import METHODS
from pemix.evaluation.records import MEMBERSHIP, Record
from pemix.models.shared.arrays import Floats, Indices, Mask
from pemix.tables.predictions import Records

MODEL = ["method", "k", "compound"]  # The compound is blank where one model serves them all.


def model_keys(record: Record, compounds: Sequence[str]) -> list[tuple[str, int, str]]:
    """The `MODEL` of each of a mixture's sub-models."""
    if not METHODS[record.method].mixture or record.error:
        return []
    joint = record.components.shape[2] < len(compounds)
    return [(record.method, record.k, name) for name in ([""] if joint else compounds)]


def _submodels(
    record: Record, compounds: Sequence[str]
) -> Iterator[tuple[tuple[str, int, str], Floats]]:
    """Each model of a mixture's record, with its membership layers."""
    for index, key in enumerate(model_keys(record, compounds)):
        yield key, record.components[:, :, index]


def assignment_table(
    whole: Records,
    splits: Records,
    tested: Mapping[int, Indices],
    tissues: pd.Series,
    compounds: Sequence[str],
) -> pd.DataFrame:
    """A row per model and sample."""
    submodels = dict(item for _, record in whole for item in _submodels(record, compounds))
    models = pd.DataFrame(list(submodels), columns=MODEL)
    table = models.loc[models.index.repeat(len(tissues))].reset_index(drop=True)
    table["sample"], table["tissue"] = (
        np.tile(a, len(submodels)) for a in (tissues.index, tissues)
    )
    table[list(MEMBERSHIP)] = np.hstack([np.empty((3, 0)), *submodels.values()]).T
    stays = defaultdict(list)
    for split, record in splits:
        for index, key in enumerate(model_keys(record, compounds)):
            if key in submodels:
                labels = _all_members(record, index, tested[split], len(tissues))
                stays[key].append(_stays(submodels[key][0], labels, record.k))
    nothing = [np.full(len(tissues), np.nan)]
    table["stability"] = np.ravel([np.mean(stays[key] or nothing, axis=0) for key in submodels])
    table = table.dropna(subset=list(MEMBERSHIP))
    return table.astype({"assigned_component": int, "forecast_component": int})


def _all_members(record: Record, submodel: int, tested: Indices, samples: int) -> Floats:
    """A split's assigned component for every sample, whether it trained or tested."""
    labels = np.ones(samples)
    if record.members.size:
        labels[np.isin(range(samples), tested, invert=True)] = record.members[:, submodel]
    labels[tested] = record.components[0, :, submodel]
    return labels


def _stays(whole: Floats, split: Floats, k: int) -> Mask:
    """Who is in the same component, once the split's are matched one to one to the whole's."""
    from scipy.optimize import linear_sum_assignment  # Slow to load, and only for mixtures.

    both, counts = ~np.isnan(whole + split), np.zeros((k + 1, k + 1))
    first, second = (np.where(both, labels, 0).astype(int) for labels in (whole, split))
    np.add.at(counts, (first, second), 1)
    partner = np.r_[-1, linear_sum_assignment(counts[1:, 1:], maximize=True)[1] + 1]
    return np.asarray(partner[first] == second)


def size_table(assignments: pd.DataFrame) -> pd.DataFrame:
    """The paper's Table 5: samples per component, the empty components included."""
    rows = [
        (method, k, compound, component, int((members == component).sum()), panel, chosen)
        for (method, k, compound, panel, chosen), members in assignments.groupby(
            [*MODEL, "panel", "chosen"], sort=False
        )["assigned_component"]
        for component in range(1, k + 1)
    ]
    return pd.DataFrame(rows, columns=[*MODEL, "component", "assigned_samples", "panel", "chosen"])


def tissue_table(assignments: pd.DataFrame) -> pd.DataFrame:
    known = assignments[assignments["tissue"] != ""]
    known = known.rename(columns={"assigned_component": "component"})
    counts = known.groupby([*MODEL, "component", "tissue", "panel", "chosen"]).size()
    table = counts.reset_index(name="assigned_samples")
    return table.assign(panel=table.pop("panel"), chosen=table.pop("chosen"))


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
    whole: Records, splits: Records, tested: Mapping[int, Indices], compounds: Sequence[str]
) -> pd.DataFrame:
    """Mean adjusted Rand indices over the splits, on each split's test samples.

    ``assigned_stability`` sets a split's assigned components against the whole cohort's, and
    ``recognisability`` against those that expression alone suggests.
    """
    reference = {m: layers[0] for _, record in whole for m, layers in _submodels(record, compounds)}
    agreement = defaultdict(list)
    for split, record in splits:
        for model, (assigned, _, forecast) in _submodels(record, compounds):
            if model in reference:
                same = adjusted_rand(assigned, reference[model][tested[split]])
                agreement[model].append((same, adjusted_rand(assigned, forecast)))
    rows = [(*model, *pair) for model, pairs in agreement.items() for pair in pairs]
    table = pd.DataFrame(rows, columns=[*MODEL, "assigned_stability", "recognisability"])
    return table.groupby(MODEL, sort=False).mean().reset_index()
