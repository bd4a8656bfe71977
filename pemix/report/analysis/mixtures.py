"""One compound's subgroups, and its mixtures as fitted to the whole cohort."""

from typing import Any

import pandas as pd

from pemix.evaluation.methods import METHODS, mixtures
from pemix.report.analysis.run import Run
from pemix.report.cells import Row
from pemix.report.names import ALL, label, plain
from pemix.report.plots import Axis, Plot, cloud, interval_plot
from pemix.report.style import PALETTE
from pemix.tables.compounds import ALPHA, EXPRESSION, GENE_ALPHA
from pemix.tables.mixtures import LEAST_SEPARATION

_GENES, _TISSUES = 6, 3
_DIFFERS = 3.0  # As a z-score.


def _colour(component: int) -> str:
    return PALETTE[(int(component) - 1) % len(PALETTE)]


def _own(run: Run, name: str, compound: Row, method: str | None = None) -> list[Row]:
    """A compound's rows of a table, or else those of the model that serves its whole panel."""
    for key in (compound["compound"], ALL):
        rows = [
            row
            for row in run.rows(name, key)
            if row["panel"] == compound["panel"] and row.get("method") == method
        ]
        if rows:
            return rows
    return []


def subgroups_of(run: Run, compound: Row) -> dict[str, Any] | None:
    """The compound's test. If only its panel as a whole has subgroups, that test stands for it."""
    name = compound["compound"]
    tests = [*run.rows("subgroups", name), *run.rows("subgroups", ALL)]
    tests = [test for test in tests if test["panel"] == compound["panel"]]
    if not (test := next((test for test in tests if test["k"] > 1), None)):
        return next((test | {"found": False} for test in tests if test["compound"] == name), None)
    members, genes = (
        [
            row
            for row in run.rows(table, test["compound"])
            if (row["panel"], row["response"]) == (compound["panel"], name)
        ]
        for table in ("subgroup_members", "subgroup_genes")
    )
    table = pd.DataFrame(members, columns=run.table("subgroup_members").columns)
    numbers = sorted(set(table["assigned_component"]))
    colours = list(map(_colour, table["assigned_component"]))
    slopes: dict[str, Row] = {}
    for row in sorted(genes, key=lambda row: -row["difference_z"]):
        own = {"gene": plain(row["gene"]), "differs": row["difference_z"] > _DIFFERS}
        slopes.setdefault(row["gene"], own)[f"slope_{row['component']}"] = row["coefficient"]
    return test | {
        "found": True,
        "plot": Plot(
            f"Subgroups for {name}",
            Axis("Score of the genes whose effects differ"),
            Axis(run.axis()),
            [cloud(table["score"], table["observed"], colours, list(table["sample"]))],
            {f"Subgroup {number}": _colour(number) for number in numbers},
        ),
        "sizes": [_described(table, number) for number in numbers],
        "genes": list(slopes.values()),
        "slopes": {f"Slope in {number}": f"{{slope_{number}:.2f}}" for number in numbers},
    }


def _described(members: pd.DataFrame, number: int) -> Row:
    """A subgroup's size, and the tissues of which it has most beyond its share."""
    own = members[members["assigned_component"] == number]
    counts, totals = own["tissue"].value_counts(), members["tissue"].value_counts()
    excess = ((counts - totals * len(own) / len(members)) / totals**0.5).dropna()
    leading = excess[excess > 0].nlargest(_TISSUES).index
    return {
        "subgroup": number,
        "samples": len(own),
        "probability": own["assigned_probability"].mean(),
        "tissues": ", ".join(f"{name} ({counts[name]} of {totals[name]})" for name in leading),
    }


def mixtures_of(run: Run, compound: Row, has_subgroups: bool) -> list[dict[str, Any]]:
    """Each mixture at its one K. A mixture picks genes from noise too, so they are named only
    where a forecast from expression or subgroups were shown."""
    views = []
    for method in (method for method in run.methods if method in mixtures()):
        if not (models := _own(run, "mixtures", compound, method)):
            continue
        model, counts = models[0], _own(run, "component_sizes", compound, method)
        sizes = {row["component"]: row["assigned_samples"] for row in counts}
        traits = _own(run, "component_traits", compound, method)
        if model["k"] == 2:  # Each row then has a mirror image.
            traits = [row for row in traits if row["members"] > row["others"]]
        genes = _leading(_own(run, "genes", compound, method), has_subgroups)
        named = has_subgroups or compound["forecast_by"] == EXPRESSION
        separation = max(model["level_separation"], model["gene_separation"])
        views.append(
            model
            | {
                "link": METHODS[method].link,
                "alike": model["k"] > 1 and separation < LEAST_SEPARATION,
                "components": [
                    row | {"samples": sizes.get(row["component"], 0)}
                    for row in _own(run, "components", compound, method)
                ],
                "traits": [_trait(row) for row in traits if row["q_value"] < ALPHA],
                "genes": genes if named else [],
                "unnamed": bool(genes) and not named,
                "plot": genes and named and _coefficient_plot(run, compound["compound"], genes),
            }
        )
    return views


def _trait(row: Row) -> Row:
    name = plain(row["trait"]) + f": {row['level']}" * pd.notna(row["level"])
    means = {n: format(row[n], ".0%" if row["binary"] else ".3g") for n in ("members", "others")}
    return row | means | {"trait": name}


def _leading(genes: list[Row], has_subgroups: bool) -> list[Row]:
    """The rows of the selected genes with the largest coefficients.

    The test of a difference takes the components as real, so without subgroups it is not shown.
    """
    sizes: dict[str, float] = {}
    for row in (row for row in genes if row["selected"]):
        sizes[row["gene"]] = max(sizes.get(row["gene"], 0), abs(row["coefficient"]))
    order = sorted(sizes, key=lambda gene: -sizes[gene])[:_GENES]
    rows = sorted((r for r in genes if r["gene"] in order), key=lambda r: order.index(r["gene"]))
    return [
        row | {"gene": plain(row["gene"]), "differs": _differs(row) if has_subgroups else ""}
        for row in rows
    ]


def _differs(row: Row) -> str:
    q = row["difference_q_value"]
    return "" if pd.isna(q) else "yes" if q < GENE_ALPHA else "not shown"


def _coefficient_plot(run: Run, compound: str, genes: list[Row]) -> Plot:
    rows = [
        (
            row["gene"] * (row["component"] == 1),
            row["coefficient"],
            row["coefficient_lower"],
            row["coefficient_upper"],
            _colour(row["component"]),
        )
        for row in genes
    ]
    legend = {f"Component {row['component']}": _colour(row["component"]) for row in genes}
    title = f"Coefficients of {label(genes[0]['method'])} for {compound}"
    return interval_plot(title, run.axis(f"Effect on {run.measure}"), rows, legend)
