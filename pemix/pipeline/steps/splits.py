"""Drawing the splits, and screening genes within them."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from pemix.cohort.donors import donor_cautions
from pemix.cohort.store import read_cohort
from pemix.evaluation.dataset import Dataset, screen_panels
from pemix.evaluation.splits import cautions, fitted_panels, make_splits, panel_table, stored_test
from pemix.evaluation.tasks import all_tasks
from pemix.files.tables import read_tsv, write_parquet, write_tsv
from pemix.names.spelling import examples
from pemix.pipeline.settings import Screening, Splitting

log = logging.getLogger(__name__)


def split(
    cohort: Path, splits: Path, panels: Path, settings: Splitting, screening: Path | None = None
) -> None:
    """In a run that screens no genes, this writes the table of ``screening``, with no rows."""
    matched, config = read_cohort(cohort), vars(settings)
    donors = donor_cautions(matched.obs, settings.splits.get("group"))
    for sentence in (*cautions(matched.n_obs, matched.n_vars, config), *donors):
        log.warning("%s", sentence)
    write_parquet(splits, drawn := make_splits(matched, config))
    write_tsv(panels, table := panel_table(matched, drawn, config))
    if len(passed := table.loc[table["passed_over"] != "", "compound"]):
        log.warning("Passed over: %s. tables/panels.tsv says why.", examples(passed))
    if screening:
        nothing = pd.DataFrame({"kind": [""], "split": 0, "gene": "", "panel": ""}).iloc[:0]
        write_parquet(screening, nothing.astype("string").astype({"split": int}))


def screen_genes(
    cohort: Path, splits: Path, panels: Path, screening: Path, settings: Screening
) -> None:
    """Write a row per task, panel and screened gene: ``kind``, ``split``, ``gene``, ``panel``."""
    matched, drawn = read_cohort(cohort), pd.read_parquet(splits)
    data, fitted, tables = Dataset.of(matched), fitted_panels(read_tsv(panels)), []
    for task in all_tasks(vars(settings)):
        test = stored_test(drawn, task.split, matched.obs_names)
        seen = data.seen_by(task, settings.seed)
        columns = np.array(screen_panels(seen, test, settings.screening, fitted))
        genes = pd.Categorical.from_codes(columns.ravel(), matched.var_names)
        names = pd.Categorical([panel.name for panel in fitted]).repeat(columns.shape[1])
        tables.append(
            pd.DataFrame({"kind": task.kind, "split": task.split, "gene": genes, "panel": names})
        )
    write_parquet(screening, pd.concat(tables, ignore_index=True))
