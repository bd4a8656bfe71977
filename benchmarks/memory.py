"""Each rule's request for memory against its peak: python -m benchmarks.memory FOLDER [SAMPLES]."""

import argparse
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cohorts import write_config
from benchmarks.measure import print_table, print_target
from benchmarks.pipeline import CHECKOUT, job_figures

GENES, COMPOUNDS = 19_000, ["A", "B", "C"]
_JOB = re.compile(r"rule (\w+):\n(?: {4}.*\n)*? {4}log: (.*)\n(?: {4}.*\n)*? .*\bmem_mb=(\d+)")


def _write_cohort(folder: Path, samples: int) -> None:
    rng, names = np.random.default_rng(0), [f"L{i}" for i in range(samples)]
    X = rng.normal(size=(samples, GENES))
    X += rng.normal(size=(samples, 20)) @ rng.normal(scale=0.2, size=(20, GENES))
    Y = X[:, :3] + X.mean(axis=1, keepdims=True) * 30 + rng.normal(size=(samples, 3))
    Y[rng.random(Y.shape) < 0.05] = np.nan
    files = {"expression": "expression.parquet", "responses": "responses.csv"}
    few = {"components": [2], "splits": {"repeats": 1}, "control": {"repeats": 0}}
    write_config(folder, files | few | {"compounds": COMPOUNDS, "matching": {"require": "any"}})
    table = pd.DataFrame(X + 7, pd.Index(names, name="sample"), [f"G{j}" for j in range(GENES)])
    table.to_parquet(folder / files["expression"], use_dictionary=False)
    pd.DataFrame(Y, table.index, COMPOUNDS).to_csv(folder / files["responses"])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.memory", description=__doc__)
    parser.add_argument("folder", type=Path, help="of a finished run, or for a simulated cohort")
    parser.add_argument("samples", type=int, nargs="?", help=f"to simulate, with {GENES:,} genes")
    arguments = parser.parse_args()
    command = [sys.executable, "-m", "snakemake", "-s", str(CHECKOUT / "Snakefile"), "--cores", "2"]
    if arguments.samples:
        _write_cohort(arguments.folder, arguments.samples)
        subprocess.run([*command, "--quiet"], cwd=arguments.folder, check=True)
    planned = subprocess.check_output(
        [*command, "--dry-run", "--forceall"], cwd=arguments.folder, text=True
    )
    jobs = pd.DataFrame(
        {"rule": rule, "asks, MB": int(asked), "peak, MB": job_figures(arguments.folder / log)[2]}
        for rule, log, asked in _JOB.findall(planned)
    )
    jobs["share"] = jobs["peak, MB"] / jobs["asks, MB"]
    print_table(jobs.sort_values("share").drop_duplicates("rule", keep="last").to_dict("records"))
    most = jobs["share"].max()
    print_target("Every job stays within its request", f"at most {most:.0%} of it", most < 1)


if __name__ == "__main__":
    main()
