"""Intervals and q-values, against numerical Hessians, least squares and known truths."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logit, logsumexp

from pemix import MixtureRegression
from pemix.models.penalised_em.debiasing import _nearest_mean
from pemix.models.shared.screening import top_genes
from pemix.simulation.designs import paper_model

pytestmark = pytest.mark.filterwarnings("ignore::pemix.PemixWarning")
ONE_SIGMA = 2 * stats.norm.cdf(1) - 1


def hessian_errors(log_likelihood, theta):
    steps = 1e-4 * np.eye(len(theta))

    def second(a, b):
        corners = [(s * t, theta + s * a + t * b) for s in (1, -1) for t in (1, -1)]
        return sum(sign * log_likelihood(at) for sign, at in corners) / 4e-8

    return np.sqrt(np.diag(np.linalg.inv([[-second(a, b) for a in steps] for b in steps])))


def mixture_density(X, Y, log_odds, intercept, coef, covariance):
    """The log-likelihood of two components, from scipy's densities of the measured responses."""
    total, measured = 0.0, ~np.isnan(Y)
    for own in np.unique(measured, axis=0):
        rows = (measured == own).all(axis=1)
        normal = stats.multivariate_normal(cov=covariance[np.ix_(own, own)])
        each = [
            normal.logpdf((Y - intercept[k] - X @ coef[k].T)[rows][:, own])
            - np.logaddexp(0, sign * log_odds)
            for k, sign in enumerate((-1, 1))
        ]
        total += logsumexp(each, axis=0).sum()
    return total


def errors_of(model, X, Y):
    """The standard errors of the first weight's log odds, the intercepts and the slopes."""
    table = model.intervals(X, Y, ONE_SIGMA).sort_values("component", kind="stable")
    weight, half = table.iloc[0], (table["upper"] - table["lower"]) / 2
    return (
        (logit(weight["upper"]) - logit(weight["lower"])) / 2,
        half[table["term"] == "intercept"].to_numpy(),
        half[~table["term"].isin(["weight", "intercept"])].to_numpy(),
    )


def test_the_tone_datas_errors_are_those_of_a_numerical_hessian(real_data):
    tones = pd.read_csv(real_data / "mixtures/tonedata.csv.gz")
    X, Y = tones[["stretchratio"]].to_numpy(), tones[["tuned"]].to_numpy()
    model = MixtureRegression(alpha=0, tol=1e-10, random_state=0).fit(X, Y)
    theta = np.r_[logit(model.weights_[0]), model.intercept_.ravel(), model.coef_.ravel()]
    expected = hessian_errors(
        lambda t: mixture_density(X, Y, t[0], t[1:3], t[3:5, None, None], t[5:, None] ** 2),
        np.r_[theta, np.sqrt(model.covariance_[0])],
    )
    assert np.hstack(errors_of(model, X, Y)) == pytest.approx(expected[:5], rel=0.05)


@pytest.mark.parametrize(
    ("intercept", "covariance"), [(True, "full"), ("shared", "spherical"), (False, 1.2)]
)
def test_so_are_those_of_two_responses_with_gaps(intercept, covariance):
    rng = np.random.default_rng(0)
    X = rng.normal(0.5, [1, 2], size=(600, 2))
    coef = np.array([[[1, 0], [0.5, 1]], [[-0.5, 0.5], [0, 0]]])[1 * (rng.random(600) < 0.35)]
    Y = np.einsum("irj,ij->ir", coef, X) + rng.normal(size=(600, 2)) @ [[1, 0.6], [0, 1]]
    Y[:100, 0] = Y[100:180, 1] = np.nan
    settings = {"fit_intercept": intercept, "covariance": covariance, "tol": 1e-12}
    model = MixtureRegression(alpha=0, random_state=0, **settings).fit(X, Y)
    levels = model.intercept_[: {True: 2, "shared": 1, False: 0}[intercept]].ravel()
    spread = model.covariance_.ravel()[{"full": [0, 1, 3], "spherical": [0], 1.2: []}[covariance]]

    def log_likelihood(t):
        a, s = t[9 : 9 + len(levels)], t[9 + len(levels) :]
        matrix = s[[[0, 1], [1, 2]]] if len(s) == 3 else np.eye(2) * (s if len(s) else 1.2)
        return mixture_density(X, Y, t[0], np.resize(a, (2, 2)), t[1:9].reshape(2, 2, 2), matrix)

    theta = np.r_[logit(model.weights_[0]), model.coef_.ravel(), levels, spread]
    expected = hessian_errors(log_likelihood, theta)
    weight, intercepts, slopes = errors_of(model, X, Y)
    assert np.r_[weight, slopes] == pytest.approx(expected[:9], rel=0.02)
    assert intercepts == pytest.approx(np.resize(expected[9 : 9 + len(levels)], 4), rel=0.02)


def test_one_component_without_a_penalty_is_least_squares():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"KRAS": rng.normal(5, 2, 30)})
    y = (X["KRAS"] + rng.normal(size=30)).rename("AUC")
    table = MixtureRegression(1, alpha=0).fit(X, y).intervals(X, y, level=0.9)
    line, t = stats.linregress(X["KRAS"], y), stats.t.ppf(0.95, 28)
    assert table[["response", "component", "term"]].to_numpy().tolist() == [
        ["AUC", 1, term] for term in ("weight", "intercept", "KRAS")
    ]
    assert table["estimate"].tolist() == pytest.approx([1, line.intercept, line.slope])
    margins = [0, t * line.intercept_stderr, t * line.stderr]
    assert (table["upper"] - table["estimate"]).tolist() == pytest.approx(margins, rel=1e-4)
    assert line.pvalue <= table["q_value"][2] < 0.1  # It must pass the score test too.
    assert table["difference_q_value"].isna().all()
    with pytest.raises(ValueError, match="level is 95"):
        MixtureRegression(1).fit(X, y).intervals(X, y, level=95)


def test_the_papers_hardest_model_is_covered():
    covered = []
    for seed in range(40):
        truth = paper_model("M2", np.random.default_rng(seed), p=100)
        model = MixtureRegression(random_state=seed).fit(truth.X, truth.y)
        table = model.intervals(truth.X, truth.y)
        values = np.column_stack([truth.weights, [0, 0], truth.coef])
        values = values[np.argsort(np.argsort(np.abs(model.coef_).sum(axis=1)))].ravel()
        covered.append(((table["lower"] <= values) & (values <= table["upper"])).to_numpy())
    rates = np.reshape(covered, (80, -1)).mean(axis=0)
    assert 0.92 < rates[2:12].mean() < 0.98 and 0.92 < rates[12:].mean() < 0.98
    assert rates[0] > 0.85


def test_a_selected_mean_is_covered_however_small():
    z = np.random.default_rng(0).normal([[1.0], [3.0], [8.0]], size=(3, 400_000))
    for mean, own in zip((1, 3, 8), z, strict=True):
        seen = own[own > 3.5][:4000]
        missed = np.mean(_nearest_mean(seen, np.full(len(seen), 3.5), 0.95) > mean)
        assert missed == pytest.approx(0.025, abs=0.01)


def q_values(X, y, **settings):
    model = MixtureRegression(random_state=0, **settings).fit(X, y)
    table = model.intervals(X, y).query("component == 1")[2:]
    return table[["q_value", "difference_q_value"]].to_numpy().T


def test_screened_and_skewed_noise_gives_no_genes():
    claims = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        X, y = rng.normal(size=(200, 2000)), rng.gamma(1.5, size=200)
        found = q_values(X[:, top_genes(X, y[:, None], 50)], y, screened_from=2000)
        claims.append((found < 0.1).any())
    assert sum(claims) <= 5


def test_a_shared_effect_is_told_from_one_that_differs():
    rng = np.random.default_rng(0)
    X, second = rng.normal(size=(300, 200)), rng.random(300) < 0.4
    y = np.where(second, 2, -1) * X[:, 0] + X[:, 1] + second * X[:, 2] + rng.normal(0, 0.5, 300)
    effect, difference = q_values(X, y) < 0.01
    assert np.flatnonzero(effect).tolist() == [0, 1, 2]
    assert np.flatnonzero(difference).tolist() == [0, 2]


def test_slopes_that_mirror_each_other_are_found():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 100))
    assert q_values(X, rng.choice([-2, 2], 200) * X[:, 0] + rng.normal(size=200))[:, 0].max() < 0.01


def test_a_component_without_samples_or_a_constant_gene_claims_nothing():
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.normal(size=(80, 2)), np.ones(80)])
    y = X[:, 0] + rng.normal(0, 0.3, 80)
    start = [[1, 0, 0], [1e4, 1e4, 0]]
    table = MixtureRegression(alpha=0.01, init=start).fit(X, y).intervals(X, y)
    table = table.set_index(["component", "term"])
    assert table.loc[2, ["lower", "upper"]].isna().all(axis=None)
    assert table["lower"][1, "x0"] < 1 < table["upper"][1, "x0"]
    assert table["q_value"][1, "x2"] == 1
