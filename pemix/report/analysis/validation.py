"""Forecasts on another cohort. One with too few unseen lines has none, and serves markers alone."""

from typing import Any

import numpy as np

from pemix.files import read_json
from pemix.report.analysis.run import Run
from pemix.report.names import covariates
from pemix.report.plots import BLUE, Axis, Plot, cloud, jitter


class Validation:
    def __init__(self, run: Run, folder: str, section: dict[str, Any]) -> None:
        self.run, self.folder = run, folder
        self.name = section.get("name", folder.replace("_", " "))
        self.facts = read_json(run.folder / folder / "overview.json")
        self.adjusted = covariates(self.facts["covariates"])
        self.scores = run.table("scores", folder)
        methods = list(self.scores["method"])
        # The final model's, since the best on this cohort would flatter itself.
        self.method = run.final if run.final in methods else next(iter(methods), "")
        self._forecasts = run.forecasts(self.method, folder) if methods else {}

    def of(self, compound: str) -> dict[str, Any] | None:
        rows = self.run.rows("scores", compound, self.folder)
        score = next((row for row in rows if row["method"] == self.method), None)
        return score and score | {"cohort": self, "plot": self._plot(compound)}

    def _plot(self, compound: str) -> Plot:
        """Where it is known which end is sensitive, that end is up and to the right."""
        own, end = self._forecasts[compound], self.run.sensitive
        x, y = (
            own[name].to_numpy() * (-1 if end == "low" else 1) for name in ("forecast", "observed")
        )
        ticks = None
        if self.facts["outcome"] == "classes":
            levels, y = np.unique(y, return_inverse=True)
            ticks, y = (
                {float(at): f"Class {at + 1}" for at in range(len(levels))},
                y + jitter(len(y)),
            )
        return Plot(
            f"{compound} in {self.name}",
            Axis("Forecast sensitivity" if end else "Forecast"),
            Axis(
                f"{self.facts['measure']}, {'more sensitive upwards' if end else 'standardised'}",
                ticks,
            ),
            [cloud(x, y, BLUE, list(own.index))],
        )
