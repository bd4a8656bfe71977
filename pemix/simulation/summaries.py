"""From a row per fit to the tables of each study, with the paper's figures beside them."""

from pathlib import Path

import numpy as np
import pandas as pd

# Per study: the columns that tell its cells apart, and what it measures in each.
_LAYOUTS = {
    "accuracy": (
        ["model", "p", "method"],
        ["coef_error", "weight_error", "label_error", "tpr", "fpr"],
    ),
    "variance": (["delta", "assumed"], ["coef_error"]),
    "responses": (["delta", "response", "method"], ["coef_error", "label_error"]),
    "rate": (["p", "n", "method"], ["coef_error"]),
    "iterations": (["start", "iteration"], ["coef_error", "distance_to_limit"]),
}


def by_study(results: list[pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Join the batches of each study, in the order of their replicates."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for batch in sorted(results, key=lambda batch: batch["replicate"].min()):
        parts.setdefault(batch["study"].iloc[0], []).append(batch)
    return {study: pd.concat(batches, ignore_index=True) for study, batches in parts.items()}


def summarise(study: str, fits: pd.DataFrame) -> pd.DataFrame:
    """Each measure's mean, standard error and median over the fits that did not fail."""
    if study == "components":
        return _choices(fits)
    keys, measures = _LAYOUTS[study]
    fits = fits.reindex(columns=[*keys, *measures, "failure"])  # Absent if every fit failed.
    cells = fits.assign(failed=fits["failure"] != "").groupby(keys, sort=False)
    table = cells["failed"].agg(replicates="size", failed="sum")
    for measure in measures:
        table[measure] = cells[measure].mean()
        table[f"{measure}_se"] = cells[measure].sem()
        table[f"{measure}_median"] = cells[measure].median()
    table = table.reset_index()
    if study == "rate":
        table["theorem_rate"] = np.log(table["n"]) * np.sqrt(10 * np.log(table["p"]) / table["n"])
    return _beside_paper(table, study, keys) if study in ("accuracy", "variance") else table


def table4(summary: pd.DataFrame, control: pd.DataFrame) -> pd.DataFrame:
    """The paper's Table 4 beside the assigned error, its shuffled control and the forecast's."""
    keys, counts = ["method", "k"], ["splits", "failed"]
    assigned = ["assigned_mse", "assigned_mse_se"]
    shuffled = control.set_index(keys)[counts + assigned].add_prefix("shuffled_")
    table = summary[[*keys, *counts, "forecast_mse", "forecast_mse_se", *assigned]]
    return _beside_paper(table.join(shuffled, on=keys), "table4", keys)


def troubles(studies: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """How many fits of each study and method failed, and why, or did not converge."""
    rows = []
    for study, fits in studies.items():
        stopped = fits.reindex(columns=["converged"])["converged"].eq(False)
        trouble = fits["failure"].mask(stopped, "Reached the iteration limit; its error counts")
        for (method, text), count in trouble.groupby([fits["method"], trouble]).size().items():
            if text:
                rows.append((study, method, count, text))
    return pd.DataFrame(rows, columns=["study", "method", "fits", "trouble"])


def _beside_paper(table: pd.DataFrame, name: str, keys: list[str]) -> pd.DataFrame:
    published = pd.read_csv(Path(__file__).with_name("published") / f"{name}.csv", comment="#")
    return table.join(published.set_index(keys).add_prefix("paper_"), on=keys)


def _choices(fits: pd.DataFrame) -> pd.DataFrame:
    """How often BIC chose each K. A replicate with a failed fit counts as a wrong choice."""
    rows = []
    for (model, true_k), own in fits.groupby(["model", "true_k"], sort=False):
        bic = own.reindex(columns=["replicate", "k", "bic"])
        bic = bic.pivot(index="replicate", columns="k", values="bic")
        chosen = bic.dropna().idxmin(axis=1)
        rows.append(
            {"model": model, "true_k": true_k, "replicates": len(bic)}
            | {"failed": len(bic) - len(chosen)}
            | {f"chose_{k}": int(np.sum(chosen == k)) for k in bic.columns}
            | {"correct_percent": 100 * np.sum(chosen == true_k) / len(bic)}
        )
    return pd.DataFrame(rows)
