import numpy as np
from scipy.stats import kstest

from pemix.models.inference.set_tests import score_sets, set_tests
from pemix.models.robust.backfitting import fit_single
from pemix.models.robust.mixed_model import MixedModel
from pemix.models.shared.ridge import Ridge


def modules(rng, n=150, count=20, size=15):
    """Standardised genes in blocks that vary together, and each block as a set."""
    X = np.repeat(rng.normal(size=(n, count)), size, axis=1) + rng.normal(size=(n, count * size))
    return (X - X.mean(axis=0)) / X.std(axis=0), list(np.arange(count * size).reshape(count, size))


def test_z_scores_are_those_of_generalised_least_squares():
    rng = np.random.default_rng(0)
    (X, sets), tissues = modules(rng, 80), np.arange(80) % 3
    y = X @ rng.normal(size=300) / 15 + rng.normal(size=80)
    y[::6], ridge = np.nan, Ridge(X, np.arange(80))
    smoother, scores = ridge.tuned(y), np.vstack([score_sets(X, sets), tissues == 0])
    z, _ = MixedModel(smoother, np.eye(tissues.max() + 1)[tissues], exact=True).test_scores(
        y, scores
    )

    seen = ~np.isnan(y)
    penalty = ridge.values[-1] * (1 / smoother.shrinkage[-1] - 1)
    root = np.linalg.cholesky(X[seen] @ X[seen].T / penalty + np.eye(seen.sum()))
    fixed, own, response = (
        np.linalg.solve(root, a[seen]) for a in (np.eye(3)[tissues], X[:, sets[4]].mean(axis=1), y)
    )
    own, response = (a - fixed @ np.linalg.lstsq(fixed, a)[0] for a in (own, response))
    partial = own @ response / np.linalg.norm(own) / np.linalg.norm(response)
    np.testing.assert_allclose(z[4], partial * np.sqrt(seen.sum() - 3), rtol=1e-6)
    assert z[-1] == 0  # Tissue itself.


def test_genes_that_vary_together_give_no_false_sets_under_a_polygenic_effect():
    rng = np.random.default_rng(1)
    X, sets = modules(rng)
    scores, p_values, marginal = score_sets(X, sets), [], []
    for _ in range(25):
        y = X @ rng.normal(size=300) / 10 + rng.normal(size=150)
        p_values += list(set_tests(fit_single(X, y[:, None], rng), scores).p_values)
        marginal += list(np.abs(scores @ y) / y.std() / np.sqrt(150) > 1.96)
    assert np.mean(marginal) > 0.2 and np.mean(np.array(p_values) < 0.05) < 0.075
    assert kstest(p_values, "uniform").pvalue > 0.01


def test_many_weak_genes_are_found_as_a_set():
    rng = np.random.default_rng(2)
    X, sets = modules(rng, 300)
    scattered = np.arange(0, 300, 15)
    y = X @ rng.normal(size=300) / 20 - 0.15 * X[:, scattered].sum(axis=1) + rng.normal(size=300)
    found = set_tests(fit_single(X, y[:, None], rng), score_sets(X, [scattered, *sets]))
    assert found.z[0] < -3.5 and np.abs(found.z).argmax() == 0
