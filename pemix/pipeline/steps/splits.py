"""Drawing the splits, and screening genes within them."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from pemix.cohort.store import read_cohort
from pemix.evaluation.dataset import Dataset, screen
from pemix.evaluation.splits import cautions, make_splits, stored_test
from pemix.evaluation.tasks import all_tasks
from pemix.files.tables import write_parquet

log = logging.getLogger(__name__)


def split(cohort: Path, splits: Path, config: Mapping[str, Any]) -> None:
    write_parquet(splits, make_splits(read_cohort(cohort), config))


def screen_genes(cohort: Path, splits: Path, screening: Path, config: Mapping[str, Any]) -> None:
    """Write a row per task and screened gene: ``kind``, ``split``, ``gene``."""
    matched, drawn = read_cohort(cohort), pd.read_parquet(splits)
    for sentence in cautions(matched.n_obs, config):
        log.warning("%s", sentence)
    data, tables = Dataset.of(matched), []
    for task in all_tasks(config):
        test = stored_test(drawn, task.split, matched.obs_names)
        columns = screen(data.seen_by(task, config["seed"]), test, config["screening"])
        genes = matched.var_names[columns]
        tables.append(pd.DataFrame({"kind": task.kind, "split": task.split, "gene": genes}))
    write_parquet(screening, pd.concat(tables, ignore_index=True))
