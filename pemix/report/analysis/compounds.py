"""Each compound's row of the overview and its view, and the view of each named marker."""

from typing import Any
from urllib.parse import quote

import pandas as pd

from pemix.config.resolve import validations
from pemix.report.analysis import marker_plots
from pemix.report.analysis.curves import Curves
from pemix.report.analysis.forecasts import forecast_plot, signature_plot
from pemix.report.analysis.markers import Markers
from pemix.report.analysis.mixtures import mixtures_of, subgroups_of
from pemix.report.analysis.reference import Reference
from pemix.report.analysis.run import Run, by_compound
from pemix.report.analysis.validation import Validation
from pemix.report.cells import Row
from pemix.report.names import listed, plain, synonyms
from pemix.report.page import Page
from pemix.report.plots import BLUE, ORANGE, Plot, interval_plot
from pemix.tables import compounds as verdicts
from pemix.tables.metrics import with_r2
from pemix.tables.verdicts import feature_gains

_FILED = 8  # So many leading compounds, and named markers, also get their figures as files.
_DRAWN = 4  # The leading markers of a view that get a picture, besides any that are named.
_SETS = 10


class Compounds:
    """``overview`` has the rows of tables/compounds.tsv, with the best supported markers first."""

    def __init__(self, page: Page, run: Run) -> None:
        self.page, self.run, self.markers = page, run, Markers(run)
        self.curves = Curves(page, run) if "curves" in run.notes else None
        self.reference = Reference(page, run) if "reference" in run.config else None
        self.validations = [Validation(run, *own) for own in validations(run.config).items()]
        self.features = page.save_table("features", feature_gains(run.table("comparisons")))
        self._features, self._scores = by_compound(self.features), by_compound(with_r2(run.scores))
        self._forecasts = run.forecasts(run.final)
        sets = (
            run.table("gene_sets") if "gene_sets" in run.config else pd.DataFrame({"q_value": []})
        )
        self._sets = by_compound(sets[sets["q_value"] < verdicts.GENE_ALPHA])
        self._keys = {name: f"compound_{at}" for at, name in enumerate(run.compounds, start=1)}
        rows = map(self._overview, run.table("compounds").to_dict("records"))
        self.overview = sorted(rows, key=lambda row: (not row["link"], row["rank"], row["error"]))

    def link(self, compound: str, sample: str = "") -> str:
        """To a compound's view, where the ``sample`` is then picked out."""
        key = self._keys.get(compound)
        return f"#{key}" + f"/{quote(sample, safe='')}" * bool(sample) if key else ""

    def linked(self, rows: list[Row]) -> list[Row]:
        return [row | {"link": self.link(row["compound"], row.get("sample", ""))} for row in rows]

    def _overview(self, row: Row) -> Row:
        name, run = row["compound"], self.run
        verdict = {
            verdicts.EXPRESSION: "yes",
            verdicts.UNDECIDED: "yes, source unclear",
            verdicts.NOTHING: "not shown",
            verdicts.UNTESTED: "not tested",
        }.get(row["forecast_by"], f"from {run.adjusted}")
        if pd.notna(row["passed_over"]):
            verdict = f"not modelled: {row['passed_over']}"
        elif verdict != "yes" and self.reference and name in self.reference.ranked:
            verdict += ", but the reference predicts the order"
        test = subgroups_of(run, row)
        subgroups = "not tested" if not test or pd.isna(test["p_value"]) else "none found"
        if test and test["found"]:
            subgroups = f"{test['k']:.0f}" + ", with its panel" * (test["compound"] != name)
        words = [*synonyms(name), row["panel"], *(own["gene_set"] for own in self._sets[name])]
        words += [own["reference_compound"] for own in run.rows("compounds", name, "reference")]
        for own in self.markers.found(name):
            words += [own["marker"], own["state"], own["correlated_markers"]]
        return (
            row
            | self.markers.overview(name)
            | {
                "verdict": verdict,
                "subgroup_test": test,
                "subgroups": subgroups * bool(run.table("subgroups")["p_value"].count()),
                "link": self.link(name),
                "words": "\n".join(word for word in words if isinstance(word, str)),
                "error": 1 - row["r2"] if pd.notna(row["r2"]) else float("inf"),
            }
        )

    def add_views(self) -> None:
        for place, row in enumerate(row for row in self.overview if row["link"]):
            key, view = self._keys[row["compound"]], self._view(row)
            self.page.add_view(key, "analysis/compound.html", place < _FILED, **view)

    def _view(self, row: Row) -> dict[str, Any]:
        run, name, test = self.run, row["compound"], row["subgroup_test"]
        rows, found = self.markers.of[name], self.markers.found(name)
        drawn = [*self.markers.leading(name), *found[:_DRAWN], *(r for r in rows if r["named"])]
        drawn = [r for r in rows if pd.notna(r["effect"]) and any(r is own for own in drawn)]
        sizes, sets = run.rows("signatures", name), self._sets[name][:_SETS]
        signature = [own for own in run.rows("genes", name) if own["method"] == "signature"]
        title = f"Markers of {name} in each cohort"
        return {
            "compound": row,
            "listed": self.markers.with_verdicts(rows),
            "found": found,
            "pictures": [(own, marker_plots.marker_plot(run, own)) for own in drawn],
            "volcano": marker_plots.compound_volcano(run, name, found),
            "forest": marker_plots.forest(run, title, drawn, "name"),
            "forecast": name in self._forecasts and forecast_plot(run, name, self._forecasts[name]),
            "scores": sorted(self._scores[name], key=lambda own: own["forecast_mse"]),
            "features": next(iter(self._features[name]), None),
            "borrowed": self.reference and self.reference.of(name),
            "validated": list(filter(None, (own.of(name) for own in self.validations))),
            "signature": sizes and signature_plot(name, sizes),
            "signature_genes": [plain(own["gene"]) for own in signature if own["selected"]],
            "doses": self.curves and self.curves.of(name),
            "sets": sets,
            "set_plot": sets and self._set_plot(name, sets),
            "subgroups": test,
            "mixtures": mixtures_of(run, row, bool(test and test["found"])),
        }

    def _set_plot(self, compound: str, sets: list[Row]) -> Plot:
        rows = [(s["gene_set"], s["z"], 0, s["z"], BLUE if s["z"] > 0 else ORANGE) for s in sets]
        ends = (
            ("sensitivity", "resistance")
            if self.run.sensitive
            else ("a higher response", "a lower one")
        )
        legend = {
            f"High expression goes with {end}": c
            for end, c in zip(ends, (BLUE, ORANGE), strict=True)
        }
        return interval_plot(f"Gene sets of {compound}", "Test statistic z", rows, legend)

    def add_named_markers(self) -> list[Row]:
        """Adds the view of each, and returns their rows of the overview."""
        named = []
        for place, name in enumerate(self.markers.named, start=1):
            if not (rows := self.markers.across_compounds(name)):
                named.append({"name": name, "sensitive": "not tested: too few samples have it"})
                continue
            selective = [row for row in rows if row["found"]]
            leading, words = (selective or rows[:1])[:_DRAWN], rows[0]["name"]
            summary = {"name": words, "link": f"#marker_{place}", "tested": len(rows)}
            for column, more in (("sensitive", True), ("resistant", False)):
                own = [row["compound"] for row in selective if row["more"] == more]
                summary[column] = listed(own, 4) or "none shown"
            self.page.add_view(
                f"marker_{place}",
                "analysis/marker.html",
                place <= _FILED,
                marker=summary | {"is_level": pd.isna(rows[0]["carriers"])},
                rows=self.linked(self.markers.with_verdicts(rows)),
                selective=selective,
                volcano=marker_plots.marker_volcano(self.run, rows),
                pictures=[(row, marker_plots.marker_plot(self.run, row)) for row in leading],
                forest=marker_plots.forest(
                    self.run, f"{words} in each cohort", leading, "compound"
                ),
            )
            named.append(summary)
        return named
