"""A batch of fits."""

import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from pemix.cohort.store import read_cohort
from pemix.evaluation.dataset import Dataset
from pemix.evaluation.records import add_to_batch
from pemix.evaluation.runner import Runner
from pemix.evaluation.splits import fitted_panels, in_parts, stored_test
from pemix.evaluation.tasks import Task
from pemix.files import atomic
from pemix.files.tables import read_tsv


def fit(
    cohort: Path,
    splits: Path,
    panels: Path,
    screening: Path,
    batch: Path,
    tasks: Sequence[Sequence[Any]],
    parts: int,
    settings: Mapping[str, Any],
    code: Mapping[str, str],
    cache: str,
) -> None:
    """Each of ``tasks`` is a kind, a split, and the span of ``parts`` whose panels to fit."""
    matched = read_cohort(cohort)
    data, runner = Dataset.of(matched, settings["group"]), Runner(settings, code, Path(cache))
    own = [("split", "in", [split for _, split, *_ in tasks])]
    drawn, fitted = pd.read_parquet(splits, filters=own), fitted_panels(read_tsv(panels))
    listed = pd.read_parquet(screening, filters=own)
    columns = matched.var_names.get_indexer(listed["gene"])
    rows = listed.groupby(["kind", "split", "panel"]).indices
    with atomic(batch) as partial, zipfile.ZipFile(partial, "w") as archive:
        for kind, split, *span in tasks:
            task, test = Task(kind, split), stored_test(drawn, split, matched.obs_names)
            due = in_parts(fitted, parts, range(*span))
            screened = {panel: columns[rows[kind, split, panel.name]] for panel in due}
            for record in runner.panels(data, task, test, screened):
                add_to_batch(archive, task, record)
