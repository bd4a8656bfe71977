"""Scores averaged over splits, and paired differences between methods."""

from itertools import permutations

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from pemix.tables.metrics import METRICS

COMPARED = ("forecast_mse", "log_density", "given_others_mse")


def corrected_interval(
    differences: np.ndarray, overlap: float, groups: float = np.inf
) -> tuple[float, float, float, float]:
    """Mean, 95% interval and p-value of a score over splits that share their samples.

    ``overlap`` is test size over training size. Adding it to 1/splits is the correction of Nadeau
    and Bengio (2003), without which more splits would make any difference look significant.
    Splits that draw whole groups count as no more than the number of ``groups``.
    """
    splits, mean = min(len(differences), groups), float(np.mean(differences))
    if splits < 2:
        return mean, np.nan, np.nan, np.nan
    error = float(np.sqrt((1 / splits + overlap) * np.var(differences, ddof=1)))
    margin = stdtrit(splits - 1, 0.975) * error
    p_value = 2 * stdtr(splits - 1, -abs(mean) / error) if error > 0 else float(mean == 0)
    return mean, mean - margin, mean + margin, p_value


def summarise(scores: pd.DataFrame, fits: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Means over splits with their standard errors, beside a count of the fits that went wrong.

    Without ``k`` among the keys, each split contributes the K that its training data chose.
    """
    model = [key for key in keys if key != "compound"]
    faults = fits.assign(failed=fits["error"] != "", unconverged=~fits["converged"])
    if "k" in keys:
        counts = faults.groupby(model, sort=False)[["failed", "unconverged", "chosen"]].sum()
        counts = counts.rename(columns={"chosen": "times_chosen"})
    else:
        scores = scores[scores["chosen"]]
        faults["unconverged"] &= faults["chosen"]
        counts = faults.groupby(model, sort=False)[["failed", "unconverged"]].sum()
        counts["usual_k"] = fits[fits["chosen"]].groupby(model)["k"].agg(lambda k: k.mode().min())
    grouped = scores.astype({"method": str}).groupby(keys, observed=True)
    means, errors = grouped[METRICS].mean(), grouped[METRICS].sem().add_suffix("_se")
    columns = [name for metric in METRICS for name in (metric, f"{metric}_se")]
    averages = pd.concat([grouped.size().rename("splits"), means, errors], axis=1).reset_index()
    table = counts.reset_index().merge(averages, on=model, how="left")
    table["splits"] = table["splits"].fillna(0).astype(int)
    return table[[*keys, "splits", *counts.columns, *columns]]


def compare(
    pooled: pd.DataFrame, by_compound: pd.DataFrame, overlap: float, groups: float = np.inf
) -> pd.DataFrame:
    """Every method minus every other, at the chosen K, on the splits that both have.

    ``compound`` is blank for all compounds together. `mean` is a reference even if it was not run.
    """
    rows = []
    for compound, scores in [("", pooled), *by_compound.groupby("compound", observed=True)]:
        chosen = scores[scores["chosen"]]
        for metric in COMPARED:
            wide = chosen.pivot(index="split", columns="method", values=metric)
            series = {str(method): wide[method].to_numpy() for method in wide}
            if metric == "forecast_mse":
                flat = chosen.groupby("split")["training_mean_mse"].first()
                series.setdefault("mean", flat.to_numpy())
            for method, reference in permutations(series, 2):
                paired = series[method] - series[reference]
                if len(paired := paired[~np.isnan(paired)]):
                    interval = corrected_interval(paired, overlap, groups)
                    rows.append((method, reference, compound, metric, len(paired), *interval))
    columns = ["method", "reference", "compound", "metric", "splits", "difference"]
    return pd.DataFrame(rows, columns=[*columns, "lower", "upper", "p_value"])
