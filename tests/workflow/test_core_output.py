"""Whole runs on what a sequencing core and a portal hand over."""

import numpy as np
import pandas as pd
import pytest

from pemix import load_model, read_cohort
from pemix.cli import main
from pemix.files.tables import read_tsv
from tests.panel import text
from tests.support import write_config
from tests.variant_files import clinical, maf
from tests.workflow.warm import pemix_run

pytestmark = pytest.mark.slow

GENES = ["'quoted\"", "-EGFR", *(f"GEN{at}" for at in range(58))]


def write_cohort(folder, site, layout, size):
    """Counts of unequal depth and a MAF. Returns a signal, from gene 1 and KRAS, by patient."""
    rng, patients = np.random.default_rng(size), [f"TCGA-{site}-{at:04d}" for at in range(size)]
    levels, mutated = rng.normal(size=(size, len(GENES))), rng.random(size) < 0.4
    counts = rng.poisson(500 * 2**levels * rng.uniform(1, 12, (size, 1)))
    (folder / site).mkdir()
    for patient, own in zip(patients, counts, strict=True):
        rows = [*zip(GENES, own, strict=True), ("__no_feature", 10**6)]
        (folder / site / f"{patient}-01A.counts.txt").write_text(text(*rows, separator="\t"))
    kinds = np.where(mutated, "Missense_Mutation", "Silent")
    variants = [(f"{p}-01A-11D-A000-09", "KRAS", k) for p, k in zip(patients, kinds, strict=True)]
    (folder / f"{site}.maf").write_text(maf(layout, variants))
    return pd.Series(levels[:, 1] + 2 * mutated, patients), mutated


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("core")
    signal, mutated = write_cohort(folder, "AA", "gdc", 80)
    signal.rename("D").to_csv(folder / "auc.csv", index_label="patient")
    months = 20 * 2 ** -write_cohort(folder, "BB", "cbioportal", 40)[0]
    (folder / "clinical.txt").write_text(clinical((p, m, m < 20) for p, m in months.items()))
    config = {
        "expression": {"path": "AA", "transform": "log2cpm"},
        "responses": "auc.csv",
        "features": "AA.maf",
        "compounds": ["D"],
        "methods": ["ridge", "robust_mlr"],
        "components": [2],
        "splits": {"repeats": 2},
        "control": {"repeats": 0},
        "validation": {
            "expression": {"path": "BB/*.txt", "transform": "log2cpm"},
            "responses": {"path": "clinical.txt", "measure": "PFS_MONTHS"},
            "features": "BB.maf",
        },
    }
    write_config(folder, config)
    pemix_run(folder)
    return folder, config, mutated


def test_counts_mafs_and_a_clinical_file_give_a_report(run):
    results, mutated = run[0] / "results", run[2]
    cohort = read_cohort(results / "cohort.h5ad")
    assert list(cohort.to_df()["KRAS_mut [feature]"]) == list(mutated)
    assert cohort.uns["warnings"] == [] and (results / "report.html").exists()
    scores = read_tsv(results / "validation/scores.tsv").dropna(subset="compound")
    assert scores.set_index("method").loc["blend", "concordance"] > 0.85


def test_rankings_hold_gene_names_unchanged(run):
    lines = (run[0] / "results/tables/ranked_genes/1.rnk").read_text().splitlines()
    assert sorted(line.split("\t")[0] for line in lines) == sorted(GENES)


@pytest.mark.filterwarnings("ignore::pemix.PemixWarning")
def test_a_new_samples_forecast_depends_on_no_other_sample_nor_on_its_depth(run, tmp_path):
    folder, model = run[0], run[0] / "results/model.npz"
    assert main(["predict", str(model), str(folder / "BB"), "-o", str(tmp_path / "all.tsv")]) == 0
    first, file = read_tsv(tmp_path / "all.tsv")["forecast"][0], min((folder / "BB").iterdir())
    counts = pd.read_csv(file, sep="\t", header=None, index_col=0).T
    for alone in (file, 7 * counts):
        assert load_model(model).predict(alone)["forecast"][0] == pytest.approx(first)


def test_a_rerun_notices_a_file_that_is_added_changed_or_removed(run, tmp_path):
    write_cohort(tmp_path, "AA", "gdc", 30)[0].rename("D").to_csv(tmp_path / "auc.csv")
    write_config(tmp_path, {key: run[1][key] for key in ("expression", "responses", "compounds")})

    def rerun():
        said = pemix_run(tmp_path, "results/cohort.h5ad")
        return read_cohort(tmp_path / "results/cohort.h5ad"), "Nothing to be done" in said

    first, second, *_ = sorted((tmp_path / "AA").iterdir())
    content = first.read_text()
    first.unlink()
    assert rerun()[0].n_obs == 29
    assert rerun()[1]
    first.write_text(content)
    assert rerun()[0].n_obs == 30
    second.write_text(content)
    assert np.array_equal(*rerun()[0].X[:2])
    second.unlink()
    assert rerun()[0].n_obs == 29
