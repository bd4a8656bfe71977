import numpy as np
import pytest

from pemix.models.penalised_em.tensor_start import tensor_start
from pemix.simulation.metrics import best_order

WEIGHTS = np.array([0.5, 0.3, 0.2])
COEF = np.array([[2.0, 0.5, 0, 0, 0], [0, -1.5, 0.5, 0, 0], [0.5, 0, 1.0, 0, 0]])


def errors(n):
    rng = np.random.default_rng(n)
    mixing = (np.eye(5) + 0.3 * np.eye(5, k=1)) * [1, 1.5, 2, 1, 4]  # Correlated, unequal scales.
    X = rng.standard_normal((n, 5)) @ mixing
    y = np.sum(X * COEF[rng.choice(3, n, p=WEIGHTS)], axis=1) + rng.standard_normal(n)
    weights, coef = tensor_start(X, y, 3, rng)
    order = best_order(COEF, coef)
    return np.abs(weights[order] - WEIGHTS).max(), np.abs(coef[order] - COEF).max()


def test_recovers_the_truth_at_large_n():
    weight_error, coef_error = errors(1_000_000)
    assert weight_error < 0.05
    assert coef_error < 0.1
    assert coef_error < errors(2_000)[1] / 3


@pytest.mark.parametrize("signal", [0.0, 3.0])
def test_more_components_than_genes_get_distinct_starts(signal):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((80, 2))
    weights, coef = tensor_start(X, signal * X[:, 0] + rng.standard_normal(80), 6, rng)
    assert weights.sum() == pytest.approx(1)
    assert weights.min() > 0
    assert np.isfinite(coef).all()
    assert len(np.unique(coef, axis=0)) == 6
