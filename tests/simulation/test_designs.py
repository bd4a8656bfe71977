import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pemix.simulation.designs import MODELS, no_mixture, paper_model, two_responses


@pytest.fixture
def rng():
    return np.random.default_rng(10_000)


@pytest.mark.parametrize("name", MODELS)
def test_responses_follow_their_component_with_unit_noise(name, rng):
    data = paper_model(name, rng, n=20_000, p=15)
    noise = data.y - np.sum(data.X * data.coef[data.labels], axis=1)
    assert noise.std() == pytest.approx(1, abs=0.02)
    assert_allclose(np.bincount(data.labels) / 20_000, data.weights, atol=0.015)
    assert_allclose(data.X.std(axis=0), 1, atol=0.02)
    assert_array_equal(data.support, np.arange(10))


def test_neighbouring_genes_are_correlated(rng):
    lags = np.abs(np.subtract.outer(np.arange(12), np.arange(12)))
    assert_allclose(np.cov(no_mixture(rng, n=40_000, p=12).X.T), 0.3**lags, atol=0.025)


def test_the_coefficients_are_the_papers(rng):
    for name, gap in (("M1", 2), ("M2", 1), ("M3", 2)):
        first, second = paper_model(name, rng, p=10).coef
        assert_allclose(second, first + gap * np.sign(first))
    three = paper_model("M4", rng, p=10)
    assert three.X.shape == (600, 10)
    assert_allclose(three.coef[:, [0, 9]], [[-1, -1], [1, 3], [5, 5]])
    first, second = two_responses(0.5, rng).coef
    assert_allclose(second, first + [[2], [0.5]] * np.sign(first))
    assert np.count_nonzero(first) == 10


def test_impossible_designs_are_refused(rng):
    with pytest.raises(ValueError, match="M1, M2"):
        paper_model("M5", rng)
    with pytest.raises(ValueError, match="at least 10"):
        paper_model("M1", rng, p=9)
