"""From a pair of runs to the page and its tables."""

from pathlib import Path

import pandas as pd

from pemix.evaluation.methods import without_genes
from pemix.report.cells import cell, table_of
from pemix.report.comparison import tables
from pemix.report.comparison.pair import Pair
from pemix.report.names import compound_label, label
from pemix.report.page import Page
from pemix.report.plots import GREY, Axis, Mark, Plot, cloud
from pemix.report.style import colour

_OPPOSED = 0.999  # A one-sided p-value from which the responses seem to run the other way.


def write_comparison(pair: Pair, path: Path) -> None:
    """The tables go into a folder beside the page, named after it."""
    page = Page(path.parent, f"{path.stem}_tables")
    differences, accuracy = tables.differences(pair), tables.accuracy(pair)
    responses, genes, components = (
        make(pair) for make in (tables.responses, tables.genes, tables.components)
    )
    page.add_table("differences", differences, differences.set_axis(["Setting", "A", "B"], axis=1))
    page.add_table("accuracy", accuracy, table_of(map(_accuracy_row, accuracy.to_dict("records"))))
    rounded = responses.assign(spearman=[cell(rho, ".2f") for rho in responses["spearman"]])
    shown = rounded[["compound", "samples", "spearman"]].rename(columns=str.capitalize)
    page.add_table("responses", responses, shown)
    page.add_table("genes", genes, table_of(map(_gene_row, genes.to_dict("records"))))
    shown = table_of(map(_component_row, components.to_dict("records")))
    page.add_table("components", components, shown)
    both = accuracy[~accuracy["method"].isin(without_genes())].dropna(subset=["r2_a", "r2_b"])
    page.write(
        "comparison.html",
        path.name,
        a=pair.a,
        b=pair.b,
        pair=pair,
        genes=genes,
        accuracy=len(both) and _plot(both),
        components=components,
        opposed=list(responses.loc[responses["p_value"] > _OPPOSED, "compound"]),
    )


def _accuracy_row(row: dict) -> dict:
    return {("", "Compound"): row["compound"], ("", "Method"): label(row["method"])} | {
        (title, side.upper()): cell(row[f"{metric}_{side}"], ".2f")
        for metric, title in (("r2", "R²"), ("spearman", "Spearman"))
        for side in "ab"
    }


def _gene_row(row: dict) -> dict:
    cells = {
        ("", "Compound"): row["compound"],
        ("", "Marker"): row["gene"],
        ("In A", "Effect"): cell(row["effect_a"], ".3g"),
        ("In A", "Sensitive when"): row["sensitive_when"],
        ("In A", "Found by"): row["source"],
    }
    for prefix, title in (("", "In B"), ("unshared_", "In B's samples that A lacks")):
        tested = pd.notna(row[f"{prefix}p_value"])
        cells[title, "Effect"] = cell(row[f"{prefix}effect"], ".3g")
        cells[title, "q"] = cell(row[f"{prefix}q_value"], "p")
        cells[title, "Holds"] = (
            ("yes" if row[f"{prefix}holds"] else "not shown") if tested else "not tested"
        )
    return cells


def _component_row(row: dict) -> dict:
    return {
        "Mixture": label(row["method"]),
        "Compound": compound_label(row["compound"]),
        "K in A": row["k_a"],
        "K in B": row["k_b"],
        "Samples": row["samples"],
        "Adjusted Rand index": cell(row["adjusted_rand"], ".2f"),
        "q": cell(row["q_value"], "p"),
        "Only levels in A": row["only_levels"],
    }


def _plot(accuracy: pd.DataFrame) -> Plot:
    x, y, methods = accuracy["r2_a"], accuracy["r2_b"], accuracy["method"]
    ends = [min(0, x.min(), y.min()), max(0, x.max(), y.max())]
    points = cloud(x, y, list(map(colour, methods)), list(accuracy["compound"]))
    marks, legend = (
        [Mark("line", ends, ends, GREY, 1.6), points],
        {label(m): colour(m) for m in methods},
    )
    return Plot("Test R² in each run", Axis("R² in A"), Axis("R² in B"), marks, legend)
