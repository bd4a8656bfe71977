"""From a row per fit to the tables of each study, beside the paper's figures and our targets."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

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
_ORACLE_FACTOR = {"M1": 1.3, "M2": 1.6, "M3": 1.3, "M4": 1.3}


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


class _Check(NamedTuple):
    target: str
    setting: str
    measured: float
    limit: float
    failed: int  # Fits behind the two figures that raised an error.
    at_least: bool = False


def targets(summaries: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each target and setting that was run. A failed fit means that it is not met."""
    checkers = {"accuracy": _accuracy, "responses": _responses, "components": _components}
    checks = [
        c for study in checkers if study in summaries for c in checkers[study](summaries[study])
    ]
    names = [check.target for check in checks]
    checks.sort(key=lambda check: names.index(check.target))
    table = pd.DataFrame(checks, columns=_Check._fields)
    margin = (table["limit"] - table["measured"]) * np.where(table.pop("at_least"), -1, 1)
    return table.assign(met=(margin >= 0) & (table["failed"] == 0))


def _accuracy(summary: pd.DataFrame) -> Iterator[_Check]:
    for (model, p), cell in summary.groupby(["model", "p"], sort=False):
        setting, methods = f"{model}, p = {p}", cell.set_index("method")
        pem, psem, oracle = (methods.loc[name] for name in ("pem", "psem", "oracle"))
        in_paper = pd.notna(pem.paper_coef_error)
        for name, own in (("PEM", pem), ("PSEM", psem)) if in_paper else ():
            target = f"{name}'s coefficient error is at most the paper's plus two standard errors"
            limit = own.paper_coef_error + 2 * own.coef_error_se
            yield _Check(target, setting, own.coef_error, limit, own.failed)
        if model == "M4":
            target = "PEM's coefficient error on M4 is at most 1"
            yield _Check(target, setting, pem.coef_error, 1.0, pem.failed)
        target = "PSEM's coefficient error is at most 1.3 times the oracle's (1.6 on M2)"
        ratio = psem.coef_error / oracle.coef_error
        yield _Check(target, setting, ratio, _ORACLE_FACTOR[model], psem.failed + oracle.failed)
        target = "PSEM's true positive rate is at least 99%"
        yield _Check(target, setting, psem.tpr, 99.0, psem.failed, at_least=True)
        if in_paper:  # The paper's PSEM has the genes of its PEM.
            target = "PSEM's false positive rate is at most the paper's"
            yield _Check(target, setting, psem.fpr, pem.paper_fpr, psem.failed)


def _responses(summary: pd.DataFrame) -> Iterator[_Check]:
    delta = summary["delta"].min()
    weak = summary[(summary["delta"] == delta) & (summary["response"] == 2)].set_index("method")
    for measure, words in (("coef_error", "coefficient"), ("label_error", "label")):
        target = f"MMLR's {words} error on the weak response is two standard errors below MLR's"
        limit = weak.loc["mlr", measure] - 2 * np.hypot(*weak[f"{measure}_se"])
        failed = weak["failed"].sum()
        yield _Check(target, f"delta = {delta:g}", weak.loc["mmlr", measure], limit, failed)


def _components(summary: pd.DataFrame) -> Iterator[_Check]:
    target = "BIC picks the true K in at least 90% of replicates"
    for row in summary.itertuples():
        yield _Check(target, row.model, row.correct_percent, 90.0, row.failed, at_least=True)
