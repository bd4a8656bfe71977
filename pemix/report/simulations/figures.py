"""The figures of the simulation studies."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from pemix.report.simulations.tables import MEASURE_NAMES, METHOD_NAMES, START_NAMES
from pemix.report.style import INK, MUTED, PALETTE, colour, panels, plain_ticks, styled

_PAPER: dict[str, Any] = {
    "marker": "D",
    "mfc": "white",
    "mec": INK,
    "ms": 4,
    "mew": 0.9,
    "ls": "none",
    "zorder": 3,
}
_COEF_ERROR = MEASURE_NAMES["coef_error"]


def draw(
    studies: dict[str, pd.DataFrame], summaries: dict[str, pd.DataFrame]
) -> Iterator[tuple[str, Figure]]:
    """A figure for each study that has one, and has a fit to show."""
    for name, plot in _OF_FITS.items():
        if name in studies and "coef_error" in studies[name]:
            yield name, plot(studies[name], summaries[name])
    for name, line_plot in _OF_SUMMARY.items():
        if name in summaries and summaries[name].filter(regex="_(median|mse)$").count().any():
            yield name, line_plot(summaries[name])


def _colour(method: str) -> str:
    return colour(
        {"pem": "mlr", "pem_plain": "mmlr", "pem_paper": "blend"}.get(method, method)
    )  # PEM is MLR.


def _logarithmic(ax: Axes) -> None:
    ax.set_yscale("log")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
    plain_ticks(ax.yaxis)


def _legend(figure: Figure, axes: list[Axes]) -> None:
    entries: dict[str, Any] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        handles = list(entries.values())
        figure.legend(handles, list(entries), loc="outside upper right", ncols=5, handlelength=2.8)


def _boxes(ax: Axes, fits: pd.DataFrame, summary: pd.DataFrame, key: str) -> None:
    """A box of coefficient errors for each row of ``summary``, and the paper's mean on it."""
    for position, value in enumerate(summary[key]):
        own = fits[fits[key] == value]
        tint = _colour(own["method"].iloc[0])
        line = {"color": tint, "linewidth": 0.9}
        ax.boxplot(
            own["coef_error"].dropna(),
            positions=[position],
            widths=0.6,
            patch_artist=True,
            showcaps=False,
            boxprops={"facecolor": (tint, 0.25), "edgecolor": tint, "linewidth": 0.9},
            medianprops=line | {"linewidth": 1.4},
            whiskerprops=line,
            flierprops={"marker": ".", "ms": 3, "mfc": tint, "mec": "none"},
        )
    if summary["paper_coef_error"].notna().any():
        ax.plot(summary["paper_coef_error"].to_numpy(), label="The paper's mean", **_PAPER)
    _logarithmic(ax)


@styled()
def _accuracy(fits: pd.DataFrame, summary: pd.DataFrame) -> Figure:
    cells = summary.groupby(["p", "model"])
    figure, axes = panels(len(cells), columns=summary["model"].nunique(), height=2.7, sharey=True)
    for ax, ((p, model), own) in zip(axes, cells, strict=True):
        _boxes(ax, fits[(fits["model"] == model) & (fits["p"] == p)], own, "method")
        ax.set_xticks(range(len(own)), own["method"].map(METHOD_NAMES), rotation=90)
        ax.set_title(f"{model}, p = {p}")
    figure.supylabel(_COEF_ERROR)
    _legend(figure, axes)
    return figure


@styled()
def _variance(fits: pd.DataFrame, summary: pd.DataFrame) -> Figure:
    cells = summary.sort_values("assumed").groupby("delta")
    figure, axes = panels(len(cells), height=2.7, sharey=True)
    for ax, (delta, own) in zip(axes, cells, strict=True):
        _boxes(ax, fits[fits["delta"] == delta], own, "assumed")
        ax.set_xticks(range(len(own)), [f"{variance:g}" for variance in own["assumed"]])
        ax.set_title(f"δ = {delta:g}")
    figure.supxlabel("Variance given to the EM (the truth is 1)")
    figure.supylabel(_COEF_ERROR)
    _legend(figure, axes)
    return figure


@styled()
def _responses(summary: pd.DataFrame) -> Figure:
    figure, axes = panels(2, height=2.9)
    for (method, response), own in summary.sort_values("delta").groupby(["method", "response"]):
        look: dict[str, Any] = {
            "color": colour(method),
            "linestyle": "--" if response == 1 else "-",
            "marker": "s" if method == "mmlr" else "o",
            "label": f"{METHOD_NAMES[method]}, response {response}",
        }
        for ax, measure in zip(axes, ("coef_error", "label_error"), strict=True):
            ax.plot(own["delta"], own[f"{measure}_median"], **look)
            ax.set(ylabel=MEASURE_NAMES[measure], xticks=own["delta"])
    for ax in axes:
        ax.set(xlabel="Signal of response 2, δ", ylim=(0, 1.05 * ax.get_ylim()[1]))
    _legend(figure, axes)
    return figure


@styled()
def _rate(summary: pd.DataFrame) -> Figure:
    figure, (ax,) = panels(height=3.1, width=5.6)
    methods = summary.sort_values("n").groupby("method")
    for marker, (method, own) in zip("^os", methods, strict=True):
        look: dict[str, Any] = {
            "color": _colour(method),
            "marker": marker,
            "label": METHOD_NAMES[method],
        }
        ax.plot(own["n"], own["coef_error_median"], **look)
    pem = methods.get_group("pem")
    for label, line, rate in (
        ("Rate of Theorem 1", "--", pem["theorem_rate"]),
        ("The same without log n", ":", pem["theorem_rate"] / np.log(pem["n"])),
    ):
        scaled = rate / rate.iloc[0] * pem["coef_error_median"].iloc[0]
        ax.plot(pem["n"], scaled, line, color=MUTED, label=label)
    ax.set(xscale="log", xlabel="Samples, n", ylabel=_COEF_ERROR)
    ax.set_xticks(pem["n"])
    ax.set_xticks([], minor=True)
    plain_ticks(ax.xaxis)
    _logarithmic(ax)
    figure.legend(loc="outside right upper")
    return figure


@styled()
def _iterations(summary: pd.DataFrame) -> Figure:
    figure, axes = panels(2, height=2.9)
    for ax, measure in zip(axes, ("coef_error", "distance_to_limit"), strict=True):
        for marker, (start, own) in zip("os", summary.groupby("start"), strict=True):
            label = f"Start: {START_NAMES[start].lower()}"
            ax.plot(own["iteration"], own[f"{measure}_median"], marker=marker, label=label)
        ax.set(xlabel="Iteration", ylabel=MEASURE_NAMES[measure])
        ax.locator_params("x", integer=True, nbins=5)
    axes[0].set_ylim(bottom=0)
    axes[1].set_yscale("log")
    plain_ticks(axes[1].yaxis)
    _legend(figure, axes)
    return figure


@styled()
def _table4(summary: pd.DataFrame) -> Figure:
    mixtures = summary[~summary["method"].isin(["mean", "lasso"])]
    methods = mixtures.sort_values("k").groupby("method")
    figure, axes = panels(len(methods), columns=5, height=3, sharey=True)
    for ax, (method, own) in zip(axes, methods, strict=True):
        ax.plot(own["k"], own["forecast_mse"], "o-", color=PALETTE[0], label="Forecast")
        ax.plot(own["k"], own["assigned_mse"], "s-", color=PALETTE[1], label="Assigned")
        shuffled = own["shuffled_assigned_mse"]
        ax.plot(own["k"], shuffled, "x:", color=PALETTE[1], label="Assigned, shuffled")
        ax.plot(own["k"], own["paper_mse"], label="The paper, on CCLE", **_PAPER)
        for error in summary.loc[summary["method"] == "lasso", "forecast_mse"]:
            ax.axhline(error, color=MUTED, linestyle="--", linewidth=1, label="Lasso's forecast")
        ax.set(title=METHOD_NAMES[method], xlabel="K", xticks=own["k"])
    axes[0].set(ylabel="Test mean squared error", ylim=(0, None))
    _legend(figure, axes)
    return figure


_OF_FITS = {"accuracy": _accuracy, "variance": _variance}
_OF_SUMMARY = {"responses": _responses, "rate": _rate, "iterations": _iterations, "table4": _table4}
