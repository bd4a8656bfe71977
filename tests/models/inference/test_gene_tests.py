import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control, kstest, norm, zscore

from pemix.models.inference.gene_tests import gene_tests, saddlepoint
from pemix.models.robust.backfitting import fit_single
from pemix.models.robust.mixed_model import MixedModel
from pemix.models.shared.covariates import indicators
from pemix.models.shared.ridge import Ridge


def test_z_scores_are_those_of_generalised_least_squares(genes, polygenic):
    X, y = genes[:80], polygenic[:80] + np.random.default_rng(0).normal(size=80)
    y[::6], ridge = np.nan, Ridge(X, np.arange(80))
    smoother = ridge.tuned(y)
    tissues = np.arange(80) % 3
    found = MixedModel(smoother, indicators(tissues), exact=True).associate(y, np.array([4]))
    members = np.eye(3)[tissues[~np.isnan(y)]]
    X, y = X[~np.isnan(y)], y[~np.isnan(y)]
    precision = np.linalg.inv(
        X @ X.T / (ridge.values[-1] * (1 / smoother.shrinkage[-1] - 1)) + np.eye(len(y))
    )

    def least_squares(columns):
        design = np.column_stack([X[:, columns], members])
        inverse = np.linalg.inv(design.T @ precision @ design)
        effects = inverse @ design.T @ precision @ y
        return effects[0] / np.sqrt(inverse[0, 0]), y - design @ effects

    own, residuals = least_squares([4])
    scale = np.sqrt(residuals @ precision @ residuals / (len(y) - 4))
    np.testing.assert_allclose(
        found.z[[4, 7]], np.array([own, least_squares([7, 4])[0]]) / scale, rtol=1e-6
    )


def test_only_genes_that_stand_out_are_significant_and_a_twin_counts_once(genes, polygenic):
    X, rng = genes.copy(), np.random.default_rng(1)
    X[:, 298:] = X[:, [0]]
    y = np.exp(polygenic + 0.6 * (X[:, 0] - X[:, 1]) + 0.5 * rng.standard_t(4, 900))
    found = gene_tests(fit_single(X, y[:, None], rng), 0)
    significant = np.flatnonzero(false_discovery_control(found.p_values) < 0.05).tolist()
    assert significant[:2] == [0, 1] and len(significant) <= 3 and max(significant) < 298
    assert found.z[0] > 0 > found.z[1] and found.close[:2].tolist() == [2, 0]
    assert kstest(found.p_values[2:298], "uniform").pvalue > 0.01


def test_a_marker_of_tissue_is_no_finding_once_tissue_is_known(genes):
    rng = np.random.default_rng(6)
    tissue, X = rng.integers(6, size=900), genes.copy()
    X[:, 0] += 1.5 * (tissue == 0)
    y = 2.0 * (tissue == 0) + X[:, 1] + 0.5 * rng.normal(size=900)
    unaware, aware = (
        gene_tests(fit_single(X, y[:, None], rng, covariates=t), 0)
        for t in (None, indicators(tissue))
    )
    assert unaware.p_values[0] < 1e-6 and aware.p_values[0] > 0.01
    assert abs(aware.correlation[0]) < 0.2 < aware.correlation[1]


def test_correlations_are_those_within_tissues(genes):
    rng = np.random.default_rng(7)
    tissues, y = rng.integers(-1, 4, size=900), genes[:, 0] + rng.normal(size=900)
    y[::5] = np.nan
    single = fit_single(genes, (y + tissues)[:, None], rng, covariates=indicators(tissues))
    table = pd.DataFrame(genes[:, :5]).assign(y=single.latents[0].values, tissue=tissues).dropna()
    within = table.groupby("tissue").transform(lambda values: values - values.mean())
    np.testing.assert_allclose(
        gene_tests(single, 0).correlation[:5], within.corr()["y"][:5], atol=1e-5
    )


def test_two_responders_among_censored_samples_do_not_make_a_gene():
    rng, claims = np.random.default_rng(0), []
    for _ in range(20):
        X = rng.lognormal(0, 1.5, (50, 3000))
        y = np.r_[rng.normal(size=5) + np.array([9, 7, 3, 3, 3]), np.zeros(45)]
        single = fit_single((X - X.mean(axis=0)) / X.std(axis=0), y[:, None], rng)
        claims.append(false_discovery_control(gene_tests(single, 0).p_values).min() < 0.1)
    assert np.mean(claims) <= 0.1


def test_the_saddlepoint_gives_the_tail_of_a_sum_of_skewed_terms():
    rng = np.random.default_rng(0)
    values, errors = (zscore(rng.exponential(size=40)) for _ in range(2))
    tail = np.mean(rng.choice(errors, (200_000, 40)) @ values / np.sqrt(40) > 3.5)
    assert norm.sf(saddlepoint(3.5, values, errors)) == pytest.approx(tail, rel=0.2)
    assert tail > 5 * norm.sf(3.5)
