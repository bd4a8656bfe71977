"""One page on new samples: how like the training samples they are, and what each may respond to."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pemix.errors import PemixError
from pemix.models.shared.arrays import Floats, leading
from pemix.names.features import is_feature
from pemix.report.analysis.cells import decimals, interval, number
from pemix.report.analysis.names import label, listed
from pemix.report.page import Page
from pemix.report.resemblance import resemblance_figure
from pemix.saved.drivers import contributions
from pemix.saved.model import Batch, Model
from pemix.saved.sensitivity import LARGE_EFFECT, UNUSUAL, Sensitivity
from pemix.saved.training_summary import TrainingSummary

_ALL_UP_TO, _FIRST = 30, 12  # A sample's table has all of so many compounds, or else the first few.
_DRIVERS = 4


def write_sample_report(
    path: Path,
    model: Model,
    batch: Batch,
    forecasts: pd.DataFrame,
    warnings: list[str],
    standardised: bool,
) -> None:
    if (training := model._weights.training) is None:
        raise PemixError(
            "This model is older than the report on new samples. Run its analysis again."
        )
    samples, q = list(map(str, batch.measured.index)), len(model.compounds)
    found = Sensitivity.of(model, training, batch, forecasts)
    blank = ~batch.X[:, [not is_feature(name) for name in model.genes]].any(axis=1)
    unlike = training.are_unlike(batch.X) | blank
    page, shown = Page(path.parent), q if q <= _ALL_UP_TO else _FIRST
    points = batch.X @ training.axes.T
    page.embed_figure("resemblance", resemblance_figure(training.points, points, samples, unlike))
    rows, sections = _Rows(model, training, found), []
    for at, name in enumerate(samples):
        order = found.order(at)
        sections.append(
            {
                "name": name,
                "unlike": unlike[at],
                "seen": batch.seen[at],
                "unusual": [model.compounds[c] for c in order if found.unusual[at, c]],
                "cautioned": bool((found.cautions[at] != "").all()),
                "rows": [
                    [*rows.cells(at, c), rows.drivers(at, c, batch.X[at])] for c in order[:shown]
                ],
            }
        )
    page.write(
        "samples.html",
        path.name,
        run=model.provenance,
        method=label(model.method),
        sensitive=model.provenance.get("sensitive", ""),
        sections=sections,
        listed=listed,
        everything=rows.packed() if shown < q else None,
        unlike=int(unlike.sum()),
        seen=int(batch.seen.sum()),
        trusted=int(training.trusted.sum()),
        compounds=q,
        shown=shown,
        measured=int(found.measured.sum()),
        unusual=UNUSUAL,
        large=LARGE_EFFECT,
        cautions=warnings,
        standardised=standardised,
    )


class _Rows:
    """The text of each sample's row for each compound."""

    def __init__(self, model: Model, training: TrainingSummary, found: Sensitivity) -> None:
        self.model, self.training, self.found = model, training, found
        sizes = np.abs(found.typical) + model._weights.response_scale
        self.formats = [decimals([size]) for size in sizes]
        self.submodels = [(p, c) for p in model._weights.submodels for c in range(p.coef.shape[1])]

    def cells(self, at: int, c: int) -> list[str]:
        found = self.found
        value, typical = (
            number(x, self.formats[c]).text for x in (found.value[at, c], found.typical[c])
        )
        return [
            self.model.compounds[c],
            "yes" * bool(found.unusual[at, c]),
            value,
            "measured"
            if found.measured[at, c]
            else interval(found.lower[at, c], found.upper[at, c], self.formats[c]).text,
            typical,
            "" if found.cautions[at, c] else number(found.percentile[at, c], ".0f").text,
            number(self.training.r2[c], ".2f").text,
            str(found.cautions[at, c]),
        ]

    def drivers(self, at: int, c: int, x: Floats) -> str:
        """The inputs that push the forecast the way in which the sample stands out."""
        found, (submodel, column) = self.found, self.submodels[c]
        if found.cautions[at, c] or found.measured[at, c]:
            return ""
        pushes = contributions(submodel, x)[column] * np.sign(found.value[at, c] - found.typical[c])
        return ", ".join(
            f"{self.model.genes[j]} {'high' if x[j] > 0 else 'low'}"
            for j in leading(pushes, _DRIVERS)
            if pushes[j] > 0
        )

    def packed(self) -> dict[str, Any]:
        """Every row, for the page's search. Each distinct text is stored once."""
        texts: dict[str, int] = {}
        rows = [
            [
                texts.setdefault(t, len(texts))
                for c in self.found.order(at)
                for t in self.cells(at, c)
            ]
            for at in range(len(self.found.value))
        ]
        return {"texts": list(texts), "rows": rows}
