"""Whole runs of every size: their time and memory, and what `pemix check` expected.

If PEMIX_BASELINE names a checkout of another version, that runs them too.
"""

import os
import re
import shutil
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from statistics import mean

import numpy as np
import pandas as pd

from benchmarks.cohorts import (
    data_folder,
    public_config,
    read_public,
    runs_folder,
    with_tissues,
    write_config,
)
from benchmarks.measure import print_table
from benchmarks.pipeline import CHECKOUT, PROTOCOL, job_figures, simulate
from pemix.files.tables import read_tsv
from pemix.pipeline.batches import examining_spans, fit_spans, span_of
from pemix.pipeline.size import sized

QUICK = {"compounds": "all", "methods": ["mean", "ridge"]}
SIX = ["17-AAG", "Erlotinib", "Lapatinib", "PD-0325901", "Paclitaxel", "Topotecan"]


def _small() -> dict:
    """45 lung lines, with the defaults."""
    expression = str(data_folder() / "ccle/expression_rnaseq_697_genes.tsv.gz")
    lung = read_public(
        "ccle500", expression=expression, compounds=SIX, filters={"tissues": ["lung"]}
    )
    lung[:45].to_df().to_csv(path := runs_folder("costs") / "lung.csv", index_label="sample")
    return public_config("ccle500") | {"expression": str(path), "compounds": SIX}


def simulated(samples: int, compounds: int, genes: int = 19_000) -> dict:
    """Twenty factors in the genes and responses, a tenth of which are missing."""
    rng, folder = np.random.default_rng(0), runs_folder(f"costs/data_{samples}_{compounds}")
    files = {"expression": folder / "expression.parquet", "responses": folder / "responses.parquet"}
    if not files["responses"].exists():
        names, factors = (
            pd.Index(map("L{}".format, range(samples)), name="sample"),
            rng.normal(size=(samples, 20)),
        )
        X = rng.normal(size=(samples, genes)) + factors @ rng.normal(scale=0.2, size=(20, genes))
        shared = np.hstack([factors[:, :10], rng.normal(size=(samples, 30))])
        Y = shared @ rng.normal(scale=0.2, size=(40, compounds)) + rng.normal(
            size=(samples, compounds)
        )
        Y[:, :3] += X[:, :3]
        Y[rng.random(Y.shape) < 0.1] = np.nan
        for role, values, prefix in (("expression", X + 7, "G"), ("responses", Y, "C")):
            table = pd.DataFrame(values, names).add_prefix(prefix)
            table.to_parquet(files[role], use_dictionary=False)
    return {role: str(path) for role, path in files.items()} | {"compounds": "all"}


FEW = {"components": [2], "splits": {"repeats": 1}, "control": {"repeats": 0}}
RUNS = {
    "small": _small,
    "protocol": lambda: public_config("ccle500") | PROTOCOL,
    "gdsc2": lambda: with_tissues("gdsc2") | {"compounds": "all"},
    "32_compounds": lambda: simulated(300, 32, 2000),
    "320_compounds": lambda: simulated(300, 320, 2000),
    "gdsc2_quick": lambda: with_tissues("gdsc2") | QUICK,
    "286_compounds": lambda: simulated(570, 286) | QUICK,
    "2860_compounds": lambda: simulated(570, 2860) | QUICK,
    "5000_samples": lambda: simulated(5000, 3) | FEW | {"matching": {"require": "any"}},
}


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
    """Deal the measured times of each compound into the jobs of a run on 16 cores."""
    resolved, shards = sized(config | {"outdir": str(results / "unused")})
    jobs = []
    for name, spans, pattern in (
        (
            "fit",
            fit_spans(resolved, resolved["methods"], shards, 16, []),
            r"(?:(mean)|\w+) K=\d+ fitted in ([\d.]+) s",
        ),
        ("examine", examining_spans(shards, 16, []), r"(examined) in ([\d.]+) s"),
    ):
        seconds, start_up = _part_seconds(results.glob(f"logs/{name}/*.log"), pattern)
        jobs += [start_up + sum(seconds[part] for part in span_of(span)) for span in spans]
        print(f"On 16 cores, simulated, up to the last {name} job: {simulate(jobs, 16)}")


def _pemix(folder: Path, checkout: Path, *arguments: str) -> str:
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    command = [sys.executable, "-m", "pemix", *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr[-3000:])
    return done.stdout


def _measure(name: str, config: dict, version: str, checkout: Path) -> dict:
    shutil.rmtree(folder := runs_folder(f"costs/{name}_{version}"))
    write_config(folder, config)
    expected = re.search(r"roughly ([\d,.]+) minute", _pemix(folder, checkout, "check"))
    _pemix(folder, checkout, "run", "--cores", "2", "--until", "compile")
    before, start = sum(os.times()[2:4]), time.perf_counter()
    _pemix(folder, checkout, "run", "--cores", "2")
    wall, cpu = time.perf_counter() - start, sum(os.times()[2:4]) - before
    steps, peak = Counter(), 0.0
    for log in (logs := folder / "results/logs").rglob("*.log"):
        _, ended, megabytes = job_figures(log)
        steps[log.relative_to(logs).parts[0].removesuffix(".log")] += round(ended, 1)
        peak = max(peak, megabytes)
    errors = read_tsv(folder / "results/tables/headline.tsv").set_index("method")["forecast_mse"]
    print(
        f"{name}, {version}. CPU seconds: {dict(steps)}. MSE: {errors.round(5).to_dict()}\n",
        flush=True,
    )
    if (name, version) == ("gdsc2", "this"):
        _busy(folder / "results", config)
    return {
        "run": name,
        "version": version,
        "seconds": wall,
        "CPU minutes": cpu / 60,
        "expected": expected and expected[1],
        "largest job, MB": peak,
    }


def main(names: list[str] | None = None) -> None:
    checkouts = {"this": CHECKOUT}
    if baseline := os.environ.get("PEMIX_BASELINE"):
        checkouts["baseline"] = Path(baseline).resolve()
    for name in names or RUNS:
        config = RUNS[name]()
        print_table([_measure(name, config, *checkout) for checkout in checkouts.items()])


if __name__ == "__main__":
    main(sys.argv[1:])
