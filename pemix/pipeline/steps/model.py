"""Saving the final model."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from pemix.cohort.bounds import open_ends
from pemix.cohort.filters import gene_ids
from pemix.cohort.shared_lines import lines_of
from pemix.cohort.store import read_cohort
from pemix.errors import PemixError
from pemix.evaluation.dataset import Dataset
from pemix.evaluation.records import read_batches
from pemix.evaluation.splits import leaking_methods
from pemix.files import read_json
from pemix.files.tables import read_tsv
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.models.shared.probes import SharedErrors
from pemix.models.shared.scaling import Scaling, standard_responses, without_wild
from pemix.saved.model import Model
from pemix.saved.store import save_model
from pemix.saved.training_summary import TrainingSummary
from pemix.saved.weights import Weights
from pemix.tables.compounds import ALPHA
from pemix.tables.predictions import chosen_models, fit_table, in_order


def final_model(
    cohort: Path,
    batches: Sequence[Path],
    provenance: Path,
    errors: Path,
    predictions: Path,
    compounds: Path,
    model: Path,
) -> None:
    """The configured method as fitted on the whole cohort, each model at its chosen K."""
    matched, run = read_cohort(cohort), read_json(provenance)
    config, data = run["config"], Dataset.of(matched)
    method = config["model"]["method"]
    records = in_order(list(read_batches(batches, "whole", [method])), [method])
    fits = fit_table(records, config["components"])
    if len(lost := fits[~fits["panel"].isin(fits["panel"][fits["chosen"]])]):
        raise PemixError(
            f"No model can be saved: {method} failed on the whole cohort "
            f"({lost['error'].max()}). Name another of the methods in model.method."
        )
    kept: dict[tuple, LinearMixture] = {}  # By panel and place in it.
    for (_, record), chosen in zip(records, chosen_models(records, fits["chosen"]), strict=True):
        own = tuple(record.columns(data.Y.shape[1]))
        kept |= {(own, at): record.models[at] for at in np.flatnonzero(chosen)}
    submodels, panels = [kept[key] for key in sorted(kept)], sorted({own for own, _ in kept})
    columns = [column for own in panels for column in own]
    with np.load(errors) as stored:
        shared = SharedErrors(**stored) if len(panels) > 1 else None
    genes, responses = Scaling.of_genes(data.X, data.features), Scaling.of_responses(data.Y)
    centre, scale = responses.centre, responses.scale
    names = [run["compounds"][column] for column in columns]
    tested = pd.read_parquet(
        predictions,
        columns=["compound", "forecast", "observed", "training_mean"],
        filters=[("method", "==", method), ("chosen", "==", True)],
    )
    if config.get("responses", {}).get("scale"):
        place = pd.Index(run["compounds"]).get_indexer(tested["compound"])
        values = ["forecast", "observed", "training_mean"]
        tested[values] = centre[place, None] + scale[place, None] * tested[values]
    forecastable = read_tsv(compounds).set_index("compound").loc[names, "q_value"] < ALPHA
    if method in leaking_methods(matched.n_vars, config):
        tested["training_mean"] = np.nan  # So that it has no R².
    training = TrainingSummary.of(
        genes.impute(data.X), without_wild(data.Y[:, columns]), tested, forecastable
    )
    final = Model(
        method=method,
        genes=list(matched.var_names),
        compounds=names,
        transforms={
            role: config.get(role, {}).get("transform", "none")
            for role in ("expression", "responses")
        },
        provenance=run,
        _weights=Weights(
            submodels,
            genes.centre,
            genes.scale,
            centre[columns],
            scale[columns],
            shared,
            training,
            genes.limits,
            (centre + scale * open_ends(standard_responses(data.Y)[0], data.censored))[:, columns],
        ),
        _gene_ids={gene: ids for gene, ids in gene_ids(matched.var).items() if ids},
        _sample_names=[sorted(line.names) for line in lines_of(matched)],
    )
    save_model(final, model)
