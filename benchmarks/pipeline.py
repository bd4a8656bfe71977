"""The paper's protocol on CCLE-500 through the whole workflow, and how well it fills cores."""

import heapq
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import pandas as pd

from benchmarks.cohorts import public_config, write_config
from benchmarks.measure import print_table
from pemix.pipeline.batches import cut

PROTOCOL = {"methods": ["mean", "lasso", "mlr", "mmlr"], "components": [2, 3, 4, 5, 6, 8]}
PROTOCOL |= {"splits": {"repeats": 100}, "control": {"repeats": 10}}
CHECKOUT = Path(__file__).parent.parent


def _timed(folder: Path, *options: str, checkout: Path = CHECKOUT) -> tuple[float, float]:
    """Wall and CPU seconds of the protocol, as run by the pemix in ``checkout``."""
    write_config(folder, public_config("ccle500") | PROTOCOL)
    command = [sys.executable, "-m", "pemix", "run", "--cores", "2", *options]
    before, start, environment = os.times(), time.perf_counter(), {"PYTHONPATH": str(checkout)}
    done = subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True)
    if done.returncode:
        sys.exit(done.stderr.decode()[-3000:])
    return time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])


def _compare(ours: Path, wall: float, theirs: Path, checkout: Path) -> None:
    _timed(theirs.with_name("warm"), "--until", "compile", checkout=checkout)
    seconds, _ = _timed(theirs, checkout=checkout)
    scores = [
        pd.read_parquet(folder / "results/predictions.parquet", filters=[("chosen", "==", True)])
        .eval("error = (forecast - observed) ** 2")
        .pivot_table("error", "split", "method", observed=True)
        for folder in (ours, theirs)
    ]
    change = scores[0] - scores[1]
    print_table(
        {
            "method": method,
            "forecast MSE": scores[0][method].mean(),
            "baseline's": scores[1][method].mean(),
            "paired standard error": change[method].sem(),
        }
        for method in change
    )
    print(f"The baseline takes {seconds:.0f} s, and this version {wall / seconds:.2f} times that")


def job_figures(log: Path) -> tuple[float, float, float]:
    """CPU seconds when the step began and ended, and peak megabytes."""
    pattern = (
        r"(?:started after ([\d.]+) s.*)?finished after ([\d.]+) s of CPU time, at most (\d+) MB"
    )
    found = re.search(pattern, log.read_text(), re.DOTALL)
    assert found, log
    return float(found[1] or 0), float(found[2]), float(found[3])


def _task_seconds(logs: list[Path]) -> list[float]:
    """Each task's time in the order of the plan, scaled up to its job's measured time."""
    seconds = []
    for log in sorted(logs, key=lambda path: int(path.stem.partition("-")[0])):
        tasks: dict[str, float] = defaultdict(float)
        for task, spent in re.findall(r"(\w+-\d+) \w+ K=\d+ fitted in ([\d.]+) s", log.read_text()):
            tasks[task] += float(spent)
        started, ended, _ = job_figures(log)
        seconds += [spent * (ended - started) / sum(tasks.values()) for spent in tasks.values()]
    return seconds


def simulate(jobs: list[float], slots: int) -> str:
    """What happens when each job goes to the first free slot."""
    free = [0.0] * slots
    for job in jobs:
        heapq.heappush(free, heapq.heappop(free) + job)
    return f"{len(jobs)} jobs, {max(free):.0f} s, {sum(jobs) / (slots * max(free)):.1%} busy"


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _timed(folder / "warm", "--until", "compile")
        wall, cpu = _timed(folder / "whole")
        if baseline := os.environ.get("PEMIX_BASELINE"):
            _compare(folder / "whole", wall, folder / "baseline/whole", Path(baseline).resolve())
        jobs = [job_figures(log) for log in folder.glob("whole/results/logs/**/*.log")]
        fit_logs = list(folder.glob("whole/results/logs/fit/*.log"))
        tasks, start_up = _task_seconds(fit_logs), max(job_figures(log)[0] for log in fit_logs)
    work = sum(ended - started for started, ended, _ in jobs)
    print(f"The protocol on 2 cores: {wall:.0f} s, {cpu:.0f} s of CPU")
    print(f"Largest of {len(jobs)} jobs: {max(memory for *_, memory in jobs):.0f} MB")
    print(f"Start-up and scheduling: {1 - work / cpu:.1%} of the CPU time")
    print(f"The same with idle cores counted: {1 - work / (2 * wall):.1%} of the cores' time")
    for slots in (16, 100):
        fits = [start_up + sum(tasks[i] for i in span) for span in cut(len(tasks), [], slots)]
        print(f"Fitting on {slots} cores, simulated: {simulate(fits, slots)}")
