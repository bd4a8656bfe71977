"""The two tables that all others derive from: a row per fit, and a row per test prediction."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pemix.cohort.panels import ALL
from pemix.evaluation.records import LAYERS, LAYERS_GIVEN_RESPONSES, Record
from pemix.evaluation.tasks import Panel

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


def fit_table(records: Records, components: Sequence[int]) -> pd.DataFrame:
    """``chosen`` marks the K of ``components`` with the lowest criterion on the training data."""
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
    eligible = fits[(fits["error"] == "") & (single | fits["k"].isin(components))]
    best = eligible.sort_values(["criterion", "k"]).drop_duplicates(["method", "split", "panel"])
    fits.insert(3, "chosen", fits.index.isin(best.index))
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
    values, places = [np.empty((0, len(layers)))], [np.empty((3, 0), np.int32)]
    for fit, (split, record) in enumerate(records):
        if not record.error:
            row, compound = np.nonzero(~np.isnan(record.predictions[0]))
            values.append(record.predictions[:, row, compound].T)
            compound = np.array(record.columns(len(compounds)))[compound]
            places.append(np.array([np.full(len(row), fit), codes[split][row], compound], np.int32))
    fit_of, sample_of, compound_of = np.concatenate(places, axis=1)
    columns = dict(zip(layers, np.concatenate(values).T, strict=True))
    labels = fits.astype({"method": pd.CategoricalDtype(fits["method"].unique())})
    columns |= {name: labels[name].array.take(fit_of) for name in [*FIT, "chosen"]}
    columns["sample"] = pd.Categorical.from_codes(sample_of, samples)
    columns["compound"] = pd.Categorical.from_codes(compound_of, list(compounds))
    return pd.DataFrame({name: columns[name] for name in COLUMNS}, copy=False)
