"""pemix against flexmix with glmnet, on the paper's M1 with 400 samples and 400 genes."""

from collections import defaultdict

import numpy as np

from benchmarks.measure import print_table, print_target
from benchmarks.versus_r import Run, rough_start, table, with_pemix, with_r
from pemix.simulation.designs import Simulated, paper_model

DATA_SETS = 3
ALPHA = 0.2  # Near BIC's choice on M1.


def tuned(data_sets: list[Simulated]) -> None:
    runs: dict[str, list[Run]] = defaultdict(list)
    for data in data_sets:
        runs["pemix, default"].append(with_pemix(data))
        for name, folds, lambdas in (("glmnet's defaults", 10, 100), ("cut down", 3, 20)):
            run = with_r("flexmix_tuned", data, iterations=50, folds=folds, lambdas=lambdas)
            runs[f"flexmix, {name}: {folds} folds, {lambdas} lambdas"].append(run)
    ours, theirs, _ = rows = table(runs)
    print_table(rows)
    gain = theirs["times pemix's"]
    print_target(
        "A tuned fit is 300 times faster than flexmix's, at no higher error",
        f"{gain:.0f} times",
        gain >= 300 and ours["coefficient error"] <= theirs["coefficient error"],
    )


def at_one_lambda(data_sets: list[Simulated], rng: np.random.Generator) -> None:
    runs: dict[str, list[Run]] = defaultdict(list)
    for data in data_sets:
        start = rough_start(data, rng)
        fixed = {"alpha": ALPHA, "covariance": 1.0, "init": start}
        ours = with_pemix(data, penalty="lasso", **fixed)
        theirs = with_r("flexmix_fixed", data, start, iterations=ours.iterations, alpha=ALPHA)
        runs["pemix, lasso at one lambda"].append(ours)
        runs["flexmix, the same lambda and start"].append(theirs)
        runs["pemix, group lasso"].append(with_pemix(data, max_iter=ours.iterations, **fixed))
    rows = table(runs)
    print_table(rows)
    gain = rows[1]["times pemix's"]
    target = "At one lambda and equal iterations, 10 times faster"
    print_target(target, f"{gain:.1f} times", gain >= 10)


def main() -> None:
    rng = np.random.default_rng(0)
    data_sets = [paper_model("M1", rng) for _ in range(DATA_SETS)]
    tuned(data_sets)
    at_one_lambda(data_sets, rng)
