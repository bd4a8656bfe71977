import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime
from scipy.special import expit

from pemix import MixtureRegression, RobustMixtureRegression, subgroup_test
from pemix.models.inference import hidden_groups, rivals
from pemix.models.robust.backfitting import fit_mixture
from pemix.simulation.designs import paper_model

SINGLE = {
    "logistic": lambda s, X, rng: expit(2 + 2 * s + rng.normal(size=len(s))),
    "censored": lambda s, X, rng: np.minimum(s + 0.5 * rng.normal(size=len(s)), 0),
    "skewed": lambda s, X, rng: s + 0.5 * rng.exponential(size=len(s)),
    "uneven": lambda s, X, rng: s + (0.2 + np.abs(X[:, 0])) * rng.normal(size=len(s)),
    "valley": lambda s, X, rng: np.abs(s) + 0.2 * rng.normal(size=len(s)),
}


@pytest.mark.parametrize("kind", SINGLE)
def test_the_null_model_holds_off_a_mixture_even_if_the_bic_does_not(kind, genes, monkeypatch):
    monkeypatch.setattr(
        hidden_groups, "_best_mixture", lambda single, rng: fit_mixture(single, 2, 9, rng)
    )
    monkeypatch.setattr(hidden_groups, "_is_promising", lambda whole: True)
    X = genes[:400, :60]
    y = SINGLE[kind](X[:, :3].sum(axis=1) / 2, X, np.random.default_rng(0))
    found = subgroup_test(X, y, random_state=0)
    assert found.p_value > 0.05 and found.k == 1


def test_the_papers_mixture_has_subgroups_that_expression_cannot_recognise():
    data = paper_model("M1", np.random.default_rng(0), p=60)
    found = subgroup_test(data.X, data.y, random_state=0)
    assert found.p_value < 1e-3 and found.k == 2
    assert found.recognition_p_value > 0.05


def test_subgroups_with_a_marker_are_recognised(genes):
    X, rng = genes[:400, :60], np.random.default_rng(1)
    y = np.where(X[:, 9] > 0, 2 * X[:, 0], 2 * X[:, 1]) + 0.3 * rng.normal(size=400)
    found = subgroup_test(X, y, groups=np.arange(400) // 2, random_state=0)
    assert max(found.p_value, found.recognition_p_value) < 1e-3 and found.agreement > 0.5


def test_too_few_samples_are_refused(genes):
    with pytest.raises(ValueError, match="at least 40"):
        subgroup_test(genes[:30], genes[:30, 0])


def test_the_null_models_gradient_is_that_of_its_density():
    rng = np.random.default_rng(0)
    features, widths, values = (rng.normal(size=shape) for shape in ((50, 3), (50, 2), 50))
    sample = rivals.Sample(features, widths, values, rng.integers(-1, 2, 50), np.array([-0.5, 1]))
    shape = sample.start(np.zeros(3), np.full((3, 50), 1 / 3))
    point = 0.3 * rng.normal(size=len(shape.flat()))
    numeric = approx_fprime(point, lambda v: sample.evaluate(shape.filled(v), 4.0)[0].sum(), 1e-7)
    gradient = sample.evaluate(shape.filled(point), 4.0)[1]
    np.testing.assert_allclose(gradient.flat(), numeric, atol=1e-3)


@pytest.mark.parametrize("height", [0, 0.6, 2])
def test_a_flat_group_and_one_that_follows_a_gene_are_found_wherever_they_cross(height):
    rng = np.random.default_rng(0)
    X, follows = rng.uniform(-1.7, 1.7, (160, 40)), rng.random(160) < 1 / 3
    y = np.where(follows, X[:, 0] + height, 0.05 * X[:, 0]) + 0.15 * rng.normal(size=160)
    found = subgroup_test(X, y, random_state=0)
    assert found.p_value < 0.05 and found.k == 2


@pytest.mark.parametrize("noise", [0, 20, 500])
def test_the_tone_data_have_two_lines(real_data, noise):
    tone = pd.read_csv(real_data / "mixtures/tonedata.csv.gz")
    X = np.column_stack([tone["stretchratio"], np.random.default_rng(0).normal(size=(150, noise))])
    found = subgroup_test(X, y := tone["tuned"].to_numpy(), random_state=0)
    assert found.p_value < 0.05 and found.k == 2
    plain, robust = (
        kind(2, random_state=0).fit(X, y).responsibilities(X, y).argmax(axis=1)
        for kind in (MixtureRegression, RobustMixtureRegression)
    )
    assert max(np.mean(plain == robust), np.mean(plain != robust)) >= 0.84
