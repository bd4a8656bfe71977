"""Whole screens from raw files to the report: python -m benchmarks.screen FOLDER [RUN ...]."""

import argparse
import re
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.cohorts import data_folder, reference_config, write_config
from benchmarks.pipeline import job_figures, simulate
from pemix.cohort.compounds import list_compounds
from pemix.files.tables import read_tsv
from pemix.pipeline.batches import cut
from pemix.pipeline.plan import JOB_SECONDS
from pemix.pipeline.size import fitting_seconds

FULL = {"methods": ["mean", "ridge", "gated", "robust_mlr"], "components": [2, 3]}
QUICK = {"methods": ["mean", "ridge"]}
SPLITS = {"splits": {"repeats": 5}, "control": {"repeats": 1}}
RUNS = ("gdsc2", "gdsc2_quick", "ctrp_quick", "28", "280")


def _config(run: str) -> dict:
    config = reference_config("ctrp" if run == "ctrp_quick" else "gdsc2") | SPLITS
    config |= {"compounds": "all", "samples": str(data_folder() / "gdsc/ModelList_20191106.csv.gz")}
    if run.isdigit():
        names = list(list_compounds({"path": config["responses"]})["compound"][:280])
        config |= {"compounds": names[:: 280 // int(run)], "panels": "each"}
    return config | (FULL if run == "gdsc2" else QUICK)


def _busy(results: Path, config: dict) -> None:
    """Cut the measured times of each compound on each split as a run on 100 cores would."""
    logs = sorted(results.glob("logs/fit/*/*.log"), key=lambda log: int(log.stem.partition("-")[0]))
    parts, fits = [], re.compile(r"(\w+) K=\d+ fitted in ([\d.]+) s")
    for log in logs:
        own: list[float] = []
        for method, seconds in fits.findall(log.read_text()):
            own += [0.0] * (method == "mean")  # The first method of each compound.
            own[-1] += float(seconds)
        started, ended, _ = job_figures(log)
        parts += [seconds * (ended - started) / sum(own) for seconds in own]
    start_up = max(job_figures(log)[0] for log in logs) + 1  # And the decomposition.
    most = round(JOB_SECONDS / fitting_seconds(config["methods"], config["components"]))
    jobs, span, busy = simulate(parts, cut(len(parts), [], 100, most=most), start_up, 100)
    print(f"Fitting on 100 cores, simulated: {jobs} jobs, {span:.0f} s, {busy:.0%} busy")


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
