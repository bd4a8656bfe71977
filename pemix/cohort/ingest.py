"""Reading a cohort's files, and keeping what was read."""

from dataclasses import asdict, dataclass
from pathlib import Path

import anndata
import pandas as pd

from pemix import files
from pemix.cohort.store import write_h5ad
from pemix.reading.expression.batch import build_parts, read_parts
from pemix.reading.features.read import Features, read_features
from pemix.reading.files.checksums import describe_files
from pemix.reading.layouts.layout import Responses, all_names
from pemix.reading.responses.read import read_responses
from pemix.reading.samples_table import read_samples
from pemix.reading.source import Notes, Settings, Source


@dataclass
class Inputs:
    """The files as read, before any sample is matched or any compound chosen."""

    expression: anndata.AnnData
    responses: Responses
    samples: pd.DataFrame | None
    files: pd.DataFrame  # From `describe_files`.
    notes: Notes
    features: Features | None = None


def read_inputs(settings: Settings) -> Inputs:
    """Read the files together, so that the names in one can settle another's orientation."""
    roles = [
        role for role in ("expression", "responses", "samples", "features") if settings.get(role)
    ]
    sources = {role: Source(role, settings[role]) for role in roles}
    checked = describe_files(list(sources.values()))
    _refuse_responses_as_genes(sources, checked)
    parts = read_parts(sources["expression"])
    sides = [part.matrix.names_along(rows) for part in parts for rows in (True, False)]
    known = {str(name) for name in (settings.get("matching") or {}).get("aliases") or ()}
    samples = None
    if "samples" in sources:
        sources["samples"].samples = {name for part in parts for name in part.matrix.sample_names()}
        known |= all_names(samples := read_samples(sources["samples"]))
    compounds = [] if settings["compounds"] == "all" else list(map(str, settings["compounds"]))
    responses = read_responses(sources["responses"], known.union(*sides), compounds)
    known |= all_names(responses.samples)
    expression = build_parts(parts, known)
    known |= all_names(expression.obs)
    features = read_features(sources["features"], known) if "features" in sources else None
    notes = Notes(
        [sentence for source in sources.values() for sentence in source.notes.detected],
        [sentence for source in sources.values() for sentence in source.notes.warnings],
    )
    return Inputs(expression, responses, samples, checked, notes, features)


def _refuse_responses_as_genes(sources: dict[str, Source], checked: pd.DataFrame) -> None:
    expression, responses = sources["expression"], sources["responses"]
    same = all(expression.peek(part) == responses.peek(part) for part in ("member", "sheet"))
    if (
        same
        and checked["sha256"][0] == checked["sha256"][1]
        and not expression.peek("columns.ignore")
    ):
        raise expression.error(
            "this is also the response file, so responses would pass for genes. List every column "
            f"that is not a gene under {expression.key('columns.ignore')}."
        )


def write_inputs(inputs: Inputs, folder: files.StrPath) -> None:
    folder = Path(folder)
    write_h5ad(inputs.expression, folder / "expression.h5ad")
    if inputs.features:  # Parquet needs gigabytes for a table of 20,000 columns.
        values = inputs.features.values
        names = pd.DataFrame(index=values.columns)
        write_h5ad(anndata.AnnData(values.to_numpy(float), var=names), folder / "features.h5ad")
    tables = {
        "responses": inputs.responses.values,
        "response_samples": inputs.responses.samples,
        "samples": inputs.samples,
        "feature_samples": inputs.features.samples if inputs.features else None,
    }
    for name, table in tables.items():
        if table is not None:
            with files.atomic(folder / f"{name}.parquet") as partial:
                table.to_parquet(partial, index=False)
    summary = {
        "files": inputs.files.to_dict("list"),
        "measure": inputs.responses.measure,
        "outcome": inputs.responses.outcome,
        "implied": inputs.responses.implied,
        "notes": asdict(inputs.notes),
    }
    files.write_json(folder / "inputs.json", summary)


def load_inputs(folder: files.StrPath) -> Inputs:
    folder = Path(folder)
    summary = files.read_json(folder / "inputs.json")
    has_samples = "samples" in summary["files"]["role"]
    features = None
    if "features" in summary["files"]["role"]:
        values = anndata.read_h5ad(folder / "features.h5ad").to_df().reset_index(drop=True)
        features = Features(values, pd.read_parquet(folder / "feature_samples.parquet"))
    responses, described = (
        pd.read_parquet(folder / f"{name}.parquet") for name in ("responses", "response_samples")
    )
    return Inputs(
        anndata.read_h5ad(folder / "expression.h5ad"),
        Responses(responses, described, summary["measure"], summary["outcome"], summary["implied"]),
        pd.read_parquet(folder / "samples.parquet") if has_samples else None,
        pd.DataFrame(summary["files"]),
        Notes(**summary["notes"]),
        features,
    )
