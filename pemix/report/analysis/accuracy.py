"""Tables of test errors: by method, by K, by compound, and on another cohort."""

import numpy as np
import pandas as pd

from pemix.report.analysis.cells import decimals, estimate, flagged, number, table_of
from pemix.report.analysis.names import compound_label, is_mixture, label
from pemix.report.analysis.run import ALL, Run
from pemix.report.page import Cell, Page
from pemix.tables.metrics import with_r2

_CLEARLY_LOWER = 0.95
_METRICS = {
    "forecast_mse": ("MSE", None),
    "r2": ("R²", ".3f"),
    "pearson": ("Pearson", ".2f"),
    "spearman": ("Spearman", ".2f"),
    "within_tissue_pearson": ("Within tissue", ".2f"),
    "coverage": ("Coverage", ".1%"),
    "width": ("Width", None),
    "log_density": ("Log density", ".3f"),
}


def add_headline(page: Page, run: Run) -> pd.DataFrame:
    headline = run.table("headline").sort_values("forecast_mse", kind="stable")
    page.show_table("headline", _metric_table(headline), "tables/headline.tsv")
    return headline


def add_accuracy(page: Page, run: Run) -> list[str]:
    """Returns the compounds whose error is lower with the others known than with any forecast."""
    headline, lowest = (
        add_headline(page, run),
        run.table("headline_by_compound").groupby("compound"),
    )
    if len(run.compounds) > 1:
        scores = run.scores()
        scores = pd.concat(
            scores[scores["compound"] == name].sort_values("forecast_mse", kind="stable")
            for name in run.compounds
        )
        page.show_table("compounds", _metric_table(scores), "tables/headline_by_compound.tsv")
        page.show_table("filling", _filling_table(run, headline), "tables/headline_by_compound.tsv")
    if is_mixture(headline["method"]).any():
        _add_by_k(page, run, headline)
    helped = lowest["given_others_mse"].min() < _CLEARLY_LOWER * lowest["forecast_mse"].min()
    return list(helped.index[helped])


def metric_cells(row: pd.Series, table: pd.DataFrame) -> dict[str, Cell]:
    """Only the first cell of a row is flagged, and a metric that no row has is left out."""
    failed = {"forecast_mse": row.get("failed", 0)}
    return {
        title: flagged(row[metric], failed.get(metric, 0), spec or decimals([table[metric].min()]))
        for metric, (title, spec) in _METRICS.items()
        if table[metric].notna().any()
    }


def _metric_table(scores: pd.DataFrame) -> pd.DataFrame:
    scores = with_r2(scores)
    return table_of(
        ({"Compound": row["compound"]} if "compound" in row else {})
        | {"Method": label(row["method"]), "K": number(row["usual_k"], ".0f")}
        | metric_cells(row, scores)
        for _, row in scores.iterrows()
    )


def _add_by_k(page: Page, run: Run, headline: pd.DataFrame) -> None:
    """The paper's Table 4, once for each error. It has the lasso; the best single model joins."""
    summary = run.table("summary")
    control = run.table("control_summary").set_index(["method", "k"]).to_dict("index")
    paired = _paired_errors(run)
    all_repeated = run.config["control"]["repeats"] == run.config["splits"]["repeats"]
    singles = headline[~is_mixture(headline["method"])].set_index("method")
    beside = [name for name in singles.index if name in ("mean", "lasso", singles.index[0])]
    spec = decimals([summary["forecast_mse"].min()])
    forecast, assigned, values = [], [], []
    for k, rows in summary[is_mixture(summary["method"])].groupby("k"):
        forecast.append({"K": k})
        assigned.append({("", "K"): k})
        for _, row in rows.iterrows():
            name, key = label(row["method"]), (row["method"], k)
            whole = control.get(key, {"assigned_mse": np.nan, "failed": 0})
            real, shuffled = paired.get(key, {"real": np.nan, "shuffled": np.nan}).values()
            forecast[-1][name] = estimate(row, "forecast_mse", spec)
            if not all_repeated:
                assigned[-1][name, "All splits"] = flagged(row["assigned_mse"], row["failed"], spec)
            if control:
                assigned[-1][name, "Real"] = flagged(real, row["failed"], spec)
                assigned[-1][name, "Shuffled"] = flagged(shuffled, whole["failed"], spec)
                # Of the figures as they are printed, so that the row adds up.
                gap = float(format(shuffled, spec)) - float(format(real, spec))
                assigned[-1][name, "Gap"] = number(gap, spec)
            values.append((*key, row["assigned_mse"], whole["assigned_mse"], shuffled - real, real))
        forecast[-1] |= {label(m): estimate(singles.loc[m], "forecast_mse", spec) for m in beside}
    page.show_table("forecast_by_k", table_of(forecast), "tables/summary.tsv")
    columns = ["method", "k", "assigned_mse", "control_assigned_mse", "assigned_gap"]
    columns += ["paired_assigned_mse"]
    page.add_table("assigned_by_k", pd.DataFrame(values, columns=columns), table_of(assigned))


def _paired_errors(run: Run) -> dict[tuple[str, int], dict[str, float]]:
    """The real and the shuffled assigned error of each method and K, on the splits with both."""
    real, shuffled = (
        run.table(name).set_index(["method", "k", "split"])["assigned_mse"]
        for name in ("by_split", "control_by_split")
    )
    both = real.to_frame("real").assign(shuffled=shuffled.reindex(real.index).astype(float))
    return dict(both.dropna().groupby(["method", "k"]).mean().to_dict("index"))


def _filling_table(run: Run, headline: pd.DataFrame) -> pd.DataFrame:
    """Only the methods that can use other compounds, which shows in their error."""
    scores = run.scores()
    differs = (headline["given_others_mse"] / headline["forecast_mse"] - 1).abs() > 1e-8
    joint = scores[scores["method"].isin(headline.loc[differs, "method"])]
    spec = decimals([scores["forecast_mse"].min()])
    lowest = scores.sort_values("forecast_mse").drop_duplicates("compound").set_index("compound")
    return table_of(
        {
            ("", "Compound"): compound_label(name),
            ("Expression alone", "Best model"): flagged(row["forecast_mse"], row["failed"], spec),
        }
        | {
            ("Given the other compounds", label(own["method"])): flagged(
                own["given_others_mse"], own["failed"], spec
            )
            for _, own in joint[joint["compound"] == name].iterrows()
        }
        for name, row in lowest.reindex([ALL, *run.compounds]).dropna(how="all").iterrows()
    )
