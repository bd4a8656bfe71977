"""Forecasts on other cohorts: a table and a picture for each."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pemix.config.resolve import validations
from pemix.files import read_json
from pemix.report.analysis.accuracy import metric_cells
from pemix.report.analysis.cells import interval, number, p_value, table_of
from pemix.report.analysis.names import compound_label, covariates, label, short
from pemix.report.analysis.run import ALL, Run
from pemix.report.page import Page
from pemix.report.style import PAGE_WIDTH, PALETTE, panels, styled

_BRIEF = ("MSE", "R²", "Pearson", "Spearman", "Coverage")
_MOST_PANELS = 12


def add_validations(page: Page, run: Run) -> list[dict[str, Any]]:
    """Returns each cohort's overview, with its ``folder``, ``name`` and the ``method`` drawn."""
    found = []
    for folder, section in validations(run.config).items():
        scores = run.table("scores", folder)
        overview = read_json(run.folder / folder / "overview.json")
        page.show_table(folder, _table(scores, run.provenance["compounds"]), f"{folder}/scores.tsv")
        # Not the best on this cohort, which would flatter it.
        method = next(
            m
            for m in (run.config["model"].get("method"), scores["method"].iloc[0])
            if m in set(scores["method"])
        )
        own = [("method", "==", method), ("chosen", "==", True)]
        tested = pd.read_parquet(run.folder / folder / "predictions.parquet", filters=own)
        page.add_figure(
            folder, _figure(tested, scores[scores["method"] == method], overview, run.sensitive)
        )
        found.append(
            overview
            | {
                "folder": folder,
                "name": section.get("name", ""),
                "method": method,
                "adjusted": covariates(overview["covariates"]),
            }
        )
    return found


def _table(scores: pd.DataFrame, compounds: list[str]) -> pd.DataFrame:
    if scores["compound"].nunique() == 2:  # With one compound, ALL repeats it.
        scores = scores[scores["compound"] != ALL]
    scores = scores.assign(place=scores["compound"].map([ALL, *compounds].index))
    rows = []
    for _, row in scores.sort_values(["place", "forecast_mse"], kind="stable").iterrows():
        cells = {title: v for title, v in metric_cells(row, scores).items() if title in _BRIEF}
        cells[
            "AUROC" if scores["auroc"].count() == scores["concordance"].count() else "Concordance"
        ] = number(row["concordance"], ".2f")
        cells["Its 95% interval"] = interval(
            row["concordance_lower"], row["concordance_upper"], ".2f"
        )
        if pd.notna(row["beyond_tissue_p_value"]):
            cells["Adjusted Spearman"] = number(row["beyond_tissue_spearman"], ".2f")
            cells["Its p"] = p_value(row["beyond_tissue_p_value"])
        if row["method"] != "ridge" and pd.notna(row["versus_ridge"]):
            cells["MSE minus ridge's"] = number(row["versus_ridge"], ".3f")
            cells["95% interval"] = interval(
                row["versus_ridge_lower"], row["versus_ridge_upper"], ".3f"
            )
        names = {"Compound": compound_label(row["compound"]), "Method": label(row["method"])}
        rows.append(names | {"K": row["k"]} | cells)
    return table_of(rows)


@styled()
def _figure(
    tested: pd.DataFrame, scores: pd.DataFrame, overview: dict[str, Any], sensitive: str
) -> Figure:
    """Where it is known which end is sensitive, that end is up and to the right."""
    compounds, sign = tested["compound"].unique()[:_MOST_PANELS], -1 if sensitive == "low" else 1
    figure, axes = panels(
        len(compounds), height=2.3, width=min(PAGE_WIDTH, 1 + 2.6 * len(compounds))
    )
    for panel, compound in zip(axes, compounds, strict=True):
        own = tested[tested["compound"] == compound]
        row = scores.set_index("compound").loc[compound]
        outcome = sign * own["observed"].to_numpy()
        if overview["outcome"] == "classes":
            levels, outcome = np.unique(outcome, return_inverse=True)
            panel.set_yticks(range(len(levels)), [f"Class {at + 1}" for at in range(len(levels))])
            outcome = outcome + np.random.default_rng(0).uniform(-0.15, 0.15, len(outcome))
        panel.scatter(
            sign * own["forecast"], outcome, s=12, color=PALETTE[0], alpha=0.7, linewidths=0
        )
        span = "{concordance:.2f} ({concordance_lower:.2f} to {concordance_upper:.2f})".format(
            **row
        )
        panel.set_title(
            f"{short(compound)}\n{'AUROC' if pd.notna(row['auroc']) else 'Concordance'} {span}"
        )
    figure.supxlabel("Forecast sensitivity" if sensitive else "Forecast")
    figure.supylabel(
        f"{short(overview['measure'])}, {'more sensitive upwards' if sensitive else 'standardised'}"
    )
    return figure
