"""The fits of some methods on a run's splits, and the jobs that make them."""

import math

from pemix.config.resolve import Config
from pemix.config.schema import schema
from pemix.evaluation.methods import METHODS, borrowing, runs_tests, uses_screening
from pemix.evaluation.tasks import all_tasks
from pemix.files import digest
from pemix.pipeline.batches import MOST_TASKS_PER_JOB, cut, span_of
from pemix.pipeline.fingerprint import fingerprint
from pemix.pipeline.ledger import Ledger
from pemix.pipeline.size import EXAMINING_SECONDS, SCREEN_DEFAULTS, fitting_seconds

JOB_SECONDS = 150  # Of a screen's jobs: long against their start-up, and little to lose.
_TASK_COSTS = {"whole": 1.55, "control": 0.85, "split": 1.0}  # As measured on a screen.
# With these lists, tissue_mean is left out of a cohort without tissues.
_DEFAULT_METHODS = (schema()["properties"]["methods"]["default"], SCREEN_DEFAULTS["methods"])


def _code(method: str) -> str:
    return digest([method, fingerprint("pemix.evaluation.runner", METHODS[method].module)])


class Analysis:
    """``name`` changes whenever a fit would.

    Each task is divided into ``shards``, and a job does a span of all the tasks' shards. ``slots``
    is how many jobs can run at once. ``default_components`` says that the user named no K.
    """

    def __init__(
        self,
        config: Config,
        methods: list[str],
        slots: int,
        outdir: str | None = None,
        shards: int = 1,
        default_components: bool = False,
    ) -> None:
        self._ledger, self._folder = Ledger(outdir or config["outdir"]), config["outdir"]
        self.tasks, self.shards, self._slots = all_tasks(config), shards, slots
        self.settings = {key: config[key] for key in ("components", "mixture", "screening", "seed")}
        self.settings |= {
            "methods": methods,
            "scale": config.get("responses", {}).get("scale", False),
            "default_methods": [m for m in methods if m not in borrowing()] in _DEFAULT_METHODS,
            "default_components": default_components,
        }
        self.code = {name: _code(name) for name in methods}
        splitting = fingerprint("pemix.pipeline.steps.splits")
        drawing = [config["splits"]["test_fraction"], config["control"], splitting]
        self.name = digest([self.settings, self.code, drawing, shards])
        cache = str(self._ledger.outdir / "work" / "fits")
        self.arguments: Config = {"settings": self.settings, "code": self.code, "cache": cache}
        self.summarising = {
            key: self.settings[key] for key in ("methods", "components", "screening")
        }
        self.screens = shards == 1 or uses_screening(methods)  # For many panels it is slow.
        self.fits_per_task = len(self.tasks[-1].fits(methods, config["components"]))

        self.costs: dict[str, float] = {}  # The expected seconds of each job, by its file.
        weights = [_TASK_COSTS[task.kind] for task in self.tasks for _ in range(shards)]
        seconds = fitting_seconds(methods, config["components"])
        if shards == 1:  # The first task is the whole cohort, whose mixtures are restarted.
            weights[0] = fitting_seconds(methods, config["components"], restarted=True) / seconds
        self.spans = self._deal("batches", weights, seconds, config["jobs"].get("splits_per_job"))
        self.batches = list(self.spans)
        self.whole_batches = [path for path, span in self.spans.items() if span.start < shards]
        examined = [1.0] * shards * runs_tests(methods)
        self.examined = self._deal("examined", examined, EXAMINING_SECONDS)

    def _deal(
        self, kind: str, weights: list[float], seconds: float, tasks_per_job: int | None = None
    ) -> dict[str, range]:
        """Each job's file and span. A shard of weight 1 takes ``seconds``."""
        folder = f"work/{kind}/{self.name}"
        done = [span_of(path.stem) for path in self._ledger.recorded_in(folder)]
        size = tasks_per_job and tasks_per_job * self.shards
        most = math.ceil(JOB_SECONDS / seconds) if self.shards > 1 else MOST_TASKS_PER_JOB
        spans = cut(len(weights), done, self._slots, size, most, weights)
        jobs = {f"{folder}/{span.start}-{span.stop}.zip": span for span in spans}
        self.costs |= {name: seconds * sum(weights[s.start : s.stop]) for name, s in jobs.items()}
        return {f"{self._folder}/{name}": span for name, span in jobs.items()}

    def only(self, method: str) -> Config:
        """``arguments`` for the fits of one method, which need not be among the run's."""
        settings = self.settings | {"methods": [method]}
        return self.arguments | {"settings": settings, "code": {method: _code(method)}}

    def count_fits(self, name: str) -> int:
        return self.fits_per_task * len(span_of(name))

    def fitting(self, name: str) -> Config:
        """The arguments of a job that fits: the tasks in its span, each with its own shards."""
        span = span_of(name)
        firsts = range(0, len(self.tasks) * self.shards, self.shards)
        own = ((max(span.start - f, 0), min(span.stop - f, self.shards)) for f in firsts)
        tasks = [[*task, a, b] for task, (a, b) in zip(self.tasks, own, strict=True) if a < b]
        return {"tasks": tasks, "shards": self.shards, **self.arguments}

    def examining(self, name: str) -> Config:
        """The arguments of a job that tests for subgroups and genes."""
        span = span_of(name)
        return {
            "seed": self.settings["seed"],
            "shards": self.shards,
            "span": [span.start, span.stop],
            "joint": any(METHODS[name].joint for name in self.settings["methods"]),
        }
