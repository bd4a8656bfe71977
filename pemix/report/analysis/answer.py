"""The figure and tables behind the report's opening answer."""

import pandas as pd
from matplotlib.figure import Figure

from pemix.report.analysis.cells import (
    decimals,
    flagged,
    interval,
    marked,
    number,
    p_value,
    table_of,
)
from pemix.report.analysis.names import compound_label, is_mixture, label, short
from pemix.report.page import Cell, Page
from pemix.report.style import MUTED, PALETTE, list_rows, panels, styled
from pemix.tables.compounds import NOTHING
from pemix.tables.verdicts import Verdict, best

_FEW = 8
_TESTED = ["p_value", "adjusted_p", "wins"]


def add_answer(page: Page, verdict: Verdict, order: list[str]) -> None:
    """``order`` lists the compounds, after ALL if there are several."""
    if len(order) > _FEW:  # Best forecast first.
        order = [order[0], *(name for name in best(verdict.forecasts) if name != order[0])]
    if not verdict.forecasts.empty:
        _add_forecasts(page, verdict)
        page.add_figure("gain", _gain_figure(verdict.forecasts, order))
    for name, rows in (("mixture_error", verdict.errors), ("mixture_density", verdict.densities)):
        if not rows.empty:
            _add_comparison(page, name, rows, order)


def _firsts(rows: pd.DataFrame, order: list[str]) -> list[pd.Series]:
    first = best(rows)
    return [first[compound] for compound in order if compound in first]


def _add_forecasts(page: Page, verdict: Verdict) -> None:
    rows = verdict.compounds[verdict.compounds["passed_over"].isna()].dropna(subset="method")
    if len(rows) > _FEW:
        rows = rows.sort_values("r2", ascending=False, kind="stable")
    failed = verdict.forecasts.groupby("method")["failed"].max()
    shown = table_of(
        compound_cells(row, failed.get(row["method"], 0)) for _, row in rows.iterrows()
    )
    page.show_table("answer", shown.loc[:, (shown != Cell("")).any()], "tables/compounds.tsv")
    columns = ["compound", "method", "splits", "failed", "gain", "gain_lower", "gain_upper"]
    page.add_table("against_mean", verdict.forecasts[[*columns, "pearson", *_TESTED]])


def compound_cells(row: pd.Series, failed: int) -> dict[str, Cell]:
    """A row of tables/compounds.tsv as the report shows it."""
    hits, picked = row["truly_sensitive"], row["forecast_sensitive"]
    return {
        "Compound": Cell(row["compound"]),
        "Forecast by": Cell("not shown" if row["forecast_by"] == NOTHING else row["forecast_by"]),
        "Model": Cell(label(row["method"])),
        "R²": flagged(row["r2"], failed, ".2f"),
        "95% interval": interval(row["r2_lower"], row["r2_upper"], ".2f"),
        "q": p_value(row["q_value"]),
        "q, adjusted": p_value(row["beyond_tissue_q_value"]),
        "Sensitive picks": Cell(f"{hits:.0f} of {picked:.0f}", hits / picked)
        if pd.notna(hits)
        else Cell(""),
    }


def _add_comparison(page: Page, name: str, rows: pd.DataFrame, order: list[str]) -> None:
    # A steadier mixture may win where the best on average does not. Then that one is shown.
    firsts = _firsts(rows.sort_values("wins", ascending=False, kind="stable"), order)
    spec = decimals(row[column] for row in firsts for column in ("difference", "lower", "upper"))
    shown = table_of(
        {
            "Compound": compound_label(row["compound"]),
            "Best mixture": marked(Cell(label(row["method"])), row["failed"]),
            "Best single model": label(row["reference"]),
            "Difference": number(row["difference"], spec),
            "95% interval": interval(row["lower"], row["upper"], spec),
            "Adjusted p": p_value(row["adjusted_p"]),
            "Wins": _outcome(row),
        }
        for row in firsts
    )
    columns = ["compound", "method", "reference", "splits", "difference", "lower", "upper"]
    page.add_table(name, rows[[*columns, *_TESTED]], shown)


def _outcome(row: pd.Series) -> str:
    if pd.isna(row["adjusted_p"]):
        return "not tested"
    return "yes" if row["wins"] else "not shown" if row["lead"] > 0 else "no"


@styled()
def _gain_figure(rows: pd.DataFrame, order: list[str]) -> Figure:
    figure, (axes,) = panels(height=0.85 + len(order) * (0.3 if len(order) <= _FEW else 0.22))
    mixture = is_mixture(rows["method"])
    kinds = (("Best single model", ~mixture, -0.15, "o"), ("Best mixture", mixture, 0.15, "D"))
    for (name, among, shift, marker), tint in zip(kinds, PALETTE, strict=False):
        if among.any():
            first = pd.DataFrame(_firsts(rows[among], order))
            place = first["compound"].map(order.index) + shift
            axes.hlines(place, first["gain_lower"], first["gain_upper"], color=tint)
            axes.plot(first["gain"], place, marker, color=tint, label=name)
    axes.axvline(0, color=MUTED, linewidth=0.8)
    list_rows(axes, [short(compound_label(name)) for name in order])
    axes.set_xlabel("Out-of-sample R²")
    figure.legend(loc="outside upper right", ncols=2)
    return figure
