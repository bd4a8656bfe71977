"""The saved model's file: NumPy arrays and one JSON text in a zip, with no pickle.

docs/predict.md describes the format. A change to it needs a new version and a migration here.
Versions 2 to 4 only added entries, so the earlier ones are read as they are.
"""

import json
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pemix.errors import PemixError
from pemix.files import StrPath, atomic
from pemix.models.shared.named_arrays import model_arrays, stored_models
from pemix.models.shared.probes import SharedErrors
from pemix.saved.model import Model
from pemix.saved.training_summary import TrainingSummary
from pemix.saved.weights import Weights

FORMAT, FORMAT_VERSION = "pemix-model", 4
_DESCRIPTION = ("method", "genes", "compounds", "transforms", "provenance")
_SCALINGS = ("gene_centre", "gene_scale", "response_centre", "response_scale")
_MANY_WEIGHTS = 10**7  # Beyond this, dense ones are stored in single precision.
_ERRORS = ("loadings", "own", "bounds", "limits", "coverage")
_TRAINING = ("axes", "points", "quantiles", "r2", "trusted", "responses")
# The last word of the entries that may be infinite, and of those that may be NaN.
_UNBOUNDED, _UNTESTED = ("limits", "gene_limits", "open_ends", "df"), ("quantiles", "r2")


def save_model(model: Model, path: StrPath) -> None:
    arrays = {name: array for name, array in _arrays(model._weights) if array is not None}
    description = {"format": FORMAT, "format_version": FORMAT_VERSION, "entries": len(arrays)}
    description |= {name: getattr(model, name) for name in _DESCRIPTION}
    if model._gene_ids:
        description["gene_ids"] = model._gene_ids
    description["sample_names"] = model._sample_names
    large = sum(submodel.coef.size for submodel in model._weights.submodels) > _MANY_WEIGHTS
    with atomic(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        for name, array in {"description": np.array(json.dumps(description)), **arrays}.items():
            entry, dense = zipfile.ZipInfo(f"{name}.npy"), name.endswith("coef") and array.all()
            entry.compress_type = zipfile.ZIP_STORED if dense else zipfile.ZIP_DEFLATED
            with archive.open(entry, "w", force_zip64=array.nbytes > 2**30) as stream:
                np.save(
                    stream,
                    array.astype(np.float32) if dense and large else array,
                    allow_pickle=False,
                )


def _arrays(weights: Weights) -> Iterator[tuple[str, Any]]:
    yield from ((name, getattr(weights, name)) for name in (*_SCALINGS, "gene_limits", "open_ends"))
    yield from model_arrays(weights.submodels).items()
    yield from ((f"errors.{name}", getattr(weights.errors, name, None)) for name in _ERRORS)
    for name in _TRAINING:
        yield f"reference.{name}", getattr(weights.training, name, None)


def load_model(path: StrPath) -> Model:
    """Open the ``model.npz`` of a run.

    Parameters
    ----------
    path : str or path
        The file, of any released format version.

    Returns
    -------
    Model
    """
    try:
        stream = open(path, "rb")  # noqa: PTH123, SIM115
    except OSError as error:
        raise PemixError(f"Cannot read the model {path}: {error.strerror}.") from None
    try:
        with stream, np.lib.npyio.NpzFile(stream) as stored:
            description = json.loads(str(stored["description"]))
            if description["format"] != FORMAT:
                raise KeyError("format")
            if (version := description["format_version"]) not in range(1, FORMAT_VERSION + 1):
                raise PemixError(
                    f"{path} has format version {version}, and this pemix reads up to "
                    f"{FORMAT_VERSION}. Upgrade pemix."
                )
            if damaged := stored.zip and stored.zip.testzip():
                raise ValueError(f"the checksum of {damaged!r} is wrong")
            return _model(
                description, {n: np.asarray(stored[n], float) for n in stored if n != "description"}
            )
    except (PemixError, MemoryError):
        raise
    except Exception as error:  # A changed bit can raise almost anything from zipfile or NumPy.
        cause = " ".join(str(error).split())[:200]
        raise PemixError(
            f"{path} is not a pemix model, or is damaged ({cause}). Give the model.npz of a run."
        ) from None


def _model(description: Mapping[str, Any], arrays: Mapping[str, Any]) -> Model:
    if description.get("entries", len(arrays)) != len(arrays):
        raise ValueError("it has lost some of its entries")
    for name, array in arrays.items():
        kind = name.rpartition(".")[2]
        if (np.isnan(array).any() and kind not in _UNTESTED) or (
            np.isinf(array).any() and kind not in _UNBOUNDED
        ):
            raise ValueError(f"{name} is not finite")
    errors, training = (
        {name: arrays[key] for name in names if (key := f"{group}.{name}") in arrays}
        for group, names in (("errors", _ERRORS), ("reference", _TRAINING))
    )
    weights = Weights(
        stored_models(arrays),
        **{name: arrays[name] for name in _SCALINGS},
        errors=SharedErrors(**errors) if errors else None,
        training=TrainingSummary(**training) if training else None,
        gene_limits=arrays.get("gene_limits"),
        open_ends=arrays.get("open_ends"),
    )
    model = Model(
        **{name: description[name] for name in _DESCRIPTION},
        _weights=weights,
        _gene_ids=dict(description.get("gene_ids", {})),
        _sample_names=list(description.get("sample_names", [])),
    )
    _require_consistent(model)
    return model


def _require_consistent(model: Model) -> None:
    weights, submodels = model._weights, model._weights.submodels
    by_gene = [weights.gene_centre, weights.gene_scale, weights.gene_limits]
    by_gene += [array for submodel in submodels for array in (submodel.coef, submodel.gate_coef)]
    genes = {array.shape[-1] for array in by_gene if array is not None}
    compounds = {len(weights.response_centre), len(weights.response_scale)}
    compounds.add(sum(submodel.coef.shape[1] for submodel in submodels))
    if genes != {len(model.genes)} or compounds != {len(model.compounds)}:
        raise ValueError("its weights do not fit its genes and compounds")
    if min(weights.gene_scale.min(), weights.response_scale.min()) <= 0:
        raise ValueError("a scale is not positive")
    for submodel in submodels:
        np.linalg.cholesky(submodel.covariances)
        submodel.predictive(np.zeros((1, len(model.genes)))).mean()
