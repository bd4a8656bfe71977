"""All the fits of a task, computed or taken from the cache."""

import logging
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

from pemix.evaluation.cache import array_digest, cached
from pemix.evaluation.dataset import Dataset
from pemix.evaluation.fitting import Scored, fit_and_score
from pemix.evaluation.methods import METHODS
from pemix.evaluation.records import Record
from pemix.evaluation.tasks import Task
from pemix.evaluation.training import Training
from pemix.models.shared.arrays import Indices, Mask

log = logging.getLogger(__name__)


class Runner:
    """``settings`` holds the config keys that affect a fit, and ``code`` a digest per method."""

    def __init__(self, settings: Mapping[str, Any], code: Mapping[str, str], folder: Path) -> None:
        self.settings, self.code, self.folder = settings, code, folder

    def split(self, data: Dataset, task: Task, test: Mask, genes: Indices) -> Iterator[Record]:
        """Train outside ``test`` and score inside it. The whole cohort is scored on itself."""
        data = data.seen_by(task, self.settings["seed"])
        whole = task.kind == "whole"

        def prepare() -> tuple[Training, Scored]:
            training = self.training(data.take(~test), task, genes)
            scored = data if whole else data.take(test)
            return training, Scored.of(scored, training, self.settings["scale"])

        key = array_digest(*data.arrays, test, genes)
        return self.records(task, key, prepare, keep_models=whole)

    def training(self, data: Dataset, task: Task, genes: Indices) -> Training:
        return Training(data, genes, task.seed(self.settings["seed"], "fit"), self.settings)

    def records(
        self,
        task: Task,
        data_key: str,
        prepare: Callable[[], tuple[Training, Scored]],
        keep_models: bool = False,
    ) -> Iterator[Record]:
        prepared = cache(prepare)

        def compute(method: str, k: int) -> Record:
            training, scored = prepared()
            return fit_and_score(training, method, k, scored, keep_models)

        for method, k in task.fits(self.settings["methods"], self.settings["components"]):
            sections = ("seed", "scale", "screening", *METHODS[method].settings)
            key = [data_key, task.label, k, self.code[method], [self.settings[s] for s in sections]]
            record, new = cached(self.folder / method, key, partial(compute, method, k))
            outcome = f"fitted in {record.seconds:.2f} s" if new else "reused"
            log.info("%s %s K=%d %s", task.label, method, k, "failed" if record.error else outcome)
            yield record
