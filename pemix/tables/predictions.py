"""The two tables that all others derive from: a row per fit, and a row per test prediction."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress

import numpy as np
import pandas as pd

from pemix.cohort.panels import ALL
from pemix.evaluation.records import LAYERS, LAYERS_GIVEN_RESPONSES, Record
from pemix.evaluation.tasks import Panel
from pemix.models.shared.arrays import Mask

Records = Sequence[tuple[int, Record]]

FIT = ["method", "k", "split"]
COLUMNS = [
    *FIT,
    *["sample", "compound", "observed", "forecast", "assigned", "lower", "upper", "log_density"],
    *["chosen", "given_others", "training_mean", "width"],
]


def in_order(records: Records, methods: Sequence[str]) -> Records:
    """Sorted by method, K, split and panel, so that no table depends on how jobs were cut."""
    return sorted(
        records, key=lambda x: (methods.index(x[1].method), x[1].k, x[0], x[1].columns(1))
    )


def by_panel(records: Records) -> dict[Panel | None, list[tuple[int, Record]]]:
    panels = defaultdict(list)
    for split, record in records:
        panels[record.panel].append((split, record))
    return panels


def chosen_models(records: Records, eligible: Iterable[bool]) -> list[Mask]:
    """For each record, which of its sub-models have their lowest criterion at its K.

    This is the one rule for K, in every split and on the whole cohort. A tie goes to the smaller.
    """
    chosen, rivals = [np.zeros(1, bool)] * len(records), defaultdict(list)
    for at, (split, record) in compress(enumerate(records), eligible):
        if not record.error:
            own = record.diagnostics[0] if record.diagnostics.size else [record.criterion]
            rivals[record.method, split, record.panel].append((record.k, at, own))
    for found in rivals.values():
        _, places, criteria = zip(*sorted(found), strict=True)
        best = np.nan_to_num(criteria, nan=np.inf).argmin(axis=0)
        for rank, at in enumerate(places):
            chosen[at] = best == rank
    return chosen


def fit_table(records: Records, components: Sequence[int]) -> pd.DataFrame:
    """``chosen`` marks each K of ``components`` that some compound of the panel chose."""
    fits = pd.DataFrame(
        [
            (
                r.method,
                r.k,
                s,
                r.criterion,
                r.converged,
                r.empty,
                r.error,
                r.ambiguous,
                r.panel.name if r.panel else ALL,
            )
            for s, r in records
        ],
        columns=[*FIT, "criterion", "converged", "empty_components", "error", "ambiguous", "panel"],
    )
    single = fits.groupby("method")["k"].transform("max") == 1
    chosen = chosen_models(records, single | fits["k"].isin(components))
    fits.insert(3, "chosen", np.array([own.any() for own in chosen], bool))
    fits.loc[single, "criterion"] = np.nan
    return fits


def prediction_table(
    records: Records,
    fits: pd.DataFrame,
    tested: Mapping[int, Sequence[str]],
    compounds: Sequence[str],
) -> pd.DataFrame:
    """Names are categorical. A compound that was not measured on a sample has no row."""
    layers = LAYERS + LAYERS_GIVEN_RESPONSES
    samples = pd.Index(sorted({name for names in tested.values() for name in names}))
    codes = {split: samples.get_indexer(names) for split, names in tested.items()}
    values, places = [np.empty((0, len(layers)))], [np.empty((4, 0), np.int32)]
    chosen = chosen_models(records, fits["chosen"])
    for fit, (split, record) in enumerate(records):
        if not record.error:
            row, compound = np.nonzero(~np.isnan(record.predictions[0]))
            values.append(record.predictions[:, row, compound].T)
            own = np.array(record.columns(len(compounds)))
            at_best = np.broadcast_to(chosen[fit], own.shape)[compound]
            place = [np.full(len(row), fit), codes[split][row], own[compound], at_best]
            places.append(np.array(place, np.int32))
    fit_of, sample_of, compound_of, chosen_of = np.concatenate(places, axis=1)
    columns = dict(zip(layers, np.concatenate(values).T, strict=True))
    labels = fits.astype({"method": pd.CategoricalDtype(fits["method"].unique())})
    columns |= {name: labels[name].array.take(fit_of) for name in FIT}
    columns["chosen"] = chosen_of.astype(bool)
    columns["sample"] = pd.Categorical.from_codes(sample_of, samples)
    columns["compound"] = pd.Categorical.from_codes(compound_of, list(compounds))
    return pd.DataFrame({name: columns[name] for name in COLUMNS}, copy=False)
