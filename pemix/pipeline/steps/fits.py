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
from pemix.evaluation.splits import stored_test
from pemix.evaluation.tasks import Task
from pemix.files import atomic


def fit(
    cohort: Path,
    splits: Path,
    screening: Path,
    batch: Path,
    tasks: Sequence[Sequence[Any]],
    settings: Mapping[str, Any],
    code: Mapping[str, str],
    cache: str,
) -> None:
    matched = read_cohort(cohort)
    data, runner = Dataset.of(matched, settings["group"]), Runner(settings, code, Path(cache))
    own = [("split", "in", [split for _, split in tasks])]
    drawn = pd.read_parquet(splits, filters=own)
    screened = pd.read_parquet(screening, filters=own).groupby(["kind", "split"])["gene"]
    with atomic(batch) as partial, zipfile.ZipFile(partial, "w") as archive:
        for task in (Task(*task) for task in tasks):
            test = stored_test(drawn, task.split, matched.obs_names)
            genes = matched.var_names.get_indexer(screened.get_group(tuple(task)))
            for record in runner.split(data, task, test, genes):
                add_to_batch(archive, task, record)
