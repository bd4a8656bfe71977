import numpy as np
import pytest
from sklearn.decomposition import PCA
from sklearn.linear_model import LinearRegression

from pemix.models.inference import profile_correlation
from pemix.models.inference.profile_correlation import profile_correlations


def screen_of(rng, n=50, compounds=60):
    """Skewed responses, which share a factor of general sensitivity."""
    general = rng.normal(size=(n, 1))
    values = np.exp(0.8 * (general + rng.normal(size=(n, compounds))))
    return (values - values.mean(axis=0)) / values.std(axis=0), general[:, 0]


def test_without_the_background_it_is_the_partial_correlation(monkeypatch):
    monkeypatch.setattr(profile_correlation, "_KAPPA", 0.0)
    screen, y = screen_of(rng := np.random.default_rng(0))
    age = rng.normal(size=(50, 1))
    found = profile_correlations(y, screen, np.empty((50, 0)), age, rng)
    given = np.column_stack([age, screen.mean(axis=1), PCA(1).fit_transform(screen)])
    both = np.column_stack([y, screen])
    left = both - LinearRegression().fit(given, both).predict(given)
    np.testing.assert_allclose(found.correlation, np.corrcoef(left.T)[0, 1:], atol=1e-9)


def test_general_sensitivity_alone_resembles_nothing_however_many_the_lines():
    rng, none, claims = np.random.default_rng(0), np.empty((400, 0)), 0
    for _ in range(15):
        screen, general = screen_of(rng, 400)
        found = profile_correlations(general + 0.4 * rng.normal(size=400), screen, none, none, rng)
        claims += found.p_value.min() < 0.05 / 60
    assert claims <= 2


def test_a_twin_leads_and_general_sensitivity_makes_no_other_match():
    screen, general = screen_of(rng := np.random.default_rng(1))
    y = screen[:, 7] + 0.5 * general + 0.4 * rng.normal(size=50)
    found = profile_correlations(y, screen, np.empty((50, 0)), np.empty((50, 0)), rng)
    assert list(np.flatnonzero(found.p_value < 0.05 / 60)) == [7]
    assert np.median(np.corrcoef(y, screen.T)[0, 1:]) > 0.3 > np.median(found.correlation) + 0.2


def test_it_holds_its_level_with_skewed_responses():
    rng, smallest = np.random.default_rng(2), []
    for _ in range(100):
        y = rng.lognormal(size=30)
        found = profile_correlations(
            y, screen_of(rng, 30)[0], np.empty((30, 0)), np.empty((30, 0)), rng
        )
        smallest.append(found.p_value.min())
    assert np.mean(np.array(smallest) < 0.05 / 60) <= 0.1


@pytest.mark.parametrize("lines", [0, 9])
def test_too_few_lines_and_flat_compounds_are_not_tested(lines):
    screen, y = screen_of(rng := np.random.default_rng(3))
    screen[lines:, 0], screen[:, 1] = np.nan, 2.0
    found = profile_correlations(y, screen, screen[:, 5:8], screen[:, :0], rng)
    assert list(np.flatnonzero(np.isnan(found.p_value))) == [0, 1] and found.samples[0] == lines
    y[lines:] = np.nan
    assert np.isnan(
        profile_correlations(y, screen, screen[:, 5:8], screen[:, :0], rng).correlation
    ).all()
