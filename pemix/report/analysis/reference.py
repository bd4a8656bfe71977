"""What a reference screen adds: its untrained forecasts, transfer, and similar compounds."""

from typing import Any

import pandas as pd

from pemix.files import read_json
from pemix.report.analysis.run import Run, by_compound
from pemix.report.page import Page
from pemix.report.plots import BLUE, GREY, Axis, Plot, cloud, interval_plot
from pemix.tables.compounds import ALPHA, q_values
from pemix.tables.verdicts import overall_transfer_gain, transfer_gains

_SIMILAR = 5


class Reference:
    def __init__(self, page: Page, run: Run) -> None:
        self.run, folder = run, run.folder / "reference"
        self.name = run.config["reference"].get("name", "the reference")
        self.facts = read_json(folder / "overview.json") | read_json(folder / "overlap.json")
        self.matches = run.table("compounds", "reference").fillna("")
        self.tests = tests = run.table("reference").dropna(subset="p_value")
        self.ranked = list(tests.loc[tests["q_value"] < ALPHA, "compound"])
        self.reversed = list(tests.loc[q_values(1 - tests["p_value"]) < ALPHA, "compound"])
        comparisons = run.table("comparisons")
        self.gains = page.save_table("transfer", transfer_gains(run.scores, comparisons))
        self.overall_gain = overall_transfer_gain(comparisons)
        self._tests, self._gains = by_compound(tests), by_compound(self.gains)
        forecasts = pd.read_parquet(folder / "forecasts.parquet")
        self._forecasts = dict(list(forecasts.set_index("sample").groupby("compound")))

    def of(self, compound: str) -> dict[str, Any]:
        test, gain = (next(iter(own[compound]), None) for own in (self._tests, self._gains))
        similar = self.run.rows("similar_compounds", compound)[:_SIMILAR]
        rows = [
            (
                row["reference_compound"] + f" ({row['target']})" * pd.notna(row["target"]),
                *(row["correlation"], 0, row["correlation"]),
                BLUE if row["q_value"] < ALPHA else GREY,
            )
            for row in similar
        ]
        title, legend = f"Compounds like {compound}", {f"q < {ALPHA}": BLUE, "May be chance": GREY}
        return {
            "test": test,
            "plot": test and self._plot(compound),
            "gain": gain,
            "similar": similar,
            "similar_plot": rows and interval_plot(title, "Correlation", rows, legend),
        }

    def _plot(self, compound: str) -> Plot:
        run, (colours, legend) = self.run, self.run.tissues
        x = self._forecasts[compound]["forecast"].reindex(run.samples)
        return Plot(
            f"{compound}, forecast by {self.name} alone",
            Axis(run.axis("Forecast score")),
            Axis(run.axis(f"Observed {run.measure}")),
            [cloud(x, run.response(compound), colours, run.samples)],
            legend,
        )
