"""The coverage of the mixture's 95% intervals, and the false discovery rate of its q-values."""

import time
import warnings
from itertools import permutations

import numpy as np
import pandas as pd

from benchmarks.measure import print_table, print_target
from pemix import MixtureRegression, PemixWarning
from pemix.models.shared.screening import top_genes
from pemix.simulation.designs import MODELS, Simulated, paper_model, separated, two_responses

DRAWS = 400  # A weight's coverage then has a standard error of 1%. The weak designs get half.
# Whether the errors are skewed, how many genes pass a screen, and the kind of effects.
WEAK = {
    "weak effects": (False, 800, "opposed"),
    "weak effects, screened": (False, 200, "opposed"),
    "noise": (False, 800, "none"),
    "skewed noise, screened": (True, 200, "none"),
    "one skewed regression": (True, 800, "shared"),
}


def main() -> None:
    warnings.simplefilter("ignore", PemixWarning)
    rows = {}
    for name in (*MODELS, "two responses"):
        draws = (_paper(name, np.random.default_rng([1, seed])) for seed in range(DRAWS))
        rows[name] = pd.DataFrame(map(_scores, draws)).mean()
    for name, (skewed, genes, effects) in WEAK.items():
        draws = (
            _weak(skewed, effects, np.random.default_rng([2, seed])) for seed in range(DRAWS // 2)
        )
        rows[name] = pd.DataFrame(_scores(truth, genes) for truth in draws).mean()
    table = pd.DataFrame(rows).T
    covered = ["true genes", "selected genes", "weights", "intercepts"]
    table.loc[list(WEAK)[2:], covered] = np.nan  # There is no mixture to cover.
    print_table(table.reset_index(names="design").to_dict("records"))
    rates = table.loc[list(MODELS), ["true genes", "weights"]].to_numpy()
    print_target(
        "In M1 to M4, the true genes and the weights are covered 92 to 98% of the time",
        f"{rates.min():.1%} to {rates.max():.1%}",
        0.92 <= rates.min() <= rates.max() <= 0.98,
    )
    worst = table[["FDR", "FDR of differences"]].max(axis=None)
    print_target("At most 12% of the genes with q < 0.1 are false", f"{worst:.1%}", worst <= 0.12)


def _paper(name: str, rng: np.random.Generator) -> Simulated:
    return paper_model(name, rng) if name in MODELS else two_responses(1.0, rng)


def _weak(skewed: bool, effects: str, rng: np.random.Generator) -> Simulated:
    """300 samples and 800 genes, of which 15 have coefficients of ±0.45 in each component."""
    base, coef = separated(0, rng, n=300, p=800), np.zeros((2, 800))
    signs = rng.choice([-1, 1], (1 if effects == "shared" else 2, 15))
    coef[:, rng.choice(800, 15, replace=False)] = 0.45 * signs * (effects != "none")
    errors = rng.exponential(size=300) - 1 if skewed else rng.normal(size=300)
    y = np.sum(coef[base.labels] * base.X, axis=1) + errors
    return Simulated(base.X, y, base.labels, base.weights, coef)


def _scores(truth: Simulated, screened: int = 800) -> dict[str, float]:
    (n, p), k = truth.X.shape, len(truth.weights)
    genes = top_genes(truth.X, Y := truth.y.reshape(n, -1), screened)
    X, every = truth.X[:, genes], truth.coef.reshape(k, -1, p)
    model = MixtureRegression(k, screened_from=p, random_state=0).fit(X, Y)
    start, table = time.process_time(), model.intervals(X, Y)
    seconds = time.process_time() - start
    orders = map(list, permutations(range(k)))
    order = min(orders, key=lambda own: np.sum((every[own][..., genes] - model.coef_) ** 2))
    coef = every[order][..., genes]
    lower, upper, effect, difference = (
        table[name].to_numpy().reshape(Y.shape[1], k, -1).swapaxes(0, 1)
        for name in ("lower", "upper", "q_value", "difference_q_value")
    )
    values = np.pad(coef, [(0, 0), (0, 0), (2, 0)])
    values[..., 0] = truth.weights[order, None]
    covered = (lower <= values) & (values <= upper)
    scores = {
        "true genes": _mean(covered[..., 2:][:, coef.any(axis=0)]),
        "selected genes": _mean(covered[..., 2:][:, model.coef_.any(axis=0)]),
        "weights": _mean(covered[..., 0]),
        "intercepts": _mean(covered[..., 1]),
    }
    for suffix, q_values, real in (
        ("", effect, every.any(axis=0)),
        (" of differences", difference, np.ptp(every, axis=0) > 0),
    ):
        right = real[:, genes][q_values[0, :, 2:] < 0.1]
        scores["FDR" + suffix] = np.sum(~right) / max(len(right), 1)
        scores["power" + suffix] = right.sum() / real.sum() if real.any() else np.nan
    return scores | {"CPU seconds": seconds}


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if values.size else np.nan
