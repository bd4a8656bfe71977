"""The mixtures' components on the whole cohort: their sizes, stability and tissues."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from pemix.report.analysis.cells import number, table_of
from pemix.report.analysis.heat import heat_map
from pemix.report.analysis.names import compound_label, label, short
from pemix.report.analysis.run import ALL, Run
from pemix.report.page import Page
from pemix.report.style import PAGE_WIDTH, panels, styled

_MOST_TISSUES, _MOST_PANELS = 25, 3


def add_subgroups(page: Page, run: Run, evidence: pd.DataFrame) -> None:
    """``evidence`` comes from `subgroup_evidence`; its first mixture is set against tissue."""
    if evidence.empty:
        return
    shown = table_of(
        {
            "Mixture": label(row["method"]),
            "Preferred K": row["k"],
            "K when shuffled": row["control_k"],
            "Stability": number(row["assigned_stability"], ".2f"),
            "Recognisability": number(row["recognisability"], ".2f"),
            "Describes better": row["matters"],
            "Recognisable": row["recognisable"],
        }
        for _, row in evidence.iterrows()
    )
    page.add_table("subgroups", evidence, shown)
    if len(sizes := run.table("component_sizes").query("k > 1")):
        page.show_table("sizes", _size_table(sizes), "tables/component_sizes.tsv")
    if len(stability := run.table("stability").query("k > 1")):
        page.show_table("stability", _stability_table(stability), "tables/stability.tsv")
    method, k = evidence.iloc[0][["method", "k"]]
    counts = run.table("component_tissues")
    counts = counts[(counts["method"] == method) & (counts["k"] == k)]
    if k > 1 and counts["tissue"].nunique() > 1:
        page.add_figure("tissues", _tissue_figure(counts, k, run.compounds))


def _size_table(sizes: pd.DataFrame) -> pd.DataFrame:
    return table_of(
        {
            ("", "Mixture"): label(method),
            ("", "Compound"): compound_label(compound),
            ("", "K"): k,
        }
        | {
            ("Samples in component", str(row.component)): row.assigned_samples
            for row in rows.itertuples()
        }
        for (method, k, compound), rows in sizes.groupby(["method", "k", "compound"], sort=False)
    )


def _stability_table(stability: pd.DataFrame) -> pd.DataFrame:
    indices = {"assigned_stability": "Stability", "recognisability": "Recognisability"}
    means = stability.groupby(["method", "k"], sort=False)[list(indices)].mean()
    return table_of(
        {("", "Mixture"): label(method)}
        | {
            (title, f"K = {k}"): number(value, ".2f")
            for column, title in indices.items()
            for (_, k), value in rows[column].items()
        }
        for method, rows in means.groupby("method", sort=False)
    )


@styled()
def _tissue_figure(counts: pd.DataFrame, k: int, compounds: list[str]) -> Figure:
    models = [name for name in [ALL, *compounds] if name in set(counts["compound"])][:_MOST_PANELS]
    tables = [
        counts[counts["compound"] == name].pivot(
            index="tissue", columns="component", values="assigned_samples"
        )
        for name in models
    ]
    largest = tables[0].loc[tables[0].sum(axis=1).nlargest(_MOST_TISSUES).index].fillna(0)
    # Tissues with a like make-up stand together.
    order = (largest @ largest.columns / largest.sum(axis=1)).sort_values(kind="stable").index
    width = min(PAGE_WIDTH, 2.6 + len(models) * max(1.2, 0.4 * k))
    figure, axes = panels(len(models), height=0.9 + 0.17 * len(order), width=width, sharey=True)
    for panel, name, table in zip(axes, models, tables, strict=True):
        table = table.reindex(index=order, columns=range(1, k + 1)).fillna(0).astype(int)
        shares = table.div(np.maximum(table.sum(axis=1), 1), axis=0)
        image = heat_map(panel, shares, table.astype(str).where(table > 0, ""))
        panel.set(title=short(name, 18), xlabel="Assigned component")
    bar = figure.colorbar(
        image, ax=axes, label="Share of tissue", format=PercentFormatter(1), aspect=25
    )
    bar.outline.set_visible(False)
    return figure
