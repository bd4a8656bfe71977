"""The figure and tables behind the report's opening answer."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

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
from pemix.report.analysis.verdict import Verdict, best
from pemix.report.page import Cell, Page
from pemix.report.style import MUTED, PALETTE, panels, styled

_FEW = 8
_TESTED = ["p_value", "adjusted_p", "wins"]


def add_answer(page: Page, verdict: Verdict, order: list[str]) -> None:
    """``order`` lists the compounds, after ALL if there are several."""
    if len(order) > _FEW:  # Best forecast first.
        order = [order[0], *(name for name in best(verdict.forecasts) if name != order[0])]
    if not verdict.forecasts.empty:
        _add_forecasts(page, verdict.forecasts, order)
        page.add_figure("gain", _gain_figure(verdict.forecasts, order))
    for name, rows in (("mixture_error", verdict.errors), ("mixture_density", verdict.densities)):
        if not rows.empty:
            _add_contest(page, name, rows, order)


def _firsts(rows: pd.DataFrame, order: list[str]) -> list[pd.Series]:
    first = best(rows)
    return [first[compound] for compound in order if compound in first]


def _add_forecasts(page: Page, rows: pd.DataFrame, order: list[str]) -> None:
    shown = table_of(
        {
            "Compound": compound_label(row["compound"]),
            "Best model": label(row["method"]),
            "Error removed": flagged(row["gain"], row["failed"], ".0%"),
            "95% interval": interval(row["gain_lower"], row["gain_upper"], ".0%"),
            "Correlation": flagged(row["pearson"], row["failed"], ".2f"),
            **_test_cells(row, rows, "gain", "Beats the mean"),
        }
        for row in _firsts(rows, order)
    )
    columns = ["compound", "method", "splits", "failed", "gain", "gain_lower", "gain_upper"]
    page.add_table("against_mean", rows[[*columns, "pearson", *_TESTED]], shown)


def _add_contest(page: Page, name: str, rows: pd.DataFrame, order: list[str]) -> None:
    firsts = _firsts(rows, order)
    spec = decimals(row[column] for row in firsts for column in ("difference", "lower", "upper"))
    shown = table_of(
        {
            "Compound": compound_label(row["compound"]),
            "Best mixture": marked(Cell(label(row["method"])), row["failed"]),
            "Best single model": label(row["reference"]),
            "Difference": number(row["difference"], spec),
            "95% interval": interval(row["lower"], row["upper"], spec),
            **_test_cells(row, rows, "lead", "Wins"),
        }
        for row in firsts
    )
    columns = ["compound", "method", "reference", "splits", "difference", "lower", "upper"]
    page.add_table(name, rows[[*columns, *_TESTED]], shown)


def _test_cells(row: pd.Series, rows: pd.DataFrame, lead: str, question: str) -> dict[str, object]:
    """A steadier method may win where the best on average does not."""
    winners = rows.loc[rows["wins"] & (rows["compound"] == row["compound"]), "method"]
    if len(winners):
        answer = "yes" if row["wins"] else f"{label(winners.iloc[0])} does"
    elif pd.isna(row["adjusted_p"]):
        answer = "not tested"
    else:
        answer = "not shown" if row[lead] > 0 else "no"
    return {"Adjusted p": p_value(row["adjusted_p"]), question: answer}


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
    axes.set_yticks(range(len(order)), [short(compound_label(name)) for name in order])
    axes.set(ylim=(len(order) - 0.5, -0.5), xlabel="Share of the mean's squared error removed")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(False, axis="y")
    axes.grid(axis="x")
    figure.legend(loc="outside upper right", ncols=2)
    return figure
