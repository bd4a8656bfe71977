"""Cutting a run's tasks into jobs. The cut affects the time taken, and no result."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import accumulate, groupby, pairwise
from typing import Any

from pemix.evaluation.tasks import all_tasks
from pemix.pipeline.size import EXAMINING_SECONDS, fitting_seconds

# Enough to make a job's start-up negligible, and few enough that a lost job loses little time.
MOST_TASKS_PER_JOB = 60
JOB_SECONDS = 150  # The same for a screen's jobs, on a cohort like GDSC.
_TASK_COSTS = {"whole": 1.55, "control": 0.85, "split": 1.0}  # As measured on a screen.


def job_count(tasks: int, slots: int, most: int = MOST_TASKS_PER_JOB) -> int:
    """Enough jobs to fill all ``slots`` for a whole number of rounds."""
    return min(tasks, slots * math.ceil(tasks / (slots * most)))


def fit_spans(
    config: Mapping[str, Any], methods: list[str], shards: int, slots: int, done: Iterable[str]
) -> list[str]:
    """Each task is divided into ``shards``, and a job does a span of all the tasks' shards.

    ``slots`` is how many jobs can run at once.
    """
    seconds, weights = (
        fitting_seconds(methods, config["components"]),
        _weights(config, methods, shards),
    )
    size = config["jobs"].get("splits_per_job")
    return _spans(weights, seconds, shards, slots, done, size and size * shards)


def examining_spans(shards: int, slots: int, done: Iterable[str]) -> list[str]:
    return _spans([1.0] * shards, EXAMINING_SECONDS, shards, slots, done, None)


def _weights(config: Mapping[str, Any], methods: list[str], shards: int) -> list[float]:
    weights = [_TASK_COSTS[task.kind] for task in all_tasks(config) for _ in range(shards)]
    if shards == 1:  # The first task is the whole cohort, whose mixtures are restarted.
        times = [fitting_seconds(methods, config["components"], own) for own in (True, False)]
        weights[0] = times[0] / times[1]
    return weights


def _spans(
    weights: list[float],
    seconds: float,
    shards: int,
    slots: int,
    done: Iterable[str],
    size: int | None,
) -> list[str]:
    """A shard of weight 1 takes ``seconds``."""
    most = math.ceil(JOB_SECONDS / seconds) if shards > 1 else MOST_TASKS_PER_JOB
    spans = cut(len(weights), [*map(span_of, done)], slots, size, most, weights)
    return [f"{span.start}-{span.stop}" for span in spans]


def work_of(seconds: float, shards: int) -> Callable[[Any], tuple[float, int]]:
    """For `Requests.runtime`, where one compound of one task takes so many ``seconds``."""

    def work(wildcards: Any) -> tuple[float, int]:
        tasks = len(span_of(wildcards.span)) / shards
        return seconds * tasks, math.ceil(tasks)

    return work


def span_of(name: str) -> range:
    """The tasks of a batch that is named like 0-30."""
    return range(*map(int, name.split("-")))


def cut(
    tasks: int,
    done: list[range],
    slots: int,
    size: int | None = None,
    most: int = MOST_TASKS_PER_JOB,
    costs: Sequence[float] = (),
) -> list[range]:
    """Cover ``range(tasks)``, keeping the batches that are ``done`` under any earlier cut.

    Unless they have a ``size``, batches have about equal sums of the tasks' ``costs``.
    """
    batches, free = [], set(range(tasks))
    for batch in sorted(done, key=lambda batch: (batch.start, -len(batch))):
        if free.issuperset(batch):
            batches.append(batch)
            free.difference_update(batch)
    for _, run in groupby(enumerate(sorted(free)), key=lambda item: item[1] - item[0]):
        stretch = [task for _, task in run]
        share = job_count(len(free), slots, most) * len(stretch) / len(free)
        jobs = math.ceil(len(stretch) / size if size else share)
        totals = list(accumulate(costs[task] if costs and not size else 1 for task in stretch))
        middles = [(before + after) / 2 for before, after in pairwise([0, *totals])]
        edges = {bisect_right(middles, totals[-1] * job / jobs) for job in range(jobs + 1)}
        batches += [
            range(stretch[0] + start, stretch[0] + stop) for start, stop in pairwise(sorted(edges))
        ]
    return sorted(batches, key=lambda batch: batch.start)
