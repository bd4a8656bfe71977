"""The compounds most worth measuring, and what measuring them gains on test samples."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from pemix.evaluation.probing import Probing
from pemix.evaluation.records import Record
from pemix.evaluation.tasks import WHOLE, Task
from pemix.files import atomic
from pemix.files.tables import write_tsv
from pemix.pipeline.settings import ProbeChoice
from pemix.pipeline.steps.fits import Stored, runner_of

_MOST_SPLITS = 10


def choose_probes(
    cohort: Path,
    splits: Path,
    panels: Path,
    screening: Path,
    predictions: Path,
    probes: Path,
    errors: Path,
    settings: ProbeChoice,
    outdir: Path,
) -> None:
    """One panel has a covariance of its own, so its probes are listed and not scored. Ridge's fits
    are reused if the run has made them."""
    stored = Stored(cohort, splits, panels, screening, range(_MOST_SPLITS + 1))
    runner, method = runner_of(settings, outdir), settings.final
    columns = [column for panel in stored.panels for column in panel.columns]
    responses = stored.cohort.obsm["responses"].iloc[:, columns]

    def learn(task: Task) -> tuple[Probing, list[Record]]:
        ridge = list(stored.fits(runner, task, stored.panels))
        Y = stored.data.Y[~stored.test(task)][:, columns]
        return Probing.of(ridge, Y, settings.scale), ridge

    whole, _ = learn(WHOLE)
    picked, left = whole.pick()
    table = pd.DataFrame(
        {
            "compound": responses.columns[picked],
            "measured": np.arange(len(picked)) + 1,
            "error_left": left,
        }
    )
    with atomic(errors) as partial:
        np.savez(partial, **asdict(whole.shared))

    rows: list[tuple] = []
    for split in stored.drawn["split"].unique() if len(stored.panels) > 1 and method else ():
        probing, ridge = learn(task := Task("split", int(split)))
        own = [("method", "==", method), ("chosen", "==", True), ("split", "==", split)]
        found = pd.read_parquet(
            predictions, columns=["sample", "compound", "forecast"], filters=own
        )
        found = found.pivot(index="sample", columns="compound", values="forecast")
        rows += probing.score(found.reindex_like(responses[stored.test(task)]).to_numpy(), ridge)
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
