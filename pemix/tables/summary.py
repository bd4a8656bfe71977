"""Scores averaged over splits."""

import pandas as pd

from pemix.tables.metrics import METRICS, compound_scores, pooled_scores
from pemix.tables.predictions import FIT


def _usual_k(scores: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Each group's most often chosen K, and of several the smallest."""
    counts = scores[scores["chosen"]].groupby([*keys, "k"], observed=True).size()
    ranked = counts.sort_values(ascending=False, kind="stable").reset_index()
    return ranked.drop_duplicates(keys)[[*keys, "k"]].rename(columns={"k": "usual_k"})


def summarise(
    scores: pd.DataFrame, fits: pd.DataFrame, keys: list[str], choices: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Means over splits with their standard errors, beside a count of the fits that went wrong.

    Without ``k`` among the keys, each split contributes the K that its training data chose.
    ``choices`` has those by compound, if the ``scores`` are pooled.
    """
    model = [key for key in keys if key != "compound"]
    if "compound" in keys and "panel" in scores:
        model.append("panel")
    faults = fits.assign(failed=fits["error"] != "", unconverged=~fits["converged"])
    if "k" in keys:
        counted = (
            scores.groupby(keys, observed=True)["chosen"].sum().reset_index(name="times_chosen")
        )
    else:
        counted = _usual_k(scores if choices is None else choices, keys)
        scores = scores[scores["chosen"]] if "chosen" in scores else scores
        faults["unconverged"] &= faults["chosen"]
    counts = faults.groupby(model, sort=False)[["failed", "unconverged"]].sum()
    grouped = scores.astype({"method": str}).groupby(
        list(dict.fromkeys(keys + model)), observed=True
    )
    means, errors = grouped[METRICS].mean(), grouped[METRICS].sem().add_suffix("_se")
    columns = [name for metric in METRICS for name in (metric, f"{metric}_se")]
    averages = pd.concat([grouped.size().rename("splits"), means, errors], axis=1).reset_index()
    table = counts.reset_index().merge(averages, on=model, how="left")
    table = table.merge(counted.astype({"method": str}), on=keys, how="left")
    whole = [name for name in ("splits", "times_chosen") if name in table]
    table[whole] = table[whole].fillna(0).astype(int)
    return table[[*keys, "splits", *counts.columns, counted.columns[-1], *columns]]


def score_tables(
    predictions: pd.DataFrame, fits: pd.DataFrame, tissues: pd.Series, panels: pd.Series
) -> dict[str, pd.DataFrame]:
    """The tables of scores, by name. A fit is ``chosen`` if it is for any of its compounds."""
    by_compound = compound_scores(predictions, tissues)
    by_compound["panel"] = by_compound["compound"].astype(str).map(panels)
    at_chosen = pooled_scores(by_compound[by_compound["chosen"]], ["method", "split"])
    by_split = pooled_scores(by_compound, FIT)
    by_split.insert(3, "chosen", by_compound.groupby(FIT, observed=True)["chosen"].any().to_numpy())
    return {
        "by_split": by_split,
        "summary": summarise(by_split, fits, ["method", "k"]),
        "summary_by_compound": summarise(by_compound, fits, ["method", "k", "compound"]),
        "headline": summarise(at_chosen, fits, ["method"], by_compound),
        "headline_by_compound": summarise(by_compound, fits, ["method", "compound"]),
    }
