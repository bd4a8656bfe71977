import pickle

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit
from sklearn.metrics import roc_auc_score
from sklearn.utils.estimator_checks import check_estimator

from pemix import GatedMixtureRegression, RobustMixtureRegression
from pemix.models.shared.blend import blend_model, stack_on_latent_scale
from pemix.models.shared.ridge import Ridge

TRAIN, TEST = slice(500), slice(500, None)


def fit(X, y, k=2, **fixed):
    return RobustMixtureRegression(k, random_state=0).fit(X, y, **fixed)


@pytest.fixture(scope="module")
def planted(genes, polygenic):
    rng = np.random.default_rng(2)
    members = rng.random(900) < 0.4
    own = members * (genes[:, :3] @ [1.2, -1.2, 1.2])
    return expit(2 + polygenic + own + 0.4 * rng.normal(size=900)), members


def test_a_subgroup_is_found_under_a_polygenic_effect_and_a_link(genes, polygenic, planted):
    y, members = planted
    model = fit(genes[TRAIN], y[TRAIN])
    assert np.flatnonzero(model.coef_.any(axis=0)).tolist() == [0, 1, 2]
    assert model.weights_ == pytest.approx([0.6, 0.4], abs=0.08)
    assert roc_auc_score(members[TEST], model.responsibilities(genes[TEST], y[TEST])[:, 1]) > 0.8
    assert np.corrcoef(genes[TEST] @ model.background_coef_, polygenic[TEST])[0, 1] > 0.85
    assert model.bic_ < fit(genes[TRAIN], y[TRAIN], 1).bic_
    latent = model.intercept_ + genes @ (model.coef_ + model.background_coef_).T
    np.testing.assert_allclose(model.predictive(genes).means[:, :, 0], latent)


def test_several_responses_with_missing_values_share_their_subgroup(genes, planted):
    y, members = planted
    Y = np.column_stack([y, 2 * members * genes[:, 5] + np.random.default_rng(3).normal(size=900)])
    Y[::5, 0] = Y[1::7, 1] = np.nan
    model = fit(genes, Y)
    assert (model.coef_.shape, model.background_coef_.shape) == ((2, 2, 300), (2, 300))
    assert np.argwhere(model.coef_.any(axis=0)).tolist() == [[0, 0], [0, 1], [0, 2], [1, 5]]
    assert np.array_equal(pickle.loads(pickle.dumps(model)).predict(genes), model.predict(genes))


def test_units_change_nothing(genes, planted):
    X, y = genes[TRAIN], planted[0][TRAIN]
    moved = fit(X * 30 + 7, y * 1e4 - 5).predict(X * 30 + 7)
    np.testing.assert_allclose((moved + 5) / 1e4, fit(X, y).predict(X), atol=1e-6)


def forecaster(name, X, y):
    if name == "blend":
        return blend_model(
            stack_on_latent_scale(
                Ridge(X, np.arange(len(X))), y[:, None], np.zeros((len(y), 1)), None, 0
            )
        )
    return fit(X, y) if name == "robust" else GatedMixtureRegression(random_state=0).fit(X, y)


@pytest.mark.parametrize("name", ["robust", "blend", "gated"])
@pytest.mark.parametrize(
    "link", [lambda z: np.minimum(z, 0.2), lambda z: expit(3 + 2 * z)], ids=["ties", "pile"]
)
def test_nothing_passes_a_ceiling_and_intervals_cover(name, link, genes, polygenic):
    y = link(polygenic + 0.6 * np.random.default_rng(4).normal(size=900))
    forecast = forecaster(name, genes[TRAIN], y[TRAIN]).predictive(genes[TEST])
    lower, upper = forecast.quantile(0.05)[:, 0], forecast.quantile(0.95)[:, 0]
    assert max(upper.max(), forecast.mean().max()) <= y.max()
    assert 0.85 < np.mean((lower <= y[TEST]) & (y[TEST] <= upper)) < 0.97


def test_censored_values_do_not_flatten_the_slope(genes):
    rng = np.random.default_rng(5)
    truth, bounds = genes[:, 0] + 0.5 * rng.normal(size=900), rng.uniform(-1, 1, 900)
    y, above = np.minimum(truth, bounds), (truth > bounds).astype(int)
    probe = np.outer([-1, 0.5], np.eye(300)[0])
    told, untold = (
        np.diff(fit(genes, y, 1, censored=c).predict(probe))[0] / 1.5 for c in (above, None)
    )
    assert untold < 0.7 and 0.8 < told < 1.2


@pytest.mark.parametrize(("noise", "heavy"), [(stats.t(2.5), True), (stats.norm(), False)])
def test_errors_are_heavy_only_where_the_data_are(noise, heavy, genes):
    y = 3 * genes[:, 0] + noise.rvs(900, random_state=0)
    assert np.isfinite(fit(genes, y, 1).df_) == heavy


@pytest.mark.parametrize("y", [np.ones(40), np.arange(40) % 2, np.r_[np.zeros(38), 1, 2]])
def test_degenerate_responses_give_finite_forecasts_within_their_range(y, genes):
    forecast = fit(genes[:40], y).predict(genes[40:])
    assert y.min() <= forecast.min() <= forecast.max() <= y.max()


@pytest.mark.parametrize(
    ("given", "message"),
    [({"censored": np.ones(40, bool)}, "-1, 0 or 1"), ({"tissues": ["a"]}, "one for each sample")],
)
def test_bad_input_is_named(given, message, genes):
    with pytest.raises(ValueError, match=message):
        fit(genes[:40], genes[:40, 0], **given)


@pytest.mark.filterwarnings("ignore")
def test_it_is_a_scikit_learn_estimator():
    results = check_estimator(RobustMixtureRegression(random_state=0), on_fail=None)
    assert [r["check_name"] for r in results if r["status"] == "failed"] == []
