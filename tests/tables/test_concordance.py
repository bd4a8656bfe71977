import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from pemix.tables.concordance import concordance

RNG = np.random.default_rng(0)
TRUTH = RNG.normal(size=80)
FORECAST = (TRUTH + RNG.normal(size=80)).round(0)


def test_two_classes_give_scikit_learns_auroc():
    value, lower, upper = concordance(FORECAST, 1.0 * (TRUTH > 0), np.zeros(80))
    assert value == pytest.approx(roc_auc_score(TRUTH > 0, FORECAST))
    assert 0.5 < lower < value < upper < 1


def test_censored_times_give_lifelines_index_either_way_round():
    theirs = pytest.importorskip("lifelines.utils").concordance_index
    times, censored = np.exp(TRUTH).round(1), 1.0 * (np.arange(80) % 3 == 0)
    for sign in (1, -1):
        ours = concordance(sign * FORECAST, sign * times, sign * censored)[0]
        assert ours == pytest.approx(theirs(times, FORECAST, 1 - censored))
