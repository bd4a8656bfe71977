"""One whole run, seen from outside."""

import json
import sys
import zipfile

import anndata
import numpy as np
import pandas as pd
import pytest

from pemix.files import sha256
from pemix.files.tables import read_tsv
from tests.support import COMPOUNDS, GENES, ROOT, SAMPLES, run, small_cohort, snakemake


@pytest.fixture(scope="module")
def predictions(finished_run):
    return pd.read_parquet(finished_run / "predictions.parquet")


def test_predictions_hold_the_inputs_under_their_own_names(finished_run, predictions):
    cohort = anndata.read_h5ad(finished_run / "cohort.h5ad")
    assert set(SAMPLES) < set(cohort.obs_names)
    assert list(predictions["compound"].unique()) == COMPOUNDS
    truth = small_cohort().obsm["responses"].stack()
    expected = truth[pd.MultiIndex.from_frame(predictions[["sample", "compound"]])]
    assert predictions["observed"].to_numpy() == pytest.approx(expected.to_numpy())
    assert not list(finished_run.parent.rglob("x"))  # What `$(touch x)` would leave.


def test_every_fit_is_scored_on_the_stored_split(finished_run, predictions):
    splits = pd.read_parquet(finished_run / "splits.parquet").query("test")
    stored = splits.groupby("split")["sample"].agg(set)
    scored = predictions.groupby(["method", "k", "split"])["sample"].agg(set)
    assert len(scored) == 9 * 4
    assert all(samples == stored[split] for (_, _, split), samples in scored.items())
    chosen = predictions[predictions["chosen"]].groupby(["method", "split"])["k"].nunique()
    assert chosen.tolist() == [1] * 6 * 4


def test_the_summary_follows_from_the_predictions(finished_run, predictions):
    summary = read_tsv(finished_run / "tables/summary.tsv").set_index(["method", "k"]).sort_index()
    for name in ("forecast", "assigned"):
        errors = (predictions[name] - predictions["observed"]) ** 2
        by_split = errors.groupby([predictions[key] for key in ("method", "k", "split")]).mean()
        expected = by_split.groupby(["method", "k"]).agg(["mean", "sem"])
        assert summary[[f"{name}_mse", f"{name}_mse_se"]].to_numpy() == pytest.approx(
            expected.to_numpy()
        )


def test_the_planted_structure_is_found(finished_run):
    headline = read_tsv(finished_run / "tables/headline.tsv").set_index("method")["forecast_mse"]
    assert headline["gated"] < headline["ridge"] < headline["mean"]
    genes = read_tsv(finished_run / "tables/genes.tsv").query("method == 'lasso'")
    for compound, driver in zip(COMPOUNDS, GENES[1:4], strict=True):
        row = genes[(genes["compound"] == compound) & (genes["gene"] == driver)].iloc[0]
        assert (row["selection_frequency"], row["coefficient"]) == (
            1,
            pytest.approx(0.85, abs=0.35),
        )


def test_validation_leaves_out_shared_lines_and_turns_the_measure_round(finished_run):
    overview = json.loads((finished_run / "validation/overview.json").read_text())
    assert overview["shared_samples_left_out"] == [
        "V005",
        *(f"l-{i:03d}" for i in range(10, 15)),
    ]  # The first is from the last one's patient.
    assert (overview["samples"], overview["genes_left_out"]) == (54, 3)
    scores = read_tsv(finished_run / "validation/scores.tsv").set_index("method")
    assert set(scores["compound"].dropna()) == {COMPOUNDS[0], COMPOUNDS[2]}
    assert (scores.loc[["ridge", "gated"], "pearson"] > 0.6).all()
    assert np.allclose(scores.loc["mean", "forecast_mse"], 1)


def test_the_run_records_where_it_came_from(finished_run):
    provenance = json.loads((finished_run / "provenance.json").read_text())
    assert len(provenance["inputs"]) == 6
    assert all(entry["sha256"] == sha256(entry["path"]) for entry in provenance["inputs"])
    assert provenance["versions"]["numpy"] == np.__version__
    assert provenance["config"]["splits"]["test_fraction"] == 0.2
    assert not provenance["synthetic"]


def test_snakemakes_own_report_holds_ours(finished_run, tmp_path):
    options = [
        "-s",
        ROOT / "Snakefile",
        "--configfile",
        "mine.yaml",
        "--report",
        tmp_path / "r.zip",
    ]
    run([sys.executable, "-m", "snakemake", *options], finished_run.parent)
    names = {name.rpartition("/")[2] for name in zipfile.ZipFile(tmp_path / "r.zip").namelist()}
    assert {"report.html", "summary.tsv"} < names
    assert any(name.endswith(".png") for name in names)


def test_the_linter_is_content(tmp_path):
    assert "Congratulations" in snakemake(tmp_path, {"seed": 1}, "--lint")
