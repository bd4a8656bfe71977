"""One page on new samples, which can be read by sample or by compound."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from pemix.errors import PemixError
from pemix.files.tables import format_tsv
from pemix.models.shared.arrays import Floats, Mask, leading
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.names.features import MARK, is_feature
from pemix.report.cells import Row, significant
from pemix.report.names import listed, plain, synonyms
from pemix.report.page import Page
from pemix.report.plots import BLUE, GREY, ORANGE, Axis, Mark, Plot
from pemix.saved.model import Batch, Model
from pemix.saved.sensitivity import LARGE_EFFECT, UNUSUAL, Sensitivity

_EXPLAINED, _DRIVERS = 30, 4  # So many of a sample's leading forecasts get so many of their inputs.
_NAMED = 12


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
    end, samples = model.provenance.get("sensitive", ""), list(map(str, batch.measured.index))
    found = Sensitivity.of(model._weights, training, end, batch, forecasts)
    blank = ~batch.X[:, [not is_feature(name) for name in model.genes]].any(axis=1)
    unlike, wanted = training.are_unlike(batch.X) | blank, np.isin(model.compounds, model._wanted)
    orders = [own[wanted[own]] for own in map(found.order, range(len(samples)))]
    page = Page(path.parent)
    page.store.add("forecasts.tsv", format_tsv(model._as_asked(forecasts, batch)))
    rows = {
        "samples": samples,
        "compounds": model.compounds,
        "seen": batch.seen.tolist(),
        "rows": [
            row for at, own in enumerate(orders) for row in _rows(model, found, batch, at, own)
        ],
    }
    page.store.add("rows", json.dumps(rows, separators=(",", ":")))
    by_sample: list[Row] = [
        {
            "name": name,
            "link": f"#sample_{at}",
            "seen": "yes" * bool(batch.seen[at]),
            "unlike": "yes" * bool(unlike[at]),
            "count": int(found.unusual[at, order].sum()),
            "unusual": "every forecast has a caution"
            if (found.cautions[at, order] != "").all()
            else listed((model.compounds[c] for c in order if found.unusual[at, c]), 5),
        }
        for at, (name, order) in enumerate(zip(samples, orders, strict=True))
    ]
    by_compound: list[Row] = [
        {
            "name": model.compounds[c],
            "link": f"#compound_{c}",
            "words": "\n".join(synonyms(model.compounds[c])),
            "trusted": "yes" if training.trusted[c] else "not shown",
            "r2": training.r2[c],
            "count": int(found.unusual[:, c].sum()),
            "unusual": listed(
                (samples[at] for at in np.argsort(-found.effect[:, c]) if found.unusual[at, c]), 5
            ),
        }
        for c in np.flatnonzero(wanted)
    ]
    page.write(
        "samples.html",
        path.name,
        model=model,
        samples=by_sample,
        compounds=by_compound,
        resemblance=_resemblance(training.points, batch.X @ training.axes.T, samples, unlike),
        measured=int(found.measured.sum()),
        limits={"percentile": UNUSUAL, "deviations": LARGE_EFFECT, "explained": _EXPLAINED},
        cautions=warnings,
        standardised=standardised,
    )


def _rows(model: Model, found: Sensitivity, batch: Batch, at: int, order: np.ndarray) -> list[list]:
    """One sample's rows, as the page's script reads them."""
    rows, x = [], batch.X[at]
    submodels = [(own, c) for own in model._weights.submodels for c in range(own.coef.shape[1])]
    for place, c in enumerate(order):
        caution, measured, drivers = str(found.cautions[at, c]), found.measured[at, c], ""
        if place < _EXPLAINED and not caution and not measured:
            pushes = contributions(submodels[c][0], x)[submodels[c][1]]
            pushes = pushes * np.sign(found.value[at, c] - found.typical[c])
            drivers = ", ".join(
                _state(model.genes[j], x[j]) for j in leading(pushes, _DRIVERS) if pushes[j] > 0
            )
        interval = "measured" if measured else _interval(found.lower[at, c], found.upper[at, c])
        percentile = found.percentile[at, c]
        rows.append(
            [
                *(at, int(c), bool(found.unusual[at, c])),
                *(significant(own, 3) for own in (found.value[at, c], found.typical[c])),
                interval,
                "" if caution or np.isnan(percentile) else f"{percentile:.0f}",
                *(caution, drivers, float(f"{found.effect[at, c]:.4g}")),
            ]
        )
    return rows


def _state(name: str, score: float) -> str:
    """A feature may be an amount too, so only an alteration is called present or absent."""
    altered = plain(name) != name.removesuffix(MARK)
    return (("no ", "") if altered else ("low ", "high "))[bool(score > 0)] + plain(name)


def _interval(lower: float, upper: float) -> str:
    low, high = significant(lower, 3), significant(upper, 3)
    if np.isinf(lower):
        return "any value" if np.isinf(upper) else f"{high} or less"
    return f"{low} or more" if np.isinf(upper) else f"{low} to {high}"


def _resemblance(known: Floats, new: Floats, names: list[str], unlike: Mask) -> Plot:
    """All of a few samples are named, and of many the first that are unlike the others."""
    known, new = (np.pad(points, ((0, 0), (0, 2)))[:, :2] for points in (known, new))
    colours = [ORANGE if own else BLUE for own in unlike]
    named = np.flatnonzero(unlike | (len(names) <= _NAMED))[:_NAMED]
    return Plot(
        "The new samples among the training samples",
        Axis("First principal component of the training samples"),
        Axis("Second"),
        [
            Mark("points", known[:, 0], known[:, 1], GREY, 2),
            Mark("points", new[:, 0], new[:, 1], colours, 3, names=names),
        ],
        {"Training samples": GREY, "New": BLUE, "New, and unlike them": ORANGE},
        [(names[at], new[at, 0], new[at, 1]) for at in named],
    )


def contributions(submodel: LinearMixture, x: Floats) -> Floats:
    """Each standard score times the forecast's slope in it at ``x``, (q, p).

    That is exact for a linear model. For a gate it is the first order, and for a transformed
    response it is on the latent scale.
    """
    weights = submodel.predictive(x[None]).weights[0]
    means = submodel.intercept + submodel.coef @ x
    through_gate = (weights[:, None] * (means - weights @ means)).T @ submodel.gate_coef
    return (np.tensordot(weights, submodel.coef, axes=1) + through_gate) * x
