"""Whole runs on cohorts that invite a false claim, and on the same with something to find."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.nulls import KINDS, LEVELS, claims, draw
from pemix import load_model
from pemix.evaluation.methods import METHODS
from pemix.files.tables import read_tsv
from tests.report.pages import unfiled, words
from tests.steps import run_config
from tests.support import write_files

pytestmark = pytest.mark.slow


def run(folder, cohort, responses=None, **settings):
    files = write_files(cohort, folder)
    files["responses"] = {"path": files["responses"]} | (responses or {})
    quick = {"methods": ["ridge", "blend"], "splits": {"repeats": 5}, "control": {"repeats": 0}}
    run_config(folder, files | quick | {"compounds": "all"} | settings)
    return folder / "results"


def table(results, name):
    return read_tsv(results / "tables" / f"{name}.tsv")


def report(results):
    return words(unfiled(results))


def test_no_claim_is_made_much_more_often_than_its_level():
    found = pd.concat(
        pd.DataFrame({claim: pd.Series(p) for claim, p in claims(kind, 48, 100, 6).items()})
        for kind in KINDS
    )
    levels = pd.Series({claim: LEVELS.get(claim, 0.05) for claim in found})
    expected = 1.5 * levels * found.count()
    assert ((found < levels).sum() <= expected + 2 * expected**0.5).all()
    assert (found.drop(columns="subgroups").count() >= 30).all()


@pytest.mark.parametrize(("kind", "units"), [("replicates", 40), ("subclones", 72)])
def test_related_samples_count_once(tmp_path, kind, units):
    cohort = draw(kind, 120, np.random.default_rng(0), 8)
    cohort.obsm["responses"]["drug0"] += 2 * cohort.X[:, 5]
    results = run(tmp_path, cohort)
    assert list(table(results, "compounds")["forecast_by"]) == ["expression"] + ["nothing"] * 7
    genes = pd.read_parquet(results / "gene_tests.parquet").query("q_value < 0.01")
    assert genes[["compound", "gene"]].to_numpy().tolist() == [["drug0", "G0005"]]
    assert f"are {units} independent units" in report(results)


def test_a_batch_is_adjusted_for_and_one_under_another_heading_is_named(tmp_path):
    cohort = draw("batch", 150, np.random.default_rng(0), 4)
    cohort.obsm["responses"] += 2.0 * (cohort.obs[["batch"]].to_numpy() == 2)
    cohort.obsm["responses"]["drug0"] += 1.5 * cohort.X[:, 5]
    results = run(tmp_path / "named", cohort)
    assert list(table(results, "compounds")["forecast_by"]) == ["expression"] + ["covariates"] * 3
    assert "are adjusted for tissue and batch" in report(results)
    cohort.obs["operator"] = cohort.obs.pop("batch").map({1: "A", 2: "B", 3: "C"})
    assert "The column “operator” explains" in report(run(tmp_path / "unnamed", cohort))
    results = run(tmp_path / "given", cohort, covariates=["Operator"])
    assert list(table(results, "compounds")["forecast_by"])[1:] == ["covariates"] * 3


def test_general_sensitivity_can_be_a_covariate(tmp_path):
    cohort = draw("noise", 150, np.random.default_rng(0), 32)
    cohort.obsm["responses"] += cohort.X[:, [5]]
    cohort.obsm["responses"]["drug0"] += 1.5 * cohort.X[:, 9]
    results = run(tmp_path, cohort, covariates=["general_sensitivity"], methods=["ridge"])
    found = table(results, "compounds").set_index("compound")["forecast_by"]
    assert found["drug0"] == "expression" and (found == "covariates").sum() >= 29


def test_a_screen_before_splitting_gives_no_verdict(tmp_path):
    cohort, screening = (
        draw("noise", 60, np.random.default_rng(0), 1),
        {"genes": 20, "scope": "all"},
    )
    results = run(tmp_path, cohort, methods=["mean", "lasso"], screening=screening)
    row = table(results, "compounds").iloc[0]
    assert table(results, "headline")["r2"].max() > 0.05  # The leak.
    assert row["forecast_by"] == "untested" and row[["r2", "p_value"]].isna().all()
    assert "gives no verdict" in report(results)


def test_what_was_not_tested_is_blank(tmp_path):
    results = run(tmp_path, draw("noise", 25, np.random.default_rng(0), 2))
    assert table(results, "subgroups")["k"].isna().all()
    assert table(results, "compounds")["subgroups_k"].isna().all()
    assert "Subgroups were not tested" in report(results)


def censored_cohort(n, seed, prefix="L"):
    """With the true log IC50s, of which three quarters are written as >8."""
    cohort = draw("noise", n, np.random.default_rng(seed), 2, prefix)
    truth = (
        2.0
        + 0.5 * cohort.obsm["responses"]
        + 1.2 * (cohort.X[:, :40] - 8).mean(1, keepdims=True) * 4
    )
    cohort.obsm["responses"] = (10**truth).map(lambda value: f"{value:.4g}" if value < 8 else ">8")
    return cohort, truth


@pytest.mark.parametrize("method", [name for name, own in METHODS.items() if own.linear])
def test_every_final_model_respects_censoring(tmp_path, method):
    (cohort, _), (new, truth) = censored_cohort(120, 0), censored_cohort(300, 1, "N")
    settings = {"methods": [method], "components": [2], "splits": {"repeats": 1}}
    if METHODS[method].borrows:
        files = write_files(
            draw("many genes", 60, np.random.default_rng(2), 2, "R"), tmp_path / "r"
        )
        settings["reference"] = files | {"direction": "same"}
    results = run(tmp_path, cohort, {"transform": "log10"}, screening={"genes": 40}, **settings)
    found, ceiling = load_model(results / "model.npz").predict(new.to_df()), np.log10(8)
    true = truth.stack()[list(zip(found["sample"], found["compound"], strict=True))].to_numpy()
    assert found["forecast"].max() <= ceiling + 1e-9
    assert np.mean((found["lower"] <= true) & (true <= found["upper"])) > 0.8
    assert (np.isinf(found["upper"]) == (found["bound"] != "")).all()
    assert (found["bound"][true > 2] == "probably above 0.9031").mean() > 0.85
    tested = pd.read_parquet(results / "predictions.parquet")
    assert tested["forecast"].max() <= ceiling + 1e-9 and np.isinf(tested["upper"]).mean() > 0.5


def test_a_sample_of_the_training_cohort_is_marked_by_name_or_expression(tmp_path):
    cohort = draw("noise", 40, np.random.default_rng(0), 1)
    model = load_model(run(tmp_path, cohort, methods=["ridge"]) / "model.npz")
    new = draw("noise", 20, np.random.default_rng(1), 1, "N").to_df()
    new = new.rename(index={"N0000": "L0007_DMSO"})
    new.iloc[1] = cohort.X[3]
    assert list(model.predict(new)["in_training"]) == [True, True] + [False] * 18
