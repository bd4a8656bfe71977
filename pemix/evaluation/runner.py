"""All the fits of a task, computed or taken from the store."""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

from pemix.cohort.panel_rule import MOST_TOGETHER
from pemix.evaluation.dataset import Dataset
from pemix.evaluation.fit_store import FitStore, array_digest
from pemix.evaluation.fitting import EvaluationSet, fit_and_score
from pemix.evaluation.methods import METHODS
from pemix.evaluation.records import Record
from pemix.evaluation.splits import supported_components
from pemix.evaluation.tasks import Panel, Task
from pemix.evaluation.training import Samples, Training
from pemix.models.shared.arrays import Indices, Mask
from pemix.models.shared.scaling import without_wild

log = logging.getLogger(__name__)


class Runner:
    """``settings`` has the fields of `Fitting`. ``libraries`` names the versions in use."""

    def __init__(self, settings: Mapping[str, Any], folder: Path, libraries: str = "") -> None:
        self.settings, self.folder, self.libraries = settings, folder, libraries

    def seen_by(self, method: str) -> dict[str, Any]:
        """The only settings that a method can read. Its fits are filed under all of them."""
        screened = ["screening"] * (METHODS[method].genes == "screened")
        names = ("seed", "scale", *METHODS[method].settings, *screened)
        return {name: self.settings[name] for name in names}

    def fit_task(
        self, data: Dataset, task: Task, test: Mask, screened: Mapping[Panel, Indices]
    ) -> Iterator[Record]:
        """Train outside ``test`` and score inside it. The whole cohort is scored on itself."""
        data = data.seen_by(task, self.settings["seed"])

        def prepare() -> tuple[Training, EvaluationSet]:
            training = self.training(data.take(~test), task)
            scored = replace(data, Y=without_wild(data.Y))
            if task.kind == "whole":  # The same standard scores, without a second copy.
                samples = Samples(training.X, training.tissues)
            else:
                samples = training.prepare(scored := scored.take(test))
            return training, EvaluationSet.of(samples, scored.Y, training, self.settings["scale"])

        return self.fit_panels(task, data, array_digest(test), screened, prepare)

    def training(self, data: Dataset, task: Task) -> Training:
        """With all compounds and no screened genes: what the panels share."""
        seed = task.seed(self.settings["seed"], "fit")
        return Training(data, seed, {}, task.kind == "whole")

    def fit_panels(
        self,
        task: Task,
        data: Dataset,
        scored_key: str,
        screened: Mapping[Panel, Indices],
        prepare: Callable[[], tuple[Training, EvaluationSet]],
    ) -> Iterator[Record]:
        prepared, methods = cache(prepare), self.settings["methods"]
        if self.settings.get("default_methods") and len(set(data.tissues) - {""}) < 2:
            methods = [name for name in methods if name != "tissue_mean"]
        components = supported_components(len(data.X), self.settings)
        common = [
            array_digest(data.X, data.tissues, data.groups),
            data.features,
            scored_key,
            self.libraries,
        ]
        store = FitStore(self.folder / task.label)

        # A method that borrows depends on the reference, and on the other panels' responses.
        borrowed = data.reference and array_digest(data.Y, *vars(data.reference).values())

        @lru_cache(maxsize=1)
        def of_panel(panel: Panel) -> tuple[Training, EvaluationSet]:
            training, scored = prepared()
            return training.of_panel(panel.columns, screened[panel]), scored.of_panel(panel.columns)

        def restarts(method: str) -> int:
            """A screen has too many fits to restart, and its report rests on none of them."""
            thorough = task.kind == "whole" and data.Y.shape[1] <= MOST_TOGETHER
            return METHODS[method].restarts if thorough else 1

        def compute(panel: Panel, method: str, k: int) -> Record:
            training, scored = of_panel(panel)
            training.config = self.seen_by(method)
            return fit_and_score(training, method, k, scored, task.kind, restarts(method))

        for panel, genes in screened.items():
            own = list(panel.columns)
            content = array_digest(data.Y[:, own], data.censored[:, own])
            for method, k in task.fits(methods, components):
                key = [*common, content, task.label, k, restarts(method), self.seen_by(method)]
                key += [self.settings["code"][method]]
                if METHODS[method].genes == "screened":
                    key += [array_digest(genes)]
                if METHODS[method].borrows:
                    key += [borrowed, own]
                record, new = store.get(key, partial(compute, panel, method, k))
                outcome = f"fitted in {record.seconds:.2f} s" if new else "reused"
                log.info(
                    "%s %s K=%d %s", task.label, method, k, "failed" if record.error else outcome
                )
                yield replace(record, panel=panel)
