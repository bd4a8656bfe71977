"""The view of each mixture, against a known truth."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy.stats import chi2_contingency

from pemix.evaluation.records import LAYERS
from pemix.evaluation.submodels import SubModel, best_of_seeds
from pemix.evaluation.tasks import WHOLE
from pemix.files.tables import read_tsv
from pemix.models.penalised_em.estimator import MixtureRegression
from pemix.models.shared.monotone import floor_and_ceiling
from pemix.report.cells import significant
from pemix.simulation.designs import paper_model
from pemix.tables.mixtures import as_good_overall, tissue_tests
from tests.report.pages import unfiled, views
from tests.support import fit_task, small_cohort

pytestmark = pytest.mark.slow

SETTINGS = {"compounds": "all", "methods": ["mlr"], "components": [2, 3, 4]}
SETTINGS |= {"screening": {"genes": "all"}, "control": {"repeats": 1}}


def cohort_of(X, y, tissues):
    names = [f"S{i:03d}" for i in range(len(X))]
    return AnnData(
        X,
        obs=pd.DataFrame({"tissue": tissues}, names),
        var=pd.DataFrame(index=[f"G{j:02d}" for j in range(X.shape[1])]),
        obsm={"responses": pd.DataFrame({"Alphanib": y}, names)},
    )


def test_m4s_weights_coefficients_and_members_are_recovered(results):
    truth = paper_model("M4", np.random.default_rng(0), p=40)
    tissues = np.where(truth.labels == 0, "lung", "skin")
    out = results(cohort_of(truth.X, truth.y + 50, tissues), **SETTINGS)
    components, members, genes, models = (
        read_tsv(out / f"tables/{name}.tsv").query("k == 3")
        for name in ("components", "assignments", "genes", "mixtures")
    )
    coef = genes.pivot(index="component", columns="gene", values="coefficient").fillna(0)
    coef = coef.reindex(columns=[f"G{j:02d}" for j in range(40)], fill_value=0).to_numpy()
    true = np.argsort(np.argsort(coef.sum(axis=1)))  # Each fitted component's true one.
    assert coef == pytest.approx(truth.coef[true] * truth.X.std(axis=0), abs=0.35)
    assert components["weight"].tolist() == pytest.approx(truth.weights[true], abs=0.05)
    means = 50 + truth.coef[true] @ truth.X.mean(axis=0)
    assert components["intercept"].tolist() == pytest.approx(means, abs=0.25)
    assert components["sigma"].tolist() == pytest.approx([1] * 3, abs=0.1)
    right = true[members["assigned_component"] - 1] == truth.labels
    assert right.mean() > 0.88 and members["stability"][right].mean() > 0.95
    assert members["stability"][~right].mean() < members["stability"][right].mean()
    model = models.iloc[0]
    assert model["preferred"] and not model["only_levels"] and model["tissue_p_value"] == 0.001
    text = views(unfiled(out))["Alphanib"]
    for row in components.itertuples():
        assert f"{row.weight:.2f} ({row.weight_lower:.2f} to {row.weight_upper:.2f})" in text
    first = genes.loc[genes["coefficient"].abs().idxmax()]
    ends = (significant(first[f"coefficient{end}"]) for end in ("", "_lower", "_upper"))
    assert "{} ({} to {})".format(*ends) in text and "Differs" in text and "tissue: lung" in text
    assert "MLR has 3 components" in text and "more than levels" not in text


def test_on_noise_the_components_are_said_to_be_levels(results):
    rng = np.random.default_rng(1)
    cohort = cohort_of(rng.normal(size=(150, 40)), rng.gamma(1, size=150), "")
    text = views(unfiled(results(cohort, **SETTINGS)))["Alphanib"]
    assert "Its components are little more than levels of the response" in text
    assert "are no finding" in text and "Differs" not in text


def test_components_that_coincide_are_not_called_levels(results):
    rng = np.random.default_rng(1)
    cohort = cohort_of(rng.normal(size=(150, 40)), rng.normal(size=150), "")
    settings = {"components": [2], "mixture": {"intercept": "none"}}
    text = views(unfiled(results(cohort, **SETTINGS | settings)))["Alphanib"]
    assert "Its components hardly differ" in text and "more than levels" not in text


def test_a_k_is_as_good_if_near_the_best_or_not_settled():
    fits = pd.DataFrame({"method": "mmlr", "k": [1, 2, 3, 4, 5], "chosen": [0, 0, 1, 0, 0]})
    criteria = fits.assign(deviance=[90, 105, 100, 120, 120], restart_gap=[0, 0, 0, 15, 0])
    good = as_good_overall(criteria, fits.astype({"chosen": bool}), [2, 3, 4, 5])
    assert fits["k"][good].tolist() == [2, 3, 4]


def test_restarts_keep_each_models_best_and_say_when_it_stood_alone():
    criteria = iter([(9, 5), (7, 5), (20, 5), (1, 5), (8, 4.5)])
    training = type("Training", (), {"seed": 0})()
    lucky, settled = best_of_seeds(
        lambda _: [SubModel(None, criterion=c) for c in next(criteria)], training, 5
    )
    assert (lucky.criterion, lucky.restart_gap, lucky.ambiguous) == (1, 6, True)
    assert (settled.criterion, settled.ambiguous) == (4.5, False)


def test_the_tissue_test_agrees_with_the_chi_square_distribution():
    table = np.array([[30, 20, 25], [20, 30, 22]])
    counts = pd.DataFrame(table).rename_axis(index="component", columns="tissue").stack()
    counts = counts.reset_index(name="assigned_samples").assign(
        method="m", k=2, compound="", panel=""
    )
    expected = chi2_contingency(table).pvalue
    assert tissue_tests(counts)["tissue_p_value"].item() == pytest.approx(expected, abs=0.03)


def test_the_config_gives_the_papers_estimator_in_the_responses_own_units(tmp_path):
    cohort = small_cohort()
    cohort.obsm["responses"] *= [1, 2, 0.5]
    mixture = {"covariance": "spherical", "intercept": "none", "centre": False, "alpha": 1e-9}
    settings = {"methods": ["mmlr"], "components": [1], "screening": {"genes": "all"}}
    record = fit_task(cohort, WHOLE, np.zeros(100, bool), tmp_path, mixture=mixture, **settings)
    X, Y = cohort.X, cohort.obsm["responses"]
    expected = MixtureRegression(1, alpha=0, fit_intercept=False, covariance="spherical").fit(X, Y)
    forecast, upper = record["mmlr", 1].predictions[
        [LAYERS.index(n) for n in ("forecast", "upper")]
    ]
    limits = np.column_stack([floor_and_ceiling(y) for y in Y.to_numpy().T])
    assert forecast == pytest.approx(expected.predict(X).clip(*limits), abs=0.05)
    margin = 1.645 * expected.covariance_[0, 0] ** 0.5
    assert upper == pytest.approx((expected.predict(X) + margin).clip(*limits), abs=0.05)
