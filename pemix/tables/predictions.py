"""The two tables that all others derive from: a row per fit, and a row per test prediction."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pemix.evaluation.records import LAYERS, LAYERS_GIVEN_RESPONSES, Record

Records = Sequence[tuple[int, Record]]

FIT = ["method", "k", "split"]
COLUMNS = [
    *FIT,
    *["sample", "compound", "observed", "forecast", "assigned", "lower", "upper", "log_density"],
    *["chosen", "given_others", "training_mean"],
]


def in_order(records: Records, methods: Sequence[str]) -> Records:
    """Sorted by method, K and split, so that no table depends on how jobs were cut."""
    return sorted(records, key=lambda item: (methods.index(item[1].method), item[1].k, item[0]))


def fit_table(records: Records, components: Sequence[int]) -> pd.DataFrame:
    """``chosen`` marks the K of ``components`` with the lowest criterion on the training data."""
    fits = pd.DataFrame(
        [
            (r.method, r.k, s, r.criterion, r.converged, r.empty, r.error, r.ambiguous)
            for s, r in records
        ],
        columns=[*FIT, "criterion", "converged", "empty_components", "error", "ambiguous"],
    )
    single = fits.groupby("method")["k"].transform("max") == 1
    eligible = fits[(fits["error"] == "") & (single | fits["k"].isin(components))]
    best = eligible.sort_values(["criterion", "k"]).drop_duplicates(["method", "split"])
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
            places.append(np.array([np.full(len(row), fit), codes[split][row], compound], np.int32))
    fit_of, sample_of, compound_of = np.concatenate(places, axis=1)
    columns = dict(zip(layers, np.concatenate(values).T, strict=True))
    labels = fits.astype({"method": pd.CategoricalDtype(fits["method"].unique())})
    columns |= {name: labels[name].array.take(fit_of) for name in [*FIT, "chosen"]}
    columns["sample"] = pd.Categorical.from_codes(sample_of, samples)
    columns["compound"] = pd.Categorical.from_codes(compound_of, list(compounds))
    return pd.DataFrame({name: columns[name] for name in COLUMNS}, copy=False)
