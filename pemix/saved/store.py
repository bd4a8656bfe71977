"""The saved model's file: NumPy arrays and one JSON text in a zip, with no pickle.

docs/predict.md describes the format. A change to it needs a new version and a migration here.
Version 2 only added arrays, so version 1 is read as it is.
"""

import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from pemix.errors import PemixError
from pemix.files import StrPath, atomic
from pemix.models.shared.named_arrays import model_arrays, stored_models
from pemix.models.shared.probes import SharedErrors
from pemix.saved.model import Model, Weights
from pemix.saved.reference import Reference

FORMAT, FORMAT_VERSION = "pemix-model", 2
_DESCRIPTION = ("method", "genes", "compounds", "transforms", "provenance")
_SCALINGS = ("gene_centre", "gene_scale", "response_centre", "response_scale")
_GROUPS: dict[str, type] = {"errors": SharedErrors, "reference": Reference}  # Each is optional.


def save_model(model: Model, path: StrPath) -> None:
    description = {"format": FORMAT, "format_version": FORMAT_VERSION}
    description |= {name: getattr(model, name) for name in _DESCRIPTION}
    if model._gene_ids:
        description["gene_ids"] = model._gene_ids
    arrays = {name: getattr(model._weights, name) for name in _SCALINGS}
    arrays |= model_arrays(model._weights.parts)
    for group in _GROUPS:
        if found := getattr(model._weights, group):
            arrays |= {f"{group}.{name}": array for name, array in asdict(found).items()}
    with atomic(path) as partial, partial.open("wb") as stream:
        np.savez_compressed(
            stream, allow_pickle=False, description=json.dumps(description), **arrays
        )


def load_model(path: StrPath) -> Model:
    """Open the ``model.npz`` of a run."""
    try:
        with open(path, "rb") as stream, np.lib.npyio.NpzFile(stream) as stored:  # noqa: PTH123
            description = json.loads(str(stored["description"]))
            if description["format"] != FORMAT:
                raise KeyError("format")
            if (version := description["format_version"]) not in range(1, FORMAT_VERSION + 1):
                raise PemixError(
                    f"{path} has format version {version}, and this pemix reads up to "
                    f"{FORMAT_VERSION}. Upgrade pemix."
                )
            scalings: dict[str, Any] = {name: stored[name] for name in _SCALINGS}
            groups = {name: _group(stored, name) for name in _GROUPS}
            weights = Weights(stored_models(stored), **scalings, **groups)
            model = Model(
                **{name: description[name] for name in _DESCRIPTION},
                _weights=weights,
                _gene_ids=dict(description.get("gene_ids", {})),
            )
            _require_consistent(model)
    except PemixError:
        raise
    except OSError as error:
        raise PemixError(f"Cannot read the model {path}: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise PemixError(
            f"{path} is not a pemix model, or is damaged ({error}). Give the model.npz of a run."
        ) from None
    return model


def _group(stored: Mapping[str, np.ndarray], group: str) -> Any:
    arrays = {
        name.partition(".")[2]: stored[name] for name in stored if name.startswith(f"{group}.")
    }
    return _GROUPS[group](**arrays) if arrays else None


def _require_consistent(model: Model) -> None:
    weights = model._weights
    genes = {len(weights.gene_centre), *(part.coef.shape[-1] for part in weights.parts)}
    compounds = sum(part.coef.shape[1] for part in weights.parts)
    if genes != {len(model.genes)} or compounds != len(model.compounds):
        raise ValueError("its weights do not fit its genes and compounds")
