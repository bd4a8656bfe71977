"""Figures of test errors: their spread over splits, forecasts one by one, and calibration."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, PercentFormatter

from pemix.report.analysis.cells import FLAG
from pemix.report.analysis.names import is_mixture, label, short
from pemix.report.analysis.run import ALL, Run
from pemix.report.page import Page
from pemix.report.style import (
    INK,
    MUTED,
    PAGE_WIDTH,
    colour,
    list_rows,
    panels,
    plain_ticks,
    styled,
    with_diagonal,
)
from pemix.tables.verdicts import Verdict

_NOMINAL = 0.9
_BINS = 5


def add_accuracy_figures(page: Page, run: Run, verdict: Verdict) -> None:
    page.add_figure("errors", _boxes(run))
    if methods := verdict.compounds.set_index("compound")["method"].dropna().to_dict():
        page.add_figure("forecasts", _scatter(run, methods))
    page.add_figure("calibration", _calibration(run))


@styled()
def _boxes(run: Run) -> Figure:
    models = run.table("summary").query("splits > 0")
    mixture = is_mixture(models["method"])
    keys = list(zip(models["method"], models["k"], strict=True))
    titles = {"forecast_mse": "Forecast: from expression alone"}
    if mixture.any():
        titles["assigned_mse"] = "Assigned: uses the test response"
    figure, axes = panels(len(titles), height=1.1 + 0.17 * len(keys), sharex=True, sharey=True)
    scores = run.table("by_split")
    by_model = scores.groupby(["method", "k"])
    control = run.table("control_summary").set_index(["method", "k"]).reindex(keys)
    for panel, (metric, title) in zip(axes, titles.items(), strict=True):
        drawn = panel.boxplot(
            [by_model.get_group(key)[metric] for key in keys],
            positions=range(len(keys)),
            orientation="horizontal",
            widths=0.62,
            patch_artist=True,
            showcaps=False,
            manage_ticks=False,
            medianprops={"color": INK},
            whiskerprops={"color": MUTED, "linewidth": 0.8},
            flierprops={"marker": ".", "markersize": 2, "markeredgecolor": MUTED},
        )
        for box, (method, _) in zip(drawn["boxes"], keys, strict=True):
            box.set(facecolor=(colour(method), 0.7), edgecolor=colour(method), linewidth=0.6)
        crosses = panel.plot(control[metric], range(len(keys)), "x", color=INK, zorder=3)
        panel.set(title=title, xlabel="Mean squared error")
    names = models["method"].map(label) + (", K = " + models["k"].astype(str)).where(mixture, "")
    for panel in axes:
        list_rows(panel, list(names + np.where(models["failed"] > 0, f" {FLAG}", "")), margin=0.6)
    errors = scores["forecast_mse"]
    if errors.max() > 8 * errors.median() > 0:  # One wild method would flatten the others.
        axes[0].set_xscale("log")
        axes[0].xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        plain_ticks(axes[0].xaxis)
    else:
        axes[0].set_xlim(left=0)
    figure.legend(crosses, ["Mean with shuffled expression"], loc="outside lower right")
    return figure


@styled()
def _scatter(run: Run, methods: dict[str, str]) -> Figure:
    """Each sample's first test forecast: an average over splits would flatter the model."""
    rows = pd.concat(
        run.forecasts(method, [name for name in methods if methods[name] == method])
        .sort_values("split", kind="stable")
        .drop_duplicates(["sample", "compound"])
        for method in dict.fromkeys(methods.values())
    )
    columns = min(len(methods), 4 if len(methods) > 6 else 3)
    side = PAGE_WIDTH / max(columns, 3)
    figure, axes = panels(len(methods), columns=columns, height=side + 0.2, width=side * columns)
    for panel, (compound, method) in zip(axes, methods.items(), strict=True):
        own = rows[rows["compound"] == compound]
        panel.plot(
            own["forecast"], own["observed"], "o", ms=2.5, mew=0, alpha=0.55, c=colour(method)
        )
        with_diagonal(panel)
        panel.set_title(short(compound, 20), pad=13)
        panel.text(0, 1.02, label(method), transform=panel.transAxes, size=7.5, color=MUTED)
        panel.xaxis.set_major_locator(MaxNLocator(4))
        panel.yaxis.set_major_locator(MaxNLocator(4))
    figure.supxlabel("Forecast")
    figure.supylabel("Observed")
    return figure


@styled()
def _calibration(run: Run) -> Figure:
    headline, scores = run.table("headline").query("splits > 0"), run.scores()
    methods = list(headline["method"])
    figure, (overall, binned) = panels(2, height=max(2.4, 0.8 + 0.19 * len(methods)))
    for place, method in enumerate(methods):
        each = scores.loc[(scores["method"] == method) & (scores["compound"] != ALL), "coverage"]
        overall.plot(each, [place] * len(each), "o", color=colour(method), alpha=0.6)
    overall.axvline(_NOMINAL, color=MUTED, linewidth=0.8)
    list_rows(overall, [label(method) for method in methods], margin=0.6)
    overall.set(title="By compound", xlabel="Responses within the 90% interval")
    overall.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    overall.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    overall.set_xlim(min(0.8, overall.get_xlim()[0]), 1.005)

    ranked = headline.sort_values("forecast_mse", kind="stable")["method"]
    for method, line in zip(
        ranked.groupby(is_mixture(ranked)).first(), ("o--", "D-"), strict=False
    ):
        coverage = _coverage_by_forecast(run.forecasts(method, run.compounds))
        binned.plot(coverage, line, color=colour(method), label=label(method))
    binned.axhline(_NOMINAL, color=MUTED, linewidth=0.8)
    binned.set(title="By size of forecast", xlabel="Fifth of the forecasts, lowest to highest")
    binned.set(xticks=range(1, _BINS + 1), ylim=(min(0.75, binned.get_ylim()[0]), 1.005))
    binned.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    binned.legend()
    return figure


def _coverage_by_forecast(rows: pd.DataFrame) -> pd.Series:
    rank = rows.groupby(["compound", "split"])["forecast"].rank(pct=True)
    covered = rows["observed"].between(rows["lower"], rows["upper"])
    return covered.groupby(np.ceil(rank * _BINS)).mean()
