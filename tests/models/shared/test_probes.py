import numpy as np

from pemix.models.shared.probes import SharedErrors


def test_filling_in_is_the_conditional_normal_and_probes_cover_the_factors():
    rng = np.random.default_rng(0)
    loadings = np.kron(np.eye(3), np.ones((6, 1)))
    errors = rng.normal(size=(3000, 3)) @ loadings.T + 0.5 * rng.normal(size=(3000, 18))
    errors[rng.random(errors.shape) < 0.2] = np.nan
    shared = SharedErrors.of(errors, errors)
    covariance = shared.loadings @ shared.loadings.T + np.diag(shared.own)
    np.testing.assert_allclose(covariance, loadings @ loadings.T + 0.25 * np.eye(18), atol=0.12)
    assert sorted(shared.probes(3, np.ones(18))[0] // 6) == [0, 1, 2]

    sample = errors[0]
    means, spreads = shared.given_others(sample[None])
    for column in range(18):
        others = ~np.isnan(sample) & (np.arange(18) != column)
        slope = np.linalg.solve(covariance[np.ix_(others, others)], covariance[others, column])
        variance = covariance[column, column] - slope @ covariance[others, column]
        np.testing.assert_allclose(
            [means[0, column], spreads[0, column] ** 2], [slope @ sample[others], variance]
        )
