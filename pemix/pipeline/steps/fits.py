"""A batch of fits."""

import zipfile
from collections.abc import Iterator, Sequence
from importlib import import_module
from pathlib import Path

import pandas as pd

from pemix.cohort.store import read_cohort
from pemix.evaluation.dataset import Dataset, screen_panels
from pemix.evaluation.methods import METHODS, uses_screening
from pemix.evaluation.records import Record, add_to_batch
from pemix.evaluation.runner import Runner
from pemix.evaluation.splits import fitted_panels, in_shards, stored_test
from pemix.evaluation.tasks import Panel, Task, all_tasks
from pemix.files.tables import read_tsv
from pemix.models.shared.arrays import Mask
from pemix.models.transfer.reference_models import ReferenceModels
from pemix.pipeline.fingerprint import NUMERICAL, installed
from pemix.pipeline.settings import Fitting, FittingSplits
from pemix.pipeline.stamps import WORK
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


def runner_of(settings: Fitting, outdir: Path) -> Runner:
    """The libraries are those of the job, which under conda are not the controller's."""
    return Runner(vars(settings), outdir / WORK / "fits", " ".join(map(installed, NUMERICAL)))


def fit(
    cohort: Path,
    splits: Path,
    panels: Path,
    screening: Path,
    batch: Path,
    settings: FittingSplits,
    span: range,
    outdir: Path,
    reference: Path | None = None,
) -> None:
    """``span`` counts through the shards of the first task, then of the second, and so on."""
    with starting_up():
        for method in settings.methods:
            import_module(METHODS[method].module)
    shards, runner, every = settings.shards, runner_of(settings, outdir), all_tasks(vars(settings))
    tasks = {at * shards: every[at] for at in sorted({place // shards for place in span})}
    stored = Stored(cohort, splits, panels, screening, [t.split for t in tasks.values()], reference)
    with zipfile.ZipFile(batch, "w") as archive:
        for first, task in tasks.items():
            due = in_shards(stored.panels, shards, range(span.start - first, span.stop - first))
            for record in stored.fits(runner, task, due):
                add_to_batch(archive, task, record)
