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
from pemix.models.shared.probes import SharedErrors
from pemix.models.shared.scaling import Scaling, standard_responses, without_wild
from pemix.saved.model import Model
from pemix.saved.store import save_model
from pemix.saved.training_summary import TrainingSummary
from pemix.saved.weights import Weights
from pemix.tables.compounds import ALPHA
from pemix.tables.predictions import fit_table, in_order


def final_model(
    cohort: Path,
    batches: Sequence[Path],
    provenance: Path,
    subgroups: Path,
    errors: Path,
    predictions: Path,
    compounds: Path,
    model: Path,
) -> None:
    """The configured method as fitted on the whole cohort, at the K that its criterion chose.

    A panel in which the test found no subgroups may have K = 1.
    """
    matched, run = read_cohort(cohort), read_json(provenance)
    config, data = run["config"], Dataset.of(matched)
    method, tests = config["model"]["method"], read_tsv(subgroups)
    records = in_order(list(read_batches(batches, "whole", [method])), [method])
    with_one, without_one = (fit_table(records, config["components"] + more) for more in ([1], []))
    grouped = with_one["panel"].isin(tests.loc[tests["k"] > 1, "panel"])
    chosen = without_one["chosen"].where(grouped, with_one["chosen"])
    if len(lost := with_one[~with_one["panel"].isin(with_one["panel"][chosen])]):
        raise PemixError(
            f"No model can be saved: {method} failed on the whole cohort "
            f"({lost['error'].iloc[-1]}). Name another of the methods in model.method."
        )
    kept = [record for (_, record), own in zip(records, chosen, strict=True) if own]
    kept.sort(key=lambda record: record.columns(1))
    submodels = [submodel for record in kept for submodel in record.models]
    columns = [column for record in kept for column in record.columns(data.Y.shape[1])]
    with np.load(errors) as stored:
        shared = SharedErrors(**stored) if len(kept) > 1 else None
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
