"""A batch of fits."""

import zipfile
from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from pemix.cohort.store import read_cohort
from pemix.evaluation.dataset import Dataset, screen_panels
from pemix.evaluation.methods import METHODS, uses_screening
from pemix.evaluation.records import Record, add_to_batch
from pemix.evaluation.runner import Runner
from pemix.evaluation.splits import fitted_panels, in_shards, stored_test
from pemix.evaluation.tasks import Panel, Task
from pemix.files import atomic
from pemix.files.tables import read_tsv
from pemix.models.shared.arrays import Mask
from pemix.models.transfer.reference_models import ReferenceModels
from pemix.pipeline.start_up import starting_up


class Stored:
    """What the steps before the fits wrote, for some splits."""

    def __init__(
        self,
        cohort: Path,
        splits: Path,
        panels: Path,
        screening: Path,
        wanted: Sequence[int],
        reference: Path | None = None,
    ) -> None:
        self.cohort, own = read_cohort(cohort), [("split", "in", list(wanted))]
        models = ReferenceModels.load(reference) if reference else None
        self.data = Dataset.of(self.cohort, models)
        self.panels = fitted_panels(read_tsv(panels))
        self.drawn, listed = (pd.read_parquet(path, filters=own) for path in (splits, screening))
        self._columns = self.cohort.var_names.get_indexer(listed["gene"])
        self._rows = listed.groupby(["kind", "split", "panel"]).indices

    def test(self, task: Task) -> Mask:
        return stored_test(self.drawn, task.split, self.cohort.obs_names)

    def fits(self, runner: Runner, task: Task, panels: Sequence[Panel]) -> Iterator[Record]:
        settings, test = runner.settings, self.test(task)
        if len(self._columns):
            genes = [self._columns[self._rows[*task, panel.name]] for panel in panels]
        elif uses_screening(settings["methods"]):  # The run's own methods needed no screen.
            seen = self.data.seen_by(task, settings["seed"])
            genes = screen_panels(seen, test, settings["screening"], panels)
        else:
            genes = [self._columns] * len(panels)
        return runner.fit_task(self.data, task, test, dict(zip(panels, genes, strict=True)))


def fit(
    cohort: Path,
    splits: Path,
    panels: Path,
    screening: Path,
    batch: Path,
    tasks: Sequence[Sequence[Any]],
    shards: int,
    settings: Mapping[str, Any],
    code: Mapping[str, str],
    cache: str,
    reference: Path | None = None,
) -> None:
    """Each of ``tasks`` is a kind, a split, and the span of ``shards`` whose panels to fit."""
    with starting_up():
        for method in settings["methods"]:
            import_module(METHODS[method].module)
    runner, own = Runner(settings, code, Path(cache)), [split for _, split, *_ in tasks]
    stored = Stored(cohort, splits, panels, screening, own, reference)
    with atomic(batch) as partial, zipfile.ZipFile(partial, "w") as archive:
        for kind, split, *span in tasks:
            task, due = Task(kind, split), in_shards(stored.panels, shards, range(*span))
            for record in stored.fits(runner, task, due):
                add_to_batch(archive, task, record)
