"""Each model's K, intervals and traits, through the pipeline and against a known truth."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import pemix
from pemix.evaluation.study import Study
from pemix.files.tables import read_tsv
from pemix.tables.traits import trait_table
from tests.steps import run_steps

pytestmark = pytest.mark.slow
N, TRUE_K = 300, {"Noise": 1, "Two": 2, "Three": 3}
SETTINGS = {"compounds": "all", "methods": ["mlr"], "control": {"repeats": 0}}


def cohort_of(X, responses, **columns):
    names = [f"S{i:03d}" for i in range(len(X))]
    return AnnData(
        X,
        obs=pd.DataFrame(columns, names),
        var=pd.DataFrame(index=[f"G{j}" for j in range(X.shape[1])]),
        obsm={"responses": pd.DataFrame(responses, names)},
    )


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    rng = np.random.default_rng(0)
    X, errors = rng.normal(size=(N, 200)), rng.normal(0, 0.4, size=(3, N))
    skin = rng.random(N) < 0.3
    responses = {
        "Noise": errors[0],
        "Two": 10 + np.where(skin, 3 + 2 * X[:, 0], -X[:, 0]) + X[:, 1] + errors[1],
        "Three": rng.choice([-3, 0, 3], N) * X[:, 2] + errors[2],
    }
    cohort = cohort_of(X, responses, tissue=np.where(skin, "skin", rng.choice(["lung", "bone"], N)))
    settings = {"components": [1, 2, 3], "screening": {"genes": 150}, "covariates": []}
    settings |= {"model": {"method": "mlr"}}
    return run_steps(tmp_path_factory.mktemp("run"), cohort, **SETTINGS | settings)


def chosen(out, name):
    return read_tsv(out / f"tables/{name}.tsv").query("chosen")


def test_each_compound_has_one_k_in_every_table_and_in_the_saved_model(out):
    models = chosen(out, "mixtures").set_index("compound")
    assert models["k"].to_dict() == TRUE_K and (models["split_share"] == 1).all()
    assert list(models.index[models["largest_tried"]]) == ["Three"]
    assert models["bic"].equals(models["deviance"])
    tested = pd.read_parquet(out / "predictions.parquet").query("chosen")
    names = ("components", "assignments", "component_sizes", "stability", "genes")
    for table in (tested, *(chosen(out, name) for name in names)):
        assert len(table) and (table["k"] == table["compound"].astype(str).map(TRUE_K)).all()
    headline = read_tsv(out / "tables/headline_by_compound.tsv").set_index("compound")
    assert headline["usual_k"].to_dict() == TRUE_K
    saved = pemix.load_model(out / "model.npz")
    sizes = [len(model.coef) for model in saved._weights.submodels]
    assert dict(zip(saved.compounds, sizes, strict=True)) == TRUE_K
    forecast = saved.predict(pemix.read_cohort(out / "cohort.h5ad").to_df())
    assert (
        len(forecast) and not read_tsv(out / "tables/by_split.tsv").duplicated(["k", "split"]).any()
    )


def test_the_intervals_are_narrow_and_in_the_responses_units(out):
    components = chosen(out, "components").query("compound == 'Two'")
    genes = chosen(out, "genes").query("compound == 'Two' and gene in ('G0', 'G1')")
    genes = genes.sort_values(["gene", "component"])
    for table, name, truth, most in (
        (components, "weight", [0.7, 0.3], 0.12),
        (components, "intercept", [10, 13], 0.3),
        (genes, "coefficient", [-1, 2, 1, 1], 0.3),
    ):
        lower, upper = table[f"{name}_lower"], table[f"{name}_upper"]
        assert table[name].between(lower, upper).all()
        assert (upper - lower).between(0.05, most).all()
        assert ((lower + upper) / 2).tolist() == pytest.approx(truth, abs=most)
    assert (genes["q_value"] < 1e-4).all()
    assert (genes["difference_q_value"] < 0.1).tolist() == [True, True, False, False]
    assert not (chosen(out, "genes").query("compound == 'Noise'")["q_value"] < 0.1).any()


def test_a_component_is_described_by_what_its_members_share(out):
    found = read_tsv(out / "tables/component_traits.tsv").query("q_value < 0.01")
    skin = found.query("component == 2 and level == 'skin'").squeeze()
    assert set(found["compound"]) == {"Two"} and skin["members"] > 0.85 > 0.15 > skin["others"]


@pytest.mark.parametrize("intercept", ["component", "none"])
def test_the_tables_agree_with_the_estimator_whatever_its_settings(tmp_path, intercept):
    rng = np.random.default_rng(1)
    X = rng.uniform(1, 4, size=(N, 12))
    Y = rng.choice([0.5, 2], (N, 1)) * X[:, :2] * [1, 3] + rng.normal(0, 0.5, size=(N, 2))
    mixture = {"intercept": intercept, "centre": False, "covariance": "spherical"}
    settings = {"methods": ["mmlr"], "components": [2], "mixture": mixture}
    cohort = cohort_of(X, {"A": Y[:, 0], "B": Y[:, 1]}, tissue="")
    genes = chosen(run_steps(tmp_path, cohort, **SETTINGS | settings), "genes")
    genes = genes.query("compound == 'B' and gene == 'G1'")
    own = intercept == "component"
    model = pemix.MixtureRegression(fit_intercept=own, covariance="spherical", random_state=0)
    expected = model.fit(X, Y).intervals(X, Y).query("response == 'y1' and term == 'x1'")
    found = genes[["debiased_coefficient", "coefficient_upper"]].to_numpy() / X[:, 1].std()
    assert found == pytest.approx(expected[["estimate", "upper"]].to_numpy(), abs=0.01)


@pytest.mark.parametrize("copies", [1, 4])
def test_neither_a_batch_nor_copies_of_a_sample_make_a_gene_significant(tmp_path, copies):
    rng = np.random.default_rng(2)
    batch = np.arange(N // copies) % 2 * (copies == 1)
    X, y = rng.normal(size=(len(batch), 100)), rng.normal(size=len(batch)) + 2 * batch
    X[:, 0] += 3 * batch
    X, y, batch, patient = (np.repeat(a, copies, 0) for a in (X, y, batch, np.arange(len(y))))
    cohort = cohort_of(X, {"A": y}, tissue=np.array(["lung", "skin"])[batch])
    cohort.obs["patient"] = [f"P{at}" for at in patient]
    settings = {"components": [1], "splits": {"repeats": 2, "group": "patient"}}
    genes = chosen(run_steps(tmp_path, cohort, **SETTINGS | settings), "genes").query("selected")
    assert len(genes) and (genes["q_value"] > 0.1).all()


def test_rare_features_mark_a_component_only_if_they_do():
    claims = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        second = rng.random(N) < 0.15
        X = np.column_stack([rng.random((N, 200)) < 0.015, rng.random(N) < 0.05 + 0.6 * second])
        cohort = cohort_of(
            1.0 * X, {"A": 1.0 * second}, tissue="", age=rng.normal(60, 9, N).astype(str)
        )
        cohort.var_names += " [feature]"
        members = pd.DataFrame({"sample": cohort.obs_names, "assigned_component": 1 + second})
        members = members.assign(method="mlr", k=2, compound="A", panel="all", chosen=True)
        found = trait_table(members, cohort, Study(cohort)).query("q_value < 0.05")
        assert found.query("component == 2")["trait"].iloc[0] == "G200"
        claims.append(np.mean(found["trait"] != "G200"))
    assert np.mean(claims) <= 0.05
