"""Whole screens from raw files to the report: python -m benchmarks.screen FOLDER [RUN ...]."""

import argparse
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.cohorts import data_folder, public_config, write_config
from benchmarks.pipeline import job_figures
from pemix.cohort.compounds import list_compounds
from pemix.files.tables import read_tsv

QUICK = {"methods": ["mean", "ridge"]}
SPLITS = {"splits": {"repeats": 5}, "control": {"repeats": 1}}
RUNS = ("gdsc2_quick", "ctrp_quick", "28", "280")


def _config(run: str) -> dict:
    config = public_config("ctrp" if run == "ctrp_quick" else "gdsc2") | SPLITS
    config |= {"compounds": "all", "samples": str(data_folder() / "gdsc/ModelList_20191106.csv.gz")}
    if run.isdigit():
        names = list(list_compounds({"path": config["responses"]})["compound"][:280])
        config |= {"compounds": names[:: 280 // int(run)], "panels": "each"}
    return config | QUICK


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.screen", description=__doc__)
    parser.add_argument("folder", type=Path, help="for the runs; give an empty one for true times")
    parser.add_argument("runs", nargs="*", default=RUNS, help=", ".join(RUNS))
    arguments = parser.parse_args()
    for run in arguments.runs:
        folder, start = arguments.folder / run, time.perf_counter()
        write_config(folder, _config(run))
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
        print(probes.iloc[[4, 9, 19]].to_string(index=False), flush=True)


if __name__ == "__main__":
    main()
