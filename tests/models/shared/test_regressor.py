import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import r2_score
from sklearn.model_selection import cross_val_score

import pemix
from pemix.models.robust import backfitting


@pytest.mark.parametrize(
    "name",
    ["MixtureRegression", "RobustMixtureRegression", "GatedMixtureRegression", "GLLiMRegression"],
)
def test_responses_are_matched_by_name(name):
    rng = np.random.default_rng(0)
    X, sign = rng.normal(size=(150, 5)), rng.choice([-1, 1], 150)
    Y = pd.DataFrame({"a": 3 * sign * X[:, 0], "b": sign + X[:, 1]}) + 0.2 * rng.normal(
        size=(150, 2)
    )
    model = getattr(pemix, name)(2, random_state=0).fit(X, Y)
    right, swapped = model.responsibilities(X, Y), Y[["b", "a"]]
    np.testing.assert_array_equal(model.responsibilities(X, swapped), right)
    assert not np.allclose(model.responsibilities(X, swapped.to_numpy()), right)
    with pytest.raises(ValueError, match=r"fitted to \['a', 'b'\]"):
        model.responsibilities(X, Y.rename(columns={"b": "c"}))


ESTIMATORS = [name for name in pemix.__all__ if name.endswith("Regression")]


def labelled():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(60, 4)), [f"S{i}" for i in range(60)])
    return X, X[0] * np.sign(X[1]) + 0.3 * rng.normal(size=60)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_rows_are_paired_by_label(name):
    (X, y), model = labelled(), getattr(pemix, name)(random_state=0)
    forecast, score = model.fit(X, y).predict(X), model.score(X, y)
    np.testing.assert_array_equal(model.fit(X, y[::-1]).predict(X), forecast)
    assert model.score(X, y[::-1]) == model.score(X, y.reset_index(drop=True)) == score
    np.testing.assert_array_equal(model.responsibilities(X, y[::-1]), model.responsibilities(X, y))
    with pytest.raises(ValueError, match="different rows"):
        model.fit(X[:50], y[::-1][:50])  # As a fold of cross_val_score would have them.


def test_the_score_passes_over_missing_responses():
    X, y = labelled()
    Y = pd.DataFrame({"a": y.mask(X[2] > 0.8), "b": (X[3] + 0.3 * y).mask(X[2] < -0.8)})
    model = pemix.MixtureRegression(1).fit(X, Y)
    forecast = pd.DataFrame(model.predict(X), Y.index, Y.columns)
    each = [r2_score(Y[c].dropna(), forecast[c][Y[c].notna()]) for c in Y]
    assert model.score(X, Y) == pytest.approx(np.mean(each))
    assert np.isfinite(cross_val_score(model, X, Y, cv=3)).all()


@pytest.mark.parametrize("name", sorted(set(ESTIMATORS) - {"TensorPowerRegression"}))
def test_an_em_that_stops_early_warns(name, monkeypatch):
    monkeypatch.setattr(backfitting, "_FINAL_ITERATIONS", 1)
    monkeypatch.setattr(backfitting, "_TOL", 0.0)
    model = getattr(pemix, name)(2, random_state=0)
    if hasattr(model, "max_iter"):
        model.set_params(max_iter=1, tol=0)
    with pytest.warns(ConvergenceWarning, match=name):
        assert not model.fit(*labelled()).converged_
