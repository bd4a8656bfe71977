"""Linear mixtures as named arrays. The names are part of the saved model's format."""

from collections.abc import Mapping, Sequence
from dataclasses import fields

from pemix.models.shared.arrays import Floats
from pemix.models.shared.linear_mixture import LinearMixture


def model_arrays(models: Sequence[LinearMixture]) -> dict[str, Floats]:
    return {
        f"part{index}.{entry.name}": getattr(model, entry.name)
        for index, model in enumerate(models)
        for entry in fields(model)
    }


def stored_models(arrays: Mapping[str, Floats]) -> list[LinearMixture]:
    """Undo `model_arrays`."""
    parts = sum(name.endswith(".coef") for name in arrays)
    return [
        LinearMixture(**{e.name: arrays[f"part{index}.{e.name}"] for e in fields(LinearMixture)})
        for index in range(parts)
    ]
