import numpy as np
import pytest
from scipy import optimize, stats

from pemix.models.inference.association import associate
from pemix.models.shared.covariates import indicators
from pemix.models.shared.paired import benjamini_hochberg


def study(n, seed=0):
    rng = np.random.default_rng(seed)
    tissue = np.arange(n) % 3
    X = np.vstack([rng.normal(size=(3, n)) + tissue, rng.random((2, n)) < 0.2])
    return rng, X, np.arange(5) >= 3, indicators(tissue), np.eye(3)[tissue]


def test_effects_and_intervals_are_those_of_least_squares_on_the_complete_samples():
    rng, X, binary, covariates, dummies = study(90)
    y = X[0] - 2 * X[3] + rng.normal(size=90) * (1 + X[3])
    y[::10], X[1, ::7] = np.nan, np.nan
    found = associate(X, binary, y, np.zeros(90), covariates)
    for at, x in enumerate(X):
        rows = ~np.isnan(x + y)
        design = np.column_stack([x, dummies])[rows]
        inverse = np.linalg.pinv(design)
        errors, df = y[rows] - design @ inverse @ y[rows], rows.sum() - 4
        unit = 1 if binary[at] else x[rows].std(ddof=1)
        assert found.effect[at] == pytest.approx(unit * inverse[0] @ y[rows])
        plain = np.sqrt(errors @ errors / df * inverse[0] @ inverse[0])
        hc3 = np.linalg.norm(inverse[0] * errors / (1 - np.diag(design @ inverse)))
        margin = (found.upper[at] - found.effect[at]) / unit / stats.t.ppf(0.975, df)
        assert 0.999 * max(plain, hc3) <= margin <= 1.05 * max(plain, hc3)
        assert found.samples[at] == rows.sum()
        assert (found.p_value[at] < 0.05) == (found.lower[at] * found.upper[at] > 0)
    assert found.carriers[3] == X[3, ~np.isnan(y)].sum() and np.isnan(found.carriers[0])


def test_a_censored_response_gets_the_effect_of_a_tobit_model():
    rng, X, binary, covariates, dummies = study(400)
    latent = 1.5 * X[3] + rng.normal(size=400)
    y, censored = np.minimum(latent, 0.5), latent > 0.5
    design = np.column_stack([X[3], dummies])

    def loss(theta):
        errors = stats.norm(design @ theta[:-1], np.exp(theta[-1]))
        return -np.where(censored, errors.logsf(y), errors.logpdf(y)).sum()

    found = associate(X, binary, y, 1.0 * censored, covariates)
    assert found.effect[3] == pytest.approx(optimize.minimize(loss, np.zeros(5)).x[0], rel=0.01)
    assert found.lower[3] < 1.5 < found.upper[3]
    assert associate(X, binary, y, 0 * y, covariates).upper[3] < 1.2


def test_what_cannot_be_tested_is_blank():
    rng, X, binary, covariates, dummies = study(30)
    X[0], X[1], X[3] = 5, dummies[:, 1], np.arange(30) < 2
    found = associate(X, binary, rng.normal(size=30), np.zeros(30), covariates)
    assert np.isnan(found.p_value).tolist() == [True, True, False, True, False]


@pytest.mark.parametrize("n", [30, 300])
def test_skew_and_rare_carriers_give_no_markers_and_a_true_one_is_found(n):
    rng = np.random.default_rng(1)
    X = np.vstack([rng.normal(size=(100, n)), rng.random((200, n)) < 4 / n])
    given = np.zeros(n), np.empty((n, 0))

    def q_values(y):
        return benjamini_hochberg(
            np.nan_to_num(associate(X, np.arange(300) >= 100, y, *given).p_value, nan=1)
        )

    assert np.mean([q_values(rng.lognormal(size=n)).min() < 0.05 for _ in range(100)]) <= 0.08
    assert q_values(3 * X[7] + rng.lognormal(size=n))[7] < 0.05
