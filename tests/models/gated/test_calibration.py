import numpy as np
import pytest

from pemix.models.gated.calibration import spread_factors, widened
from pemix.models.shared.predictive import Predictive


@pytest.mark.parametrize("truth", [(1, 1), (0.85, 1.4)])
def test_each_kind_of_component_gets_its_true_spread(truth):
    rng, member = np.random.default_rng(0), np.arange(8000) % 2
    covariances, centres = np.array([0.1, 1.0])[:, None, None] ** 2, np.array([0.0, -5])
    Y = centres[member] + (np.array([0.1, 1.0]) * truth)[member] * rng.normal(size=8000)
    forecast = Predictive(np.eye(2)[member], np.tile(centres[:, None], (8000, 1, 1)), covariances)
    found = widened(covariances, spread_factors([(forecast, Y[:, None])]))
    assert np.sqrt(found / covariances).ravel() == pytest.approx(truth, rel=0.06)
