import numpy as np
import pytest
from scipy import stats

from pemix.models.shared.predictive import Predictive

COVARIANCES = np.array([[[1.0, 0.6], [0.6, 2.0]], [[0.3, -0.1], [-0.1, 0.2]]])
MIXTURE = Predictive(np.array([[0.3, 0.7]]), np.array([[[0.0, 1.0], [2.0, -1.0]]]), COVARIANCES)


def component_densities(points):
    pairs = zip(MIXTURE.weights[0], MIXTURE.means[0], COVARIANCES, strict=True)
    return np.array([w * stats.multivariate_normal(m, c).pdf(points) for w, m, c in pairs])


@pytest.mark.parametrize("column", [0, 1])
def test_margins_agree_with_scipy(column):
    normals = [
        stats.Normal(mu=MIXTURE.means[0, k, column], sigma=COVARIANCES[k, column, column] ** 0.5)
        for k in range(2)
    ]
    margin = stats.Mixture(normals, weights=MIXTURE.weights[0])
    assert MIXTURE.mean()[0, column] == pytest.approx(margin.mean())
    assert MIXTURE.quantile(0.05)[0, column] == pytest.approx(margin.icdf(0.05))
    assert MIXTURE.log_density(np.full((1, 2), 0.4))[0, column] == pytest.approx(margin.logpdf(0.4))


def test_responsibilities_follow_bayes_rule():
    Y = np.array([[0.5, 0.8]])
    densities = component_densities(Y[0])
    assert MIXTURE.responsibilities(Y)[0] == pytest.approx(densities / densities.sum())
    assert MIXTURE.assigned(Y)[0] == pytest.approx(MIXTURE.means[0, densities.argmax()])
    assert MIXTURE.responsibilities(np.full((1, 2), np.nan)) == pytest.approx(MIXTURE.weights)


def test_filling_in_agrees_with_numerical_integration():
    grid = np.linspace(-12, 12, 48001)
    density = component_densities(np.column_stack([np.full_like(grid, 1.2), grid])).sum(axis=0)
    density /= density.sum()
    assert MIXTURE.fill_in(np.array([[1.2, np.nan]]))[0] == pytest.approx([1.2, grid @ density])
    own_value_ignored = np.array([[1.2, 99.0]])
    assert MIXTURE.given_others(own_value_ignored)[0, 1] == pytest.approx(grid @ density)
    upper = grid[np.searchsorted(density.cumsum(), 0.95)]
    assert MIXTURE.given_others(own_value_ignored, 0.95)[0, 1] == pytest.approx(upper, abs=1e-3)


def test_rescaling_shifts_the_log_density_by_the_log_of_the_scale():
    centre, scale, Y = np.array([5.0, -1.0]), np.array([10.0, 0.1]), np.array([[0.3, 0.2]])
    moved = MIXTURE.rescaled(centre, scale).log_density(centre + scale * Y)
    assert moved == pytest.approx(MIXTURE.log_density(Y) - np.log(scale))
