"""A marker against the response, the volcanoes, and the forest plot over cohorts."""

import numpy as np
import pandas as pd

from pemix.names.features import MARK
from pemix.report.analysis.run import Run
from pemix.report.cells import Row
from pemix.report.names import plain
from pemix.report.plots import BLUE, GREY, ORANGE, Axis, Mark, Plot, cloud, interval_plot, jitter
from pemix.report.style import INK
from pemix.tables.compounds import ALPHA

_EXTREME, _LABELLED = 5, 8  # The samples that are named, and the points of a volcano.
_GRID = 120  # A volcano keeps one point in each cell of so many by so many.
_EVIDENCE = Axis("Evidence, as -log10 of the p-value", zero=True)
_STANDARD = "Effect, in standard deviations of the response"


def marker_plot(run: Run, row: Row) -> Plot:
    """The samples as they were measured, with the most extreme responses named."""
    x, y = row["definition"].values(run.cohort), run.response(row["compound"])
    (colours, legend), name, medians = run.tissues, row["name"], []
    axis = Axis(name + " expression" * (row["kind"] == "gene"))
    known = np.flatnonzero(~np.isnan(x + y))
    if pd.notna(row["carriers"]):
        groups = [y[known][x[known] == level] for level in (0, 1)]
        ticks = {0.0: f"Without ({len(groups[0])})", 1.0: f"With ({len(groups[1])})"}
        axis, x = Axis(name, ticks, (-0.6, 1.6)), x + jitter(len(x))
        medians = [
            Mark("line", [level - 0.33, level + 0.33], [np.median(own)] * 2, INK, 3.5)
            for level, own in enumerate(groups)
        ]
    ends = known[np.argsort(-np.abs(y[known] - np.median(y[known])), kind="stable")][:_EXTREME]
    return Plot(
        f"{row['compound']} and {name}",
        axis,
        Axis(run.axis()),
        [cloud(x, y, colours, run.samples), *medians],
        legend,
        [(run.samples[at], x[at], y[at]) for at in ends],
    )


def _height(p_values: pd.Series) -> np.ndarray:
    return np.asarray(-np.log10(p_values.to_numpy(float).clip(1e-300)))


def compound_volcano(run: Run, compound: str, leading: list[Row]) -> Plot | None:
    tests = run.gene_tests(compound).dropna(subset=["association_p_value", "effect"])
    if tests.empty:
        return None
    tests = tests.sort_values("association_p_value", kind="stable")
    x, y = tests["effect"].to_numpy(), _height(tests["association_p_value"])
    cells = [np.rint(_GRID * (own - own.min()) / (np.ptp(own) or 1)) for own in (x, y)]
    kept = np.zeros(len(x), bool)
    kept[np.unique(cells[0] * (_GRID + 1) + cells[1], return_index=True)[1]] = True
    found = (tests["association_q_value"] < ALPHA).to_numpy()
    feature = tests["gene"].str.endswith(MARK).to_numpy()
    kinds = {
        f"q ≥ {ALPHA} among all genes": (~found & kept, GREY),
        f"Gene with q < {ALPHA}": (found & ~feature & kept, BLUE),
        f"Mutation or other feature with q < {ALPHA}": (found & feature, ORANGE),
    }
    kinds = {name: own for name, own in kinds.items() if own[0].any()}
    columns = [
        row["definition"].columns[0] for row in leading if row["kind"] in ("gene", "feature")
    ]
    places = pd.Index(tests["gene"]).get_indexer(columns[:_LABELLED])
    return Plot(
        f"Every gene's effect on {compound}",
        Axis(run.axis(f"Effect on {run.measure}"), zero=True),
        _EVIDENCE,
        [Mark("points", x[own], y[own], colour, 2) for own, colour in kinds.values()],
        {name: colour for name, (_, colour) in kinds.items()},
        [(plain(tests["gene"].iloc[at]), x[at], y[at]) for at in places if at >= 0],
    )


def marker_volcano(run: Run, rows: list[Row]) -> Plot:
    """One named marker over all compounds, whose ``rows`` come with the strongest first."""
    table = pd.DataFrame(rows)
    x, y = (table["effect"] / table["response_sd"]).to_numpy(), _height(table["p_value"])
    names, found = list(table["compound"]), table["found"]
    return Plot(
        f"The effect of {rows[0]['name']} on every compound",
        Axis(run.axis(_STANDARD), zero=True),
        _EVIDENCE,
        [cloud(x, y, [BLUE if own else GREY for own in found], names)],
        {f"q < {ALPHA} over the compounds": BLUE, "Others": GREY},
        list(zip(names, x, y, strict=True))[:_LABELLED],
    )


def forest(run: Run, title: str, rows: list[Row], by: str) -> Plot | None:
    """Each of ``rows``, under its ``by``, in every cohort. Their units differ, so it has none."""
    lines = []
    for row in (row for row in rows if row["others"]):
        for cohort, own in {"this cohort": row, **row["others"]}.items():
            low, effect, high = (own[n] / own["response_sd"] for n in ("lower", "effect", "upper"))
            colour = INK if own is row else BLUE if own["holds"] else GREY
            lines.append((f"{row[by]}, {cohort}", effect, low, high, colour))
    legend = {"This cohort": INK, "Holds there": BLUE, "Not shown there": GREY}
    return interval_plot(title, run.axis(_STANDARD), lines, legend) if lines else None
