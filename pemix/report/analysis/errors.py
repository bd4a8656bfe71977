"""The comparison of methods: test errors by method and by K, as in the paper's Table 4."""

from typing import Any

import numpy as np
import pandas as pd

from pemix.evaluation.methods import mixtures
from pemix.report.analysis.run import Run
from pemix.report.cells import Cell, Table, significant, table_of
from pemix.report.names import label
from pemix.report.page import Page
from pemix.report.plots import Mark, Plot, interval_plot
from pemix.report.style import INK, colour
from pemix.tables.metrics import with_r2

_TESTED = ["compound", "method", "reference", "splits", "difference", "lower", "upper"]
_TESTED += ["p_value", "adjusted_p", "wins"]


def errors_by_method(page: Page, run: Run) -> dict[str, Any]:
    page.save_table("mixture_error", run.verdict.errors[_TESTED])
    page.save_table("mixture_density", run.verdict.densities[_TESTED])
    headline = with_r2(run.table("headline").sort_values("forecast_mse", kind="stable"))
    summary = run.table("summary")
    mixed = summary[summary["method"].isin(mixtures())]
    found = {
        "headline": headline.assign(failed=headline["failed"].replace(0, np.nan)),
        "forecast_plot": _plot(run, "forecast_mse", "Forecast error: from expression alone"),
        "by_k": None,
    }
    if mixed["splits"].any():
        found["by_k"] = _forecast_by_k(mixed, headline)
        found["assigned"] = page.save_table("assigned_by_k", _assigned_by_k(run, mixed))
        found["assigned_plot"] = _plot(
            run, "assigned_mse", "Assigned error: uses the test response"
        )
    return found


def _estimate(row: pd.Series) -> Cell:
    """A mean with its standard error, marked if it leaves out failed fits."""
    if pd.isna(mean := row["forecast_mse"]):
        return Cell("failed")
    error = f" ({significant(row['forecast_mse_se'])})" if row["splits"] > 1 else ""
    return Cell(significant(mean, 3) + error + " †" * bool(row["failed"]), mean)


def _forecast_by_k(mixed: pd.DataFrame, headline: pd.DataFrame) -> Table:
    """The paper's table has the lasso. The mean and the best single model join it."""
    singles = headline[~headline["method"].isin(mixtures())]
    beside = singles[singles["method"].isin(["mean", "lasso", *singles["method"][:1]])]
    rows = (
        {"K": k}
        | {label(r["method"]): _estimate(r) for _, r in pd.concat([own, beside]).iterrows()}
        for k, own in mixed.groupby("k")
    )
    return Table.of_frame(table_of(rows))


def _assigned_by_k(run: Run, mixed: pd.DataFrame) -> pd.DataFrame:
    """The real and the shuffled error are compared on the splits that have both."""
    key = ["method", "k"]
    real, shuffled, control = (
        run.table(name).set_index(own)["assigned_mse"].astype(float)
        for name, own in (
            ("by_split", [*key, "split"]),
            ("control_by_split", [*key, "split"]),
            ("control_summary", key),
        )
    )
    both = real.to_frame("real").assign(shuffled=shuffled.reindex(real.index))
    both = both.dropna().groupby(key).mean()
    table = mixed.set_index(key)[["assigned_mse"]]
    return table.assign(
        control_assigned_mse=control.reindex(table.index),
        assigned_gap=both["shuffled"] - both["real"],
        paired_assigned_mse=both["real"],
    ).reset_index()


def _plot(run: Run, metric: str, title: str) -> Plot | None:
    """Each model's median and quartiles over the splits, beside its shuffled control."""
    errors = (
        run.table("by_split").dropna(subset=metric).groupby(["method", "k"], sort=False)[metric]
    )
    rows: list[Any] = [
        (label(m) + f", K = {k}" * (m in mixtures()), *own.quantile([0.5, 0.25, 0.75]), colour(m))
        for (m, k), own in errors
    ]
    if not rows:
        return None
    plot = interval_plot(title, "Mean squared error", rows)
    control = run.table("control_summary").set_index(["method", "k"])[metric]
    if len(control):
        shuffled = control.reindex([key for key, _ in errors]).to_numpy(float)
        plot.marks.append(Mark("points", shuffled, -np.arange(len(rows)), INK, 1.8))
        plot.legend = {"Small dots: the mean with shuffled expression": INK}
    return plot
