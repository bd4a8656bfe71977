"""The compounds most worth measuring, and what measuring them gains on test samples."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pemix.cohort.store import read_cohort
from pemix.evaluation.dataset import Dataset
from pemix.evaluation.probing import MOST_PROBES, error_weights, learn_errors, score_probes
from pemix.evaluation.splits import fitted_panels, stored_test
from pemix.evaluation.tasks import WHOLE, Task
from pemix.evaluation.training import Training
from pemix.files import atomic
from pemix.files.tables import read_tsv, write_tsv

_MOST_SPLITS = 10


def choose_probes(
    cohort: Path,
    splits: Path,
    panels: Path,
    predictions: Path,
    probes: Path,
    errors: Path,
    settings: Mapping[str, Any],
    method: str | None,
) -> None:
    """``method`` is the final model's, whose forecasts the probes correct. One panel has a
    covariance of its own, so its probes are listed and not scored."""
    matched, drawn, fitted = (
        read_cohort(cohort),
        pd.read_parquet(splits),
        fitted_panels(read_tsv(panels)),
    )
    data, columns = Dataset.of(matched, settings["group"]), [c for p in fitted for c in p.columns]
    names = matched.obsm["responses"].columns[columns]

    def train(task: Task) -> tuple[Training, np.ndarray]:
        test, no_genes = stored_test(drawn, task.split, matched.obs_names), np.empty(0, np.intp)
        whole = Training(data.take(~test), no_genes, task.seed(settings["seed"], "fit"), settings)
        return whole.of_panel(columns, no_genes), test

    training, _ = train(WHOLE)
    shared, _ = learn_errors(training)
    picked, left = shared.probes(MOST_PROBES, error_weights(training))
    table = pd.DataFrame(
        {"compound": names[picked], "measured": np.arange(len(picked)) + 1, "error_left": left}
    )
    with atomic(errors) as partial:
        np.savez(partial, **asdict(shared))

    rows: list[tuple] = []
    for split in drawn["split"].unique()[:_MOST_SPLITS] if len(fitted) > 1 and method else ():
        training, test = train(Task("split", int(split)))
        shared, ridge = learn_errors(training)
        centre, scale, weights = (
            training.response_centre,
            training.response_scale,
            error_weights(training),
        )
        own = [("method", "==", method), ("chosen", "==", True), ("split", "==", split)]
        found = pd.read_parquet(
            predictions, columns=["sample", "compound", "forecast"], filters=own
        )
        found = found.pivot(index="sample", columns="compound", values="forecast")
        forecasts = found.reindex(index=matched.obs_names[test], columns=names).to_numpy()
        rows += score_probes(
            shared,
            shared.probes(MOST_PROBES, weights)[0],
            weights,
            forecasts if settings["scale"] else (forecasts - centre) / scale,
            ridge[:, 0] + training.prepare(data.take(test)).X @ ridge[:, 1:].T,
            (data.Y[test][:, columns] - centre) / scale,
        )
    sums = (
        pd.DataFrame(rows, columns=["measured", "own", "ridge", "covered", "count"], dtype=float)
        .groupby("measured")
        .sum()
    )
    scores = {
        "test_error_over_ridge": sums["own"] / sums["ridge"],
        "test_coverage": sums["covered"] / sums["count"],
    }
    write_tsv(
        probes, table.assign(**{name: table["measured"].map(s) for name, s in scores.items()})
    )
