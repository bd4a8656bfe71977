"""The report of a screen: every compound in one picture and one table, and the probes."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pemix.report.analysis.accuracy import add_headline
from pemix.report.analysis.answer import compound_cells
from pemix.report.analysis.cells import number, p_value, table_of
from pemix.report.analysis.gene_sets import significant_sets
from pemix.report.analysis.names import label, short
from pemix.report.analysis.run import Run
from pemix.report.analysis.subgroups import subgroup_count
from pemix.report.page import Cell, Page, cell
from pemix.report.style import INK, MUTED, PALETTE, panels, styled
from pemix.tables.compounds import (
    COVARIATES,
    EXPRESSION,
    GENE_ALPHA,
    NOTHING,
    TISSUE,
    UNDECIDED,
    UNTESTED,
)
from pemix.tables.direction import direction

_NAMED, _GENES = 12, 10
_SET_NAME = 36  # Characters of a set's name in the table. A compound's detail has it whole.
_POINTS = 600_000  # In all the compounds' plots together, which keeps the page small.
_STEPS = 999  # A plot's coordinates are whole numbers up to this.
_KINDS = {
    EXPRESSION: ("Forecast by expression", PALETTE[0]),
    TISSUE: ("By tissue", PALETTE[4]),
    COVARIATES: ("By the covariates", PALETTE[4]),
    UNDECIDED: ("Source undecided", PALETTE[2]),
    NOTHING: ("No forecast shown", "#b4bac2"),
    UNTESTED: ("Not tested", INK),
}


def add_screen(page: Page, run: Run) -> dict[str, Any]:
    """Returns what the template needs besides figures and tables."""
    listed = run.table("compounds")
    rows = listed.dropna(subset="method").sort_values("r2", ascending=False, kind="stable")
    if rows["r2"].notna().any():
        page.add_figure("screen", _overview(rows.dropna(subset="r2")))
    if len(rows):
        page.show_table("screen", _table(rows, run), "tables/compounds.tsv")
    add_headline(page, run)
    probes = run.table("probes")
    if len(probes):
        page.add_figure("probes", _probe_figure(probes))
        page.show_table("probes", _probe_table(probes), "tables/probes.tsv")
    return {"details": _details(rows, run), "probes": probes}


def _table(rows: pd.DataFrame, run: Run) -> pd.DataFrame:
    failed = run.scores().set_index(["method", "compound"])["failed"]
    title = "Genes and leading set" if "gene_sets" in run.config else "Genes"
    sets = significant_sets(run).drop_duplicates("compound").set_index("compound")

    def first_set(row: pd.Series) -> str:
        return short(sets["gene_set"].get(row["compound"], ""), _SET_NAME)

    shown = table_of(
        compound_cells(row, failed[row["method"], row["compound"]])
        | {
            "Panel": Cell("" if row["panel"] == row["compound"] else row["panel"]),
            "Samples": cell(row["samples"]),
            "Subgroups": subgroup_count(row["subgroups_k"], row["subgroups_q_value"])
            if rows["subgroups_q_value"].notna().any()
            else Cell(""),
            title: Cell("; ".join(filter(None, [cell(row["top_genes"]).text, first_set(row)]))),
        }
        for _, row in rows.iterrows()
    )
    return shown.loc[:, (shown != Cell("")).any()].drop(columns="95% interval", errors="ignore")


def _details(rows: pd.DataFrame, run: Run) -> list[dict[str, Any]]:
    """For each row of the table: its genes, and its test forecasts for the page to draw."""
    genes, sets = run.significant_genes(), significant_sets(run)
    points: dict[str, pd.DataFrame] = {}
    for method, own in rows.groupby("method"):
        tested = run.forecasts(str(method), list(own["compound"])).drop_duplicates(
            ["compound", "sample"]
        )
        points |= dict(list(tested.groupby("compound")))
    details = []
    for row in rows.itertuples():
        values = points[row.compound][["forecast", "observed"]].to_numpy()[: _POINTS // len(rows)]
        low, high = values.min(), values.max()
        own_genes, own_sets = (table[table["compound"] == row.compound] for table in (genes, sets))
        findings = [_gene_findings(run, row.compound, own_genes)]
        names = [row.compound, row.panel, row.forecast_by, label(row.method), *own_genes["gene"]]
        if "gene_sets" in run.config:
            findings.append(_set_findings(run, row.compound, own_sets))
            names += list(own_sets["gene_set"])
        details.append(
            {
                "name": row.compound,
                "summary": f"Out-of-sample R² {row.r2:z.2f} "
                f"(95% interval {row.r2_lower:z.2f} to {row.r2_upper:z.2f})"
                if pd.notna(row.r2_lower)
                else "The forecast was not tested",
                "range": [f"{low:.3g}", f"{high:.3g}"],
                "points": np.rint((values - low) / (high - low or 1) * _STEPS)
                .astype(int)
                .ravel()
                .tolist(),
                "findings": findings,
                "names": names,  # What the search looks in.
            }
        )
    return details


def _gene_findings(run: Run, compound: str, genes: pd.DataFrame) -> dict[str, Any]:
    tested = len(run.table("index", "tables/ranked_genes"))
    return {
        "heading": ["Gene", "High expression", "q"],
        "found": [
            [row.gene, direction(row.z, run.sensitive), p_value(row.q_value).text]
            for row in genes.head(_GENES).itertuples()
        ],
        "note": _why_none(run, compound, "gene") if tested else "Genes were not tested.",
    }


def _set_findings(run: Run, compound: str, sets: pd.DataFrame) -> dict[str, Any]:
    return {
        "heading": ["Gene set", "High expression", "q", "Leading genes"],
        "found": [
            [row.gene_set, row.high_expression, p_value(row.q_value).text, row.leading_genes]
            for row in sets.head(_GENES).itertuples()
        ],
        "note": _why_none(run, compound, "gene set"),
    }


def _why_none(run: Run, compound: str, noun: str) -> str:
    if compound in run.forecast_compounds:
        return f"No {noun} has q below {GENE_ALPHA}."
    return f"{noun.capitalize()}s are listed only where expression was shown to forecast."


@styled()
def _overview(rows: pd.DataFrame) -> Figure:
    figure, (whole, best) = panels(2, height=3.3, width_ratios=[2.2, 1])
    rows = rows.assign(place=np.arange(len(rows)) + 1)
    for kind, (title, tint) in _KINDS.items():
        if len(own := rows[rows["forecast_by"] == kind]):
            whole.vlines(
                own["place"],
                own["r2_lower"],
                own["r2_upper"],
                color=tint,
                alpha=0.25,
                linewidth=0.8,
            )
            whole.plot(own["place"], own["r2"], ".", color=tint, label=f"{title} ({len(own)})")
            top = own[own["place"] <= _NAMED]
            best.hlines(top["place"], top["r2_lower"], top["r2_upper"], color=tint)
            best.plot(top["r2"], top["place"], "o", color=tint)
    if len(own := rows[rows["subgroups_k"] > 1]):
        whole.plot(
            own["place"],
            own["r2"],
            "o",
            color=PALETTE[1],
            fillstyle="none",
            markersize=6,
            label=f"Has subgroups ({len(own)})",
        )
    whole.axhline(0, color=MUTED, linewidth=0.8)
    whole.set(xlabel="Compounds, best forecast first", ylabel="Out-of-sample R²")
    whole.set_ylim(bottom=max(whole.get_ylim()[0], min(-0.15, rows["r2"].min() - 0.02)))
    whole.xaxis.set_major_locator(MaxNLocator(integer=True))
    whole.legend(loc="upper right")
    top = rows.head(_NAMED)
    best.set_yticks(top["place"], [short(name, 20) for name in top["compound"]])
    best.set(ylim=(len(top) + 0.5, 0.5), xlabel="R²", title="The best forecast")
    best.grid(False, axis="y")
    return figure


@styled()
def _probe_figure(probes: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(height=2.6, width=5)
    axes.plot(
        probes["measured"],
        probes["error_left"],
        "--",
        color=MUTED,
        label="Expected, if all are measured",
    )
    axes.plot(
        probes["measured"],
        probes["test_error_over_ridge"],
        "o-",
        color=INK,
        label="On test samples",
    )
    axes.set(
        xlabel="Compounds measured", ylabel="Error of the others, over ridge's", xlim=(0, None)
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend()
    return figure


def _probe_table(probes: pd.DataFrame) -> pd.DataFrame:
    return table_of(
        {
            "Order": row["measured"],
            "Compound": row["compound"],
            "Expected error left": number(row["error_left"], ".2f"),
            "On test samples": number(row["test_error_over_ridge"], ".2f"),
            "Coverage": number(row["test_coverage"], ".1%"),
        }
        for _, row in probes.iterrows()
    )
