"""Whether MLR's 90% intervals hold when it is trained on few lines and screened genes."""

import warnings

import numpy as np

from benchmarks.cohorts import read_reference
from benchmarks.measure import print_table
from pemix import MixtureRegression
from pemix.models.shared.screening import top_genes


def _coverage(X: np.ndarray, y: np.ndarray, n: int, rng: np.random.Generator) -> float:
    train, test = np.split(rng.permutation(np.flatnonzero(~np.isnan(y))), [n])
    genes = X[:, top_genes(X[train], y[train, None], 500)]
    model = MixtureRegression(screened_from=X.shape[1], random_state=0).fit(genes[train], y[train])
    lower, upper = (model.predictive(genes[test]).quantile(level)[:, 0] for level in (0.05, 0.95))
    return float(np.mean((lower <= y[test]) & (y[test] <= upper)))


def main() -> None:
    warnings.simplefilter("ignore")
    cohort, rng = read_reference("ctrp"), np.random.default_rng(0)
    responses = cohort.obsm["responses"]
    Y = responses[rng.choice(responses.columns[responses.count() >= 300], 40, replace=False)]
    print_table(
        {"lines": n, "coverage": np.mean([_coverage(cohort.X, y, n, rng) for y in Y.to_numpy().T])}
        for n in (30, 60, 120)
    )
