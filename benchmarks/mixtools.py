"""The unpenalised EM against mixtools, from one start and with one stopping rule."""

from collections import defaultdict

import numpy as np

from benchmarks.measure import print_table, print_target
from benchmarks.versus_r import Run, rough_start, table, with_pemix, with_r
from pemix.simulation.designs import paper_model

DATA_SETS = 3
TOL = 1e-6


def main() -> None:
    rng, rows = np.random.default_rng(0), []
    for model in ("M1", "M4"):
        runs: dict[str, list[Run]] = defaultdict(list)
        for _ in range(DATA_SETS):
            data = paper_model(model, rng, p=10)  # The relevant genes alone.
            start = rough_start(data, rng)
            runs[f"pemix, {model}"].append(with_pemix(data, alpha=0, init=start, tol=TOL))
            runs[f"mixtools, {model}"].append(with_r("mixtools_plain", data, start, tol=TOL))
        rows += table(runs)
    print_table(rows)
    gain = min(row["times pemix's"] for row in rows[1::2])
    print_target("The unpenalised EM is 5 times faster", f"at least {gain:.1f} times", gain >= 5)
