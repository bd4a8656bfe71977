import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pemix import PemixError, PemixWarning, load_model, read_cohort
from pemix.evaluation.records import LAYERS
from pemix.evaluation.tasks import WHOLE
from pemix.saved.store import save_model
from tests.support import COMPOUNDS, GENES, fit_task, small_cohort

pytestmark = pytest.mark.filterwarnings("error::pemix.PemixWarning")

VERSION_1 = Path(__file__).with_name("format_1")
NEW = small_cohort(seed=5, n=200, prefix="N")


@pytest.fixture(scope="module")
def model(finished_run):
    return load_model(finished_run / "model.npz")


def wide(table, column):
    return table.pivot(index="sample", columns="compound", values=column)[COMPOUNDS]


def test_the_saved_model_forecasts_as_the_fit_to_the_whole_cohort(finished_run, model, tmp_path):
    cohort = read_cohort(finished_run / "cohort.h5ad")
    fitted = fit_task(cohort, WHOLE, np.zeros(cohort.n_obs, bool), tmp_path, methods=["gated"])
    expected = fitted["gated", model.k].predictions[LAYERS.index("forecast")]
    found = wide(model.predict(cohort.to_df()), "forecast").loc[cohort.obs_names]
    assert found.to_numpy() == pytest.approx(expected)


def test_saving_again_and_reordering_genes_change_nothing(model, tmp_path):
    save_model(model, tmp_path / "again")
    shuffled = NEW.to_df().iloc[:, ::-1].assign(unknown_gene="text")
    pd.testing.assert_frame_equal(
        load_model(tmp_path / "again").predict(shuffled),
        model.predict(NEW.to_df()),
        check_exact=True,
    )


def test_intervals_cover_and_measured_compounds_sharpen_the_others(model):
    truth = NEW.obsm["responses"]
    table = model.predict(NEW.to_df(), truth[COMPOUNDS[1:]].iloc[::-1])
    assert table["forecast"].equals(model.predict(NEW.to_df())["forecast"])
    assert table.filter(like="probability").sum(axis=1).to_numpy() == pytest.approx(1)
    covered = (wide(table, "lower") < truth) & (truth < wide(table, "upper"))
    assert covered.mean(axis=None) == pytest.approx(0.9, abs=0.08)
    errors = {
        c: ((wide(table, c) - truth)[COMPOUNDS[0]] ** 2).mean()
        for c in ("forecast", "given_others")
    }
    assert errors["given_others"] < errors["forecast"]


def test_a_few_missing_genes_are_counted_and_too_many_refused(model):
    with pytest.warns(PemixWarning, match="1 of the 40 genes that the model uses are missing"):
        model.predict(NEW.to_df().drop(columns="G30"))
    with pytest.raises(PemixError, match="15 of the 40 genes"):
        model.predict(NEW.to_df().iloc[:, :25])
    with pytest.raises(PemixError, match=r"lacks 5% of the genes and \d+% of their weight"):
        model.predict(NEW.to_df().drop(columns=GENES[:2]))
    with pytest.raises(PemixError, match="Samples belong in its rows"):
        model.predict(NEW.to_df().T)


def test_another_scale_is_noticed_and_can_be_standardised_away(model):
    with pytest.raises(PemixError, match="another scale"):
        model.predict(2 ** NEW.to_df())
    moved, plain = (model.predict(X, standardise=True) for X in (3 * NEW.to_df() - 5, NEW.to_df()))
    pd.testing.assert_frame_equal(moved, plain)


def test_responses_of_another_measure_or_scale_are_noticed(model, tmp_path):
    X, Y = NEW.to_df(), NEW.obsm["responses"]
    for other in (100 * Y, Y / 10):
        with pytest.warns(PemixWarning, match=r"responses to .* another scale"):
            model.predict(X, other)
    X.to_csv(tmp_path / "x.csv")
    long = Y.iloc[:, :2].stack().rename("AUC").rename_axis(["sample", "compound"])
    long.to_csv(tmp_path / "y.csv")
    named = replace(model, provenance=model.provenance | {"measure": "ActArea"})
    with pytest.raises(PemixError, match="are AUC, and the model was trained on ActArea"):
        named.predict(tmp_path / "x.csv", tmp_path / "y.csv")
    insisted = named.predict(tmp_path / "x.csv", {"path": tmp_path / "y.csv", "measure": "AUC"})
    assert insisted["observed"].count() == 400


def test_new_data_get_the_transforms_of_the_training_data(model, tmp_path):
    logged = replace(model, transforms={"expression": "log2", "responses": "negate"})
    X, Y = NEW.to_df(), NEW.obsm["responses"]
    (2**X).T.to_csv(tmp_path / "x.csv")
    (-Y).to_csv(tmp_path / "y.csv")
    expected = model.predict(X, Y)
    pd.testing.assert_frame_equal(logged.predict(2**X, -Y), expected)
    pd.testing.assert_frame_equal(logged.predict(tmp_path / "x.csv", tmp_path / "y.csv"), expected)


def test_other_files_and_later_versions_are_refused(finished_run, tmp_path):
    whole = (finished_run / "model.npz").read_bytes()
    (tmp_path / "cut.npz").write_bytes(whole[: len(whole) // 2])
    np.savez(tmp_path / "pickled.npz", description=np.array([{}], dtype=object))
    np.savez(
        tmp_path / "later.npz",
        description=json.dumps({"format": "pemix-model", "format_version": 5}),
    )
    for name, message in {
        "cut": "damaged",
        "pickled": "not a pemix model",
        "later": "Upgrade",
        "no": "Cannot read",
    }.items():
        with pytest.raises(PemixError, match=message):
            load_model(tmp_path / f"{name}.npz")


def test_files_of_format_version_1_still_open_and_forecast_the_same():
    cohort = read_cohort(VERSION_1 / "cohort.h5ad")
    table = load_model(VERSION_1 / "model.npz").predict(cohort.to_df(), cohort.obsm["responses"])
    expected = pd.read_parquet(VERSION_1 / "forecasts.parquet")
    pd.testing.assert_frame_equal(table[expected.columns], expected, rtol=1e-9, check_dtype=False)


@pytest.mark.parametrize("method", ["robust_mlr", "gated"])
@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.filterwarnings("ignore::pemix.PemixWarning")
def test_models_of_later_format_versions_still_open_and_forecast_the_same(version, method):
    folder = VERSION_1.with_name(f"format_{version}")
    cohort, model = read_cohort(folder / "cohort.h5ad")[:12], load_model(folder / f"{method}.npz")
    table = model.predict(cohort.to_df(), cohort.obsm["responses"], features=cohort.to_df())
    expected = pd.read_parquet(folder / f"{method}.parquet")
    pd.testing.assert_frame_equal(table[expected.columns], expected, rtol=1e-9, check_dtype=False)
    assert model._weights.training.quantiles.shape == (101, len(model.compounds))


@pytest.mark.parametrize("method", ["ridge", "blend"])
def test_models_of_format_version_4_keep_their_bounds_and_their_samples(method):
    folder = VERSION_1.with_name("format_4")
    cohort, model = read_cohort(folder / "cohort.h5ad")[:12], load_model(folder / f"{method}.npz")
    table = model.predict(cohort.to_df(), cohort.obsm["responses"])
    expected = pd.read_parquet(folder / f"{method}.parquet")
    pd.testing.assert_frame_equal(table[expected.columns], expected, rtol=1e-9, check_dtype=False)
    assert table["in_training"].all() and "probably above 4.5" in set(table["bound"])
