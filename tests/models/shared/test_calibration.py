import numpy as np
import pytest
from scipy.stats import norm

from pemix.models.shared.calibration import spread_factor
from pemix.models.shared.predictive import Predictive


@pytest.mark.parametrize(
    ("n", "spread", "factor"),
    [(20000, 0.9, 0.9), (20000, 1.15, 1.15), (20000, 1, 1), (20000, 0, 1), (20, 0.95, 1)],
)
def test_the_true_spread_is_found_as_far_as_the_data_show_it(n, spread, factor):
    Y = np.column_stack([spread * norm.ppf((np.arange(n) + 0.5) / n), np.full(n, np.nan)])
    standard = Predictive(np.ones((n, 1)), np.zeros((n, 1, 2)), np.eye(2)[None])
    assert spread_factor([(standard, Y)]) == pytest.approx(factor, abs=0.012)
