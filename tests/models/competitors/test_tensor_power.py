import numpy as np
import pytest
from scipy.stats import norm
from sklearn.utils.estimator_checks import check_estimator

from pemix import TensorPowerRegression
from pemix.simulation.metrics import best_order

COEF = np.array([[4.0, 1, 0, 0, 0, 0], [-1, 3, 2, 0, 0, 0]])


def draw(n):
    rng = np.random.default_rng(1)
    X, labels = rng.standard_normal((n, 6)), rng.integers(2, size=n)
    return X + 3, 5 + np.sum(X * COEF[labels], axis=1) + 0.3 * rng.standard_normal(n), labels


def test_is_a_scikit_learn_estimator():
    check_estimator(TensorPowerRegression(), on_skip=None)


def test_recovers_coefficients_and_labels_at_large_n():
    X, y, labels = draw(40_000)
    model = TensorPowerRegression(random_state=0).fit(X, y)
    order = best_order(COEF, model.coef_)
    np.testing.assert_allclose(model.coef_[order], COEF, atol=0.1)
    np.testing.assert_allclose(model.intercept_[order], 5 - 3 * COEF.sum(axis=1), atol=0.5)
    assert np.mean(model.responsibilities(X, y).argmax(axis=1) == order[labels]) > 0.9
    assert model.bic_ < TensorPowerRegression(1).fit(X, y).bic_


def test_forecast_and_responsibilities_follow_from_the_attributes():
    X, y, _ = draw(300)
    model = TensorPowerRegression(random_state=0).fit(X, y)
    means = model.intercept_ + X @ model.coef_.T
    joint = model.weights_ * norm.pdf(y[:, None], means, np.sqrt(model.covariance_))
    np.testing.assert_allclose(model.predict(X), means @ model.weights_)
    np.testing.assert_allclose(model.responsibilities(X, y), joint / joint.sum(1, keepdims=True))
    with pytest.raises(ValueError, match=r"call for \(300, 1\)"):
        model.responsibilities(X, y[:-1])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("spread", [0.0, 1.0])
def test_survives_empty_components(spread):
    X, y, _ = draw(6)
    model = TensorPowerRegression(8, random_state=0).fit(X, spread * y)
    assert model.n_empty_ == np.sum(model.weights_ == 0) >= 2
    assert np.isfinite([*model.predict(X), model.bic_]).all()
