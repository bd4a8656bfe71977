"""Linear mixtures as named arrays. The names are part of the saved model's format."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields

import numpy as np

from pemix.models.shared.arrays import Floats
from pemix.models.shared.curve import Curve
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.models.shared.linked import Link

_WEIGHTS = ("gate_intercept", "gate_coef", "intercept", "coef", "covariances")
_CURVE = [entry.name for entry in fields(Curve)]


def model_arrays(models: Sequence[LinearMixture]) -> dict[str, Floats]:
    return {
        f"part{index}.{name}": array
        for index, model in enumerate(models)
        for name, array in _arrays(model)
    }


def _arrays(model: LinearMixture) -> Iterator[tuple[str, Floats]]:
    yield from ((name, getattr(model, name)) for name in _WEIGHTS)
    if model.limits is not None:
        yield "limits", model.limits
    if model.link:
        yield "df", np.array(model.link.df)
        for column, curve in enumerate(model.link.curves):
            yield from ((f"curve{column}.{name}", getattr(curve, name)) for name in _CURVE)


def stored_models(arrays: Mapping[str, Floats]) -> list[LinearMixture]:
    """Undo `model_arrays`."""
    parts = sum(name.endswith(".coef") for name in arrays)
    return [_stored(arrays, f"part{index}") for index in range(parts)]


def _stored(arrays: Mapping[str, Floats], part: str) -> LinearMixture:
    weights, link = {name: arrays[f"{part}.{name}"] for name in _WEIGHTS}, None
    if f"{part}.df" in arrays:
        curves = (
            Curve(*(arrays[f"{part}.curve{column}.{name}"] for name in _CURVE))
            for column in range(weights["coef"].shape[1])
        )
        link = Link(tuple(curves), float(arrays[f"{part}.df"]))
    return LinearMixture(**weights, link=link, limits=arrays.get(f"{part}.limits"))
