"""Time and peak memory of a tuned fit as samples and genes grow, each size in a fresh process."""

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measure import print_table, print_target, timed
from pemix.simulation.designs import paper_model, two_responses
from pemix.simulation.fits import em

SIZES = [(500, 500), (5000, 500), (500, 5000), (500, 19_000)]
DESIGNS = {"MLR, K = 3": partial(paper_model, "M4"), "MMLR, K = 2": partial(two_responses, 1.0)}
DATA_SETS = 3


def measure(design: str, n: int, p: int) -> dict[str, Any]:
    runs = []
    for seed in range(DATA_SETS):
        data = DESIGNS[design](np.random.default_rng(seed), n=n, p=p)
        seconds, estimate = timed(partial(em, data, seed), repeats=1)
        runs.append((seconds, estimate.measures(data)["coef_error"]))
    seconds, error = np.mean(runs, axis=0)
    unit = 2**20 if sys.platform == "darwin" else 2**10
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // unit
    return {"CPU s": seconds, "peak MiB": peak, "coefficient error": error}


def main() -> None:
    rows, context = [], multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        pool.submit(measure, next(iter(DESIGNS)), 100, 10).result()  # Compiling takes memory too.
        for design in DESIGNS:
            results = [pool.submit(measure, design, n, p).result() for n, p in SIZES]
            for (n, p), result in zip(SIZES, results, strict=True):
                growth = {"size ratio": n * p / np.prod(SIZES[0])}
                growth["time ratio"] = result["CPU s"] / results[0]["CPU s"]
                rows.append({"fit": design, "samples": n, "genes": p} | result | growth)
    print_table(rows)
    worst = max(row["time ratio"] / row["size ratio"] for row in rows if row["size ratio"] > 1)
    target = "Time grows about linearly, by at most 1.5 times the growth of the data"
    print_target(target, f"at most {worst:.2f} times", worst <= 1.5)
    peak = max(row["peak MiB"] for row in rows)
    print_target("A fit's process stays under 2 GB", f"{peak} MiB", peak * 2**20 < 2e9)
