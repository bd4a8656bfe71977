"""Features, clinical outcomes on other platforms, and the report on new samples."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from pemix import PemixError, PemixWarning, load_model, read_cohort
from pemix.cli import main
from pemix.files.tables import read_tsv
from tests.report.pages import stored, unfiled, views, words
from tests.steps import run_steps
from tests.support import COMPOUNDS, SAMPLES, small_cohort

pytestmark = pytest.mark.slow

FEATURE = "<b>MUT</b>"
ENTREZ = {"TP53": "7157", "ERBB2": "2064", "EGFR": "1956"}


def mutated(seed, n, prefix):
    """The first compound also depends on a mutation. The drivers have real symbols."""
    cohort = small_cohort(seed, n, prefix)
    cohort.var_names = [cohort.var_names[0], *ENTREZ, *cohort.var_names[4:]]
    features = pd.DataFrame(
        1 * (np.random.default_rng([seed, 2]).random((n, 2)) < 0.3),
        cohort.obs_names,
        [FEATURE, "idle"],
    )
    cohort.obsm["responses"].iloc[:, 0] += 3 * features[FEATURE]
    return cohort, features


def clinical(folder):
    """One cohort with three outcomes, whose genes have Entrez ids."""
    other, _ = mutated(1, 60, "V")
    other.to_df().rename(columns=ENTREZ).to_csv(folder / "x.csv", index_label="sample")
    y = other.obsm["responses"].iloc[:, 1].to_numpy()
    outcomes = {
        "two": {"response": np.where(y > 4, "Responder", "Non-responder")},
        "recist": {"best": np.array(["PD", "SD-->PD", "PR", "CR"])[np.digitize(y, [3, 4, 5])]},
        "time": {"pfs_months": np.exp(y / 2), "event": 1 * (np.arange(60) % 4 > 0)},
    }
    for name, columns in outcomes.items():
        pd.DataFrame({"sample": other.obs_names, "drug": "X", **columns}).to_csv(
            folder / f"{name}.csv", index=False
        )
        responses = {"path": str(folder / f"{name}.csv"), "measure": next(iter(columns))}
        yield {
            "name": name,
            "expression": str(folder / "x.csv"),
            "responses": responses,
            "compounds": {COMPOUNDS[1]: "X"},
        }


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, (cohort, features) = tmp_path_factory.mktemp("tumours"), mutated(0, 150, "L")
    features.to_csv(folder / "features.csv", index_label="sample")
    settings = {"methods": ["ridge", "gated"], "components": [2], "control": {"repeats": 0}}
    return run_steps(
        folder,
        cohort,
        sensitive="high",
        features=str(folder / "features.csv"),
        validation=list(clinical(folder)),
        **settings,
    )


def test_the_report_says_what_features_add_and_scores_each_cohort(run):
    text, own = words(page := unfiled(run)), views(page)
    assert "Features such as mutations remove" in own[COMPOUNDS[0]]
    assert f"Samples with {FEATURE} are more sensitive" in own[COMPOUNDS[0]]
    assert own[COMPOUNDS[1]].count("of the pairs of samples in the right order") == 3
    assert all(f"Validation on {name}" in text for name in ("two", "recist", "time"))
    assert "3 gene names had to be translated, by the HGNC" in text
    assert FEATURE not in (run / "tables/ranked_genes/1.rnk").read_text()


def test_clinical_outcomes_are_ranked_and_not_squared(run):
    scores = pd.concat(
        read_tsv(run / name / "scores.tsv").dropna(subset="compound").query("method == 'gated'")
        for name in ("validation", "validation_2", "validation_3")
    )
    assert (scores["concordance_lower"] > 0.7).all() and scores["forecast_mse"].isna().all()
    assert scores["auroc"].notna().tolist() == [True, False, False]
    tested = pd.read_parquet(run / "validation/predictions.parquet").query("method == 'gated'")
    assert scores["auroc"].iloc[0] == pytest.approx(
        roc_auc_score(tested["observed"] > 0, tested["forecast"])
    )
    assert read_cohort(run / "validation_3/cohort.h5ad").obsm["censored"]["X"].sum() == 15


def test_words_that_are_not_known_need_their_order(settings_for, cohort):
    expression = "sample,G\n" + "".join(f"S{i},{i}\n" for i in range(3))
    responses = "sample,drug,call\nS0,X,R\nS1,X,NR\nS2,X,R\n"
    with pytest.raises(PemixError, match=r"responses\.classes"):
        cohort(expression, (responses, {"clinical": True, "measure": "call"}))
    read = cohort(expression, (responses, {"clinical": True, "classes": ["NR", "R"]}))
    assert read.obsm["responses"]["X"].tolist() == [1, 0, 1] and read.uns["sensitive"] == "high"


def test_new_samples_get_their_features_and_a_report(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (new, features), model = mutated(3, 40, "L"), load_model(run / "model.npz")
    new.X[-1, 5:25] += 9
    new.to_df().rename(columns=ENTREZ).to_csv("x.csv", index_label="sample")
    features.to_csv("f.csv", index_label="sample")
    assert (
        main(
            [
                "predict",
                str(run / "model.npz"),
                "x.csv",
                "--features",
                "f.csv",
                "--report",
                "--no-standardise",
                "-o",
                "out.tsv",
            ]
        )
        == 0
    )
    with pytest.warns(PemixWarning):
        told, untold = (
            model.predict(new.to_df(), features=f, standardise=False).set_index(
                ["compound", "sample"]
            )
            for f in (features, None)
        )
    written = read_tsv("out.tsv").set_index(["compound", "sample"])
    np.testing.assert_allclose(written["forecast"], told["forecast"][written.index], rtol=1e-6)
    change = (told["forecast"] - untold["forecast"])[COMPOUNDS[0]].groupby(features[FEATURE]).mean()
    assert change[1] - change[0] > 2

    page = tmp_path / "samples.html"
    text = words(page)
    assert "1 of 40 samples is unlike the training samples" in text
    assert f"high {FEATURE}" in stored(page)["rows"].decode() and SAMPLES[2] in text
    assert FEATURE not in page.read_text() and SAMPLES[2] not in page.read_text()
    most = told.loc[COMPOUNDS[1], "forecast"].drop("L039").idxmax()
    assert written.loc[(COMPOUNDS[1], most), ["unusually_sensitive", "in_training"]].all()


def test_training_on_the_genes_of_another_file(tmp_path):
    cohort, _ = mutated(0, 60, "L")
    cohort.to_df().iloc[:, 1:6].rename(columns=ENTREZ).T.to_csv(
        tmp_path / "few.csv", index_label="gene"
    )
    out = run_steps(
        tmp_path, cohort, methods=["ridge"], filters={"genes_of": str(tmp_path / "few.csv")}
    )
    assert load_model(out / "model.npz").genes == sorted([*ENTREZ, "G04", "G05"])
