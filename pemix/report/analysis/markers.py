"""Each compound's one list of markers, with what every test and every cohort says of each."""

from collections import defaultdict
from typing import Any

import pandas as pd

from pemix.cohort.markers import Marker, named_markers
from pemix.config.resolve import other_cohorts
from pemix.names.features import MARK, is_feature
from pemix.report.analysis.run import Run
from pemix.report.cells import Cell, Row, probability
from pemix.report.names import plain
from pemix.tables.compounds import ALPHA, GENE_ALPHA

_IN_OVERVIEW = 3


class Markers:
    """Rows of markers.tsv for the run's own cohort, joined by the reference's genes that hold.

    A row gains its ``definition``, its ``name`` in words, whether it was ``found``, by which
    ``test`` and with what ``q``, the ``state`` that goes with sensitivity, and its rows in
    ``others`` of the cohorts.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        self.named = {m.name: m for m in named_markers(run.config.get("markers", ()), run.cohort)}
        sections = other_cohorts(run.config)
        titles = {key: own.get("name", key.replace("_", " ")) for key, own in sections.items()}
        self.cohorts, self.reference = list(titles.values()), titles.get("reference")
        # The most compounds that get a marker by chance: the sum of the levels of the tests.
        self.chance = ALPHA * (2 + bool(self.named) + bool(self.reference))
        self.has_group = any(marker.kind == "group" for marker in self.named.values())
        self.of = {compound: self._listed(compound) for compound in run.compounds}

    def _listed(self, compound: str) -> list[Row]:
        """The markers that were found come first, and each kind in order of evidence."""
        own, others = {}, defaultdict[str, dict[str, Row]](dict)
        for row in self.run.rows("markers", compound):
            if pd.isna(row["cohort"]):
                own[row["marker"]] = row
            else:
                others[row["marker"]][row["cohort"]] = row
        for row in (row for row in self.run.rows("reference_genes", compound) if row["holds"]):
            marker = Marker.of_column(row["gene"], self.run.cohort.var_names)
            found = own.get(marker.name) or self._from_gene_tests(compound, marker)
            own[marker.name] = found | {"confirmed_q_value": row["q_value"], "confirmed": row}
        rows = [self._described(row) | {"others": others[name]} for name, row in own.items()]
        return sorted(rows, key=lambda row: (not row["found"], pd.isna(row["q"]), row["p_value"]))

    def _from_gene_tests(self, compound: str, marker: Marker) -> Row:
        test = self.run.gene_tests(compound).set_index("gene").loc[marker.columns[0]]
        return {
            **dict.fromkeys(self.run.table("markers"), float("nan")),
            **test[["effect", "lower", "upper"]],
            **{name: test[f"association_{name}"] for name in ("p_value", "q_value")},
            "independent_q_value": test["q_value"],
            "compound": compound,
            "marker": marker.name,
            "kind": marker.kind,
            "named": False,
        }

    def _described(self, row: Row) -> Row:
        marker = self.named.get(row["marker"]) if row["named"] else None
        marker = marker or Marker(row["marker"], row["kind"], (self._column(row),))
        tests = (
            ("named" if row["named"] else "all", row["q_value"]),
            ("reference", row.get("confirmed_q_value", 1)),
            ("independent", row["independent_q_value"]),
        )
        test, q = next((own for own in tests if own[1] < ALPHA), tests[0])
        name = plain(marker.columns[0]) if marker.kind == "feature" else marker.name
        name += " score" * (marker.kind == "score")
        more = (row["effect"] > 0) != (self.run.sensitive == "low")
        states = ("high ", "low ") if pd.isna(row["carriers"]) else ("", "no ")
        if marker.kind == "group":
            states = ("", "not ")
        # The test given other genes can rest on two or three samples, which this interval allows
        # for. A gene that passes only that test is not found unless the interval excludes 0.
        sized = row["lower"] * row["upper"] > 0
        if test == "reference":
            ranked = row["confirmed"]["high_expression"] in ("sensitive", "higher response")
            sized, more = sized and more == ranked, ranked
        return row | {
            "definition": marker,
            "name": name,
            "found": q < ALPHA and (sized or test != "independent"),
            "test": test,
            "q": q,
            "more": more,
            "sized": sized,
            "state": states[not more] + name,
        }

    def _column(self, row: Row) -> str:
        marked = row["kind"] == "feature" and not is_feature(row["marker"])
        return str(row["marker"] + MARK * marked)

    def found(self, compound: str) -> list[Row]:
        return [row for row in self.of.get(compound, ()) if row["found"]]

    def leading(self, compound: str) -> list[Row]:
        """The strongest few. The last place goes to a feature or a named marker, if any is left."""
        found = self.found(compound)
        rest = sorted(
            found[_IN_OVERVIEW - 1 :], key=lambda r: r["kind"] == "gene" and not r["named"]
        )
        return found[: _IN_OVERVIEW - 1] + rest[:1]

    def holds(self, row: Row, cohort: str) -> str:
        if cohort in row["others"]:
            return "yes" if row["others"][cohort]["holds"] else "not shown"
        return "yes" if cohort == self.reference and "confirmed_q_value" in row else "not tested"

    def with_verdicts(self, rows: list[Row]) -> list[Row]:
        """For a table: with a direction only where one was shown, and what `columns` names."""
        return [
            row
            | {"shown_state": row["state"] if row["found"] else "not shown"}
            | {"is_named": "yes" * row["named"]}
            | {"is_listed": row["found"] or row["named"] or row["independent_q_value"] < GENE_ALPHA}
            | {f"holds_{at}": self.holds(row, name) for at, name in enumerate(self.cohorts)}
            for row in rows
        ]

    @property
    def columns(self) -> dict[str, str]:
        return {f"Holds in {name}": f"{{holds_{at}}}" for at, name in enumerate(self.cohorts)}

    def overview(self, compound: str) -> dict[str, Any]:
        """The compound's cells in the overview, with a line for each leading marker.

        By ``rank``, markers that hold in more cohorts come first, and then the surer ones.
        """
        found, leading = self.found(compound), self.leading(compound)
        if not found:
            tested = any(pd.notna(row["q"]) for row in self.of.get(compound, ()))
            return {"markers": "none shown" if tested else "not tested", "rank": (1, 1.0)}
        lines = [f"{row['state']} (q = {probability(row['q'])})" for row in leading]
        lines[-1] += f" and {len(found) - len(leading)} more" * (len(found) > len(leading))
        cells = {"markers": Cell("\n".join(lines), min(row["q"] for row in found))}
        for at, cohort in enumerate(self.cohorts):
            words = [self.holds(row, cohort) for row in leading]
            cells[f"holds_{at}"] = Cell("\n".join(words), words.count("yes"))
        held = max(sum(self.holds(row, name) == "yes" for name in self.cohorts) for row in leading)
        return cells | {"rank": (-held, cells["markers"].value)}

    def across_compounds(self, name: str) -> list[Row]:
        """A named marker's tested rows, the strongest first, judged over the compounds."""
        rows = [r for own in self.of.values() for r in own if r["named"] and r["marker"] == name]
        rows = sorted((r for r in rows if pd.notna(r["p_value"])), key=lambda r: r["p_value"])
        return [
            row
            | {"test": "screen", "q": row["screen_q_value"], "found": row["screen_q_value"] < ALPHA}
            for row in rows
        ]
