"""Saving the final model."""

from collections.abc import Sequence
from pathlib import Path

from pemix.cohort.store import read_cohort
from pemix.errors import PemixError
from pemix.evaluation.dataset import Dataset
from pemix.evaluation.records import read_batches
from pemix.files import read_json
from pemix.models.shared.arrays import centre_and_scale
from pemix.names.cell_lines import split_names
from pemix.saved.model import Model, Weights
from pemix.saved.store import save_model
from pemix.tables.predictions import fit_table


def final_model(cohort: Path, batches: Sequence[Path], provenance: Path, model: Path) -> None:
    """The configured method as fitted on the whole cohort, at the K that its criterion chose."""
    matched, run = read_cohort(cohort), read_json(provenance)
    config, data = run["config"], Dataset.of(matched)
    method = config["model"]["method"]
    records = [item for item in read_batches(batches, "whole") if item[1].method == method]
    chosen = fit_table(records, config["components"]).query("chosen").index
    if chosen.empty:
        raise PemixError(
            f"No model can be saved: {method} failed on the whole cohort ({records[-1][1].error}). "
            "Name another of the methods in model.method."
        )
    parts = records[chosen[0]][1].models
    final = Model(
        method=method,
        genes=list(matched.var_names),
        compounds=run["compounds"],
        transforms={
            role: config.get(role, {}).get("transform", "none")
            for role in ("expression", "responses")
        },
        provenance=run,
        _weights=Weights(parts, *centre_and_scale(data.X), *centre_and_scale(data.Y)),
        _gene_ids={
            gene: sorted(split_names(ids))
            for gene, ids in matched.var.get("ids", {}).items()
            if ids
        },
    )
    save_model(final, model)
