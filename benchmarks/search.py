"""How often the search ends far from the oracle, on mixtures that are hard to find."""

import warnings

import numpy as np

from benchmarks.measure import print_table, print_target
from pemix.simulation.designs import HARD_SEARCHES, hard_search
from pemix.simulation.fits import METHODS, em

DATA_SETS = 10


def main() -> None:
    warnings.simplefilter("ignore")
    rows = []
    for number, name in enumerate(HARD_SEARCHES):
        failures = np.zeros(2, int)
        for seed in range(DATA_SETS):
            data = hard_search(name, np.random.default_rng([2026, number, seed]))
            fits = em(data, seed), em(data, seed, init=data.coef), METHODS["oracle"](data, seed)
            errors = np.array([fit.measures(data)["coef_error"] for fit in fits])
            failures += errors[:2] > 3 * errors[2]
        rows.append({"design": name, "failures": failures[0], "from the truth": failures[1]})
    print_table(rows)
    total = sum(row["failures"] for row in rows)
    print_target("At most 8 of 40 end at over 3 times the oracle's error", str(total), total <= 8)
