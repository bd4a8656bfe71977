"""One page on new samples: how like the training lines they are, and what each may respond to."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pemix.errors import PemixError
from pemix.models.shared.arrays import Floats
from pemix.report.analysis.cells import decimals, interval, number, table_of
from pemix.report.analysis.names import label, short
from pemix.report.page import Cell, Page
from pemix.report.style import PALETTE, panels, styled
from pemix.saved.drivers import contributions
from pemix.saved.model import Model
from pemix.saved.reference import Reference

UNUSUAL = 90  # The percentile from which a sample is unusually sensitive.
_MOST_SAMPLES, _MOST_COMPOUNDS, _DRIVERS, _NAMED = 300, 12, 4, 12


def write_sample_report(
    path: Path,
    model: Model,
    X: Floats,
    forecasts: pd.DataFrame,
    cautions: list[str],
    standardised: bool,
) -> None:
    """``X`` has the standard scores from which ``forecasts`` came."""
    if (reference := model._weights.reference) is None:
        raise PemixError(
            "This model is older than the report on new samples. Run its analysis again."
        )
    samples, q = forecasts["sample"].unique(), len(model.compounds)
    values = forecasts[["forecast", "lower", "upper"]].to_numpy().reshape(len(samples), q, 3)
    sensitive, percentiles = (
        model.provenance.get("sensitive", ""),
        reference.percentiles(values[:, :, 0]),
    )
    sign = -1 if sensitive == "low" else 1
    percentiles = 50 + sign * (percentiles - 50)
    unlike, page, sections = reference.are_unlike(X), Page(path.parent), []
    page.embed_figure("resemblance", _figure(reference, X, samples, unlike))
    for at, name in enumerate(samples[:_MOST_SAMPLES]):
        order = np.lexsort((-percentiles[at], -reference.trusted))[:_MOST_COMPOUNDS]
        pushes = sign * np.vstack([contributions(part, X[at]) for part in model._weights.parts])
        rows = (
            _row(model, reference, c, values[at, c], percentiles[at, c], pushes[c], X[at])
            for c in order
        )
        page.show_table(f"sample{at}", table_of(rows), "")
        picked = [
            model.compounds[c]
            for c in order
            if reference.trusted[c] and percentiles[at, c] >= UNUSUAL
        ]
        sections.append({"name": name, "unlike": unlike[at], "picked": picked})
    page.write(
        "samples.html",
        path.name,
        run=model.provenance,
        method=label(model.method),
        sensitive=sensitive,
        sections=sections,
        samples=len(samples),
        unlike=int(unlike.sum()),
        trusted=int(reference.trusted.sum()),
        compounds=q,
        most=_MOST_COMPOUNDS,
        unusual=UNUSUAL,
        cautions=cautions,
        standardised=standardised,
    )


def _row(
    model: Model,
    reference: Reference,
    column: int,
    values: Floats,
    percentile: float,
    pushes: Floats,
    x: Floats,
) -> dict[str, Any]:
    """The drivers are those that push the way in which the sample stands out."""
    spec, trusted = decimals(reference.quantiles[[0, -1], column]), bool(reference.trusted[column])
    pushes = pushes * (1 if percentile >= 50 else -1)
    leading = [j for j in np.argsort(-pushes, kind="stable")[:_DRIVERS] if pushes[j] > 0]
    drivers = ", ".join(f"{model.genes[j]} {'high' if x[j] > 0 else 'low'}" for j in leading)
    return {
        "Compound": model.compounds[column],
        "Percentile": number(percentile, ".0f") if trusted else Cell("cannot be forecast"),
        "Forecast": number(values[0], spec),
        "90% interval": interval(values[1], values[2], spec),
        "Error removed in testing": number(reference.r2[column], ".0%"),
        "Driven by": drivers if trusted else "",
    }


@styled()
def _figure(reference: Reference, X: Floats, samples: np.ndarray, unlike: np.ndarray) -> Figure:
    figure, (axes,) = panels(height=3.6, width=5.4)
    known, new = (
        np.pad(a, ((0, 0), (0, 1)))[:, :2] for a in (reference.points, X @ reference.axes.T)
    )
    axes.scatter(
        known[:, 0], known[:, 1], s=8, color="#b4bac2", linewidths=0, label="Training lines"
    )
    for among, tint, title in (
        (~unlike, PALETTE[0], "New"),
        (unlike, PALETTE[1], "New, and unlike them"),
    ):
        if among.any():
            axes.scatter(new[among, 0], new[among, 1], s=18, color=tint, linewidths=0, label=title)
    for name, place in zip(samples, new, strict=True) if len(samples) <= _NAMED else ():
        axes.annotate(
            short(str(name), 14), place, xytext=(3, 3), textcoords="offset points", fontsize=7
        )
    axes.set(xlabel="First principal component of the training lines", ylabel="Second")
    axes.grid(False)
    figure.legend(loc="outside upper right", ncols=3)
    return figure
