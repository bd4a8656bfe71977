"""Whole screens from raw files to the report: python -m benchmarks.screen FOLDER [RUN ...]."""

import argparse
import re
import subprocess
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from statistics import mean

from benchmarks.cohorts import data_folder, public_config, write_config
from benchmarks.pipeline import job_figures, simulate
from pemix.cohort.compounds import list_compounds
from pemix.files.tables import read_tsv
from pemix.pipeline.batches import examining_spans, fit_spans, span_of
from pemix.pipeline.size import sized

FULL = {"methods": ["mean", "ridge", "gated", "robust_mlr"], "components": [2, 3]}
QUICK = {"methods": ["mean", "ridge"]}
SPLITS = {"splits": {"repeats": 5}, "control": {"repeats": 1}}
RUNS = ("gdsc2", "gdsc2_quick", "ctrp_quick", "28", "280")


def _config(run: str) -> dict:
    config = public_config("ctrp" if run == "ctrp_quick" else "gdsc2") | SPLITS
    config |= {"compounds": "all", "samples": str(data_folder() / "gdsc/ModelList_20191106.csv.gz")}
    if run.isdigit():
        names = list(list_compounds({"path": config["responses"]})["compound"][:280])
        config |= {"compounds": names[:: 280 // int(run)], "panels": "each"}
    return config | (FULL if run == "gdsc2" else QUICK)


def _part_seconds(logs: Iterable[Path], pattern: str) -> tuple[list[float], float]:
    """Each compound's time in the order of the plan, and what a job spends before its first.

    ``pattern`` finds a time, after the word that marks the start of a compound, if any.
    """
    parts, start_ups = [], []
    for log in sorted(logs, key=lambda log: int(log.stem.partition("-")[0])):
        own: list[float] = []
        for first, seconds in re.findall(pattern, log.read_text()):
            own += [0.0] * bool(first)
            own[-1] += float(seconds)
        started, ended, _ = job_figures(log)
        start_ups.append(started + own[0] - mean(own))  # The first pays for the decomposition.
        parts += [seconds * (ended - started) / sum(own) for seconds in [mean(own), *own[1:]]]
    return parts, mean(start_ups)


def _busy(results: Path, config: dict) -> None:
    """Deal the measured times of each compound into the jobs of a run on 100 cores."""
    resolved, shards = sized(config | {"outdir": str(results / "unused")})
    jobs = []
    for name, spans, pattern in (
        (
            "fit",
            fit_spans(resolved, resolved["methods"], shards, 100, []),
            r"(?:(mean)|\w+) K=\d+ fitted in ([\d.]+) s",
        ),
        ("examine", examining_spans(shards, 100, []), r"(examined) in ([\d.]+) s"),
    ):
        seconds, start_up = _part_seconds(results.glob(f"logs/{name}/*.log"), pattern)
        jobs += [start_up + sum(seconds[part] for part in span_of(span)) for span in spans]
        print(f"On 100 cores, simulated, up to the last {name} job: {simulate(jobs, 100)}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.screen", description=__doc__)
    parser.add_argument("folder", type=Path, help="for the runs; give an empty one for true times")
    parser.add_argument("runs", nargs="*", default=RUNS, help=", ".join(RUNS))
    arguments = parser.parse_args()
    for run in arguments.runs:
        folder, start = arguments.folder / run, time.perf_counter()
        write_config(folder, config := _config(run))
        with (folder / "output.txt").open("wb") as output:
            command = [sys.executable, "-m", "pemix", "run", "--cores", "2"]
            subprocess.run(command, cwd=folder, stdout=output, stderr=output, check=True)
        seconds, results = time.perf_counter() - start, folder / "results"
        jobs = {log: job_figures(log) for log in results.glob("logs/**/*.log")}
        fitting = sum(b - a for log, (a, b, _) in jobs.items() if log.parts[-3] == "fit")
        compounds, probes = (read_tsv(results / f"tables/{n}.tsv") for n in ("compounds", "probes"))
        print(f"## {run}: {seconds:.0f} s, with {fitting:.0f} s of CPU time in fits")
        print(f"Largest job: {max(memory for *_, memory in jobs.values()):.0f} MB")
        print(f"Report: {(results / 'report.html').stat().st_size / 1e6:.1f} MB")
        print(f"Forecast by: {compounds['forecast_by'].value_counts().to_dict()}")
        print(f"With subgroups: {list(compounds.loc[compounds['subgroups_k'] > 1, 'compound'])}")
        print(probes.iloc[[4, 9, 19]].to_string(index=False), flush=True)
        if run == "gdsc2":
            _busy(results, config)


if __name__ == "__main__":
    main()
