"""The pictures of forecasts: one compound's, all compounds', a signature's and the probes'."""

import numpy as np
import pandas as pd

from pemix.report.analysis.run import Run
from pemix.report.cells import Row
from pemix.report.plots import BLUE, GREY, ORANGE, Axis, Mark, Plot, cloud, interval_plot
from pemix.report.style import INK, MUTED
from pemix.tables.compounds import EXPRESSION, NOTHING, UNTESTED

_NAMED = 30  # Up to so many compounds each get a row of the picture.
_R2 = "R² on held-out samples"


def forecast_plot(run: Run, compound: str, tested: pd.DataFrame) -> Plot:
    x = tested["forecast"].reindex(run.samples).to_numpy()
    scaled = run.config.get("responses", {}).get("scale")  # Forecasts are then in standard units.
    y = tested["observed"].reindex(run.samples).to_numpy() if scaled else run.response(compound)
    ends = [
        tested[["forecast", "observed"]].min().min(),
        tested[["forecast", "observed"]].max().max(),
    ]
    colours, legend = run.tissues
    return Plot(
        f"Forecasts for {compound}",
        Axis(f"Forecast {run.measure}"),
        Axis(run.axis(f"Observed {run.measure}")),
        [Mark("line", ends, ends, MUTED, 1.6), cloud(x, y, colours, run.samples)],
        legend,
    )


def accuracy_plot(run: Run) -> Plot | None:
    rows = run.table("compounds").dropna(subset="r2_lower")
    if rows.empty:
        return None
    rows = rows.sort_values("r2", ascending=False, kind="stable")
    tints = {EXPRESSION: BLUE, NOTHING: GREY, UNTESTED: GREY}
    colours = [tints.get(kind, ORANGE) for kind in rows["forecast_by"]]
    legend = {"Forecast shown": BLUE, "Covariates may explain it": ORANGE, "Not shown": GREY}
    title = "How well each compound is forecast"
    if len(rows) <= _NAMED:
        values = rows[["compound", "r2", "r2_lower", "r2_upper"]].assign(colour=colours)
        return interval_plot(title, _R2, list(map(tuple, values.to_numpy())), legend)
    places = np.arange(len(rows)) + 1
    ends = rows[["r2_lower", "r2_upper"]].assign(gap=np.nan).to_numpy().ravel()
    marks = [Mark("line", np.repeat(places, 3), ends, GREY, 1, 0.5)]
    marks.append(cloud(places, rows["r2"], colours, list(rows["compound"])))
    return Plot(title, Axis("Compounds, best first"), Axis(_R2, zero=True), marks, legend)


def signature_plot(compound: str, sizes: list[Row]) -> Plot:
    rows = [(str(row["genes"]), row["r2"], row["r2_lower"], row["r2_upper"], BLUE) for row in sizes]
    return interval_plot(f"Signatures for {compound}, by number of genes", _R2, rows)


def probe_plot(probes: pd.DataFrame) -> Plot:
    x, tested = probes["measured"], probes["test_error_over_ridge"]
    return Plot(
        "What a few measured compounds tell of the others",
        Axis("Compounds measured", zero=True),
        Axis("Error of the others, over ridge's"),
        [
            Mark("line", x, probes["error_left"], GREY),
            Mark("line", x, tested, INK),
            Mark("points", x, tested, INK),
        ],
        {"On held-out samples": INK, "Expected, if all are measured": GREY},
    )
