"""From viability at each dose to the report, a validation and new samples."""

import numpy as np
import pandas as pd
import pytest

from pemix import PemixError, load_model, read_cohort
from pemix.files.tables import read_tsv
from tests.dose_tables import DOSES, by_dose, wells
from tests.report.pages import unfiled, views, words
from tests.steps import run_config
from tests.support import small_cohort, write_files

COMPOUNDS = ["</script><b>D", "=E"]


def write_cohort(folder, prefix, seed):
    """A gene sets each compound's IC50. Returns the wells."""
    names, rng = [f"{prefix}{at:02}x" for at in range(40)], np.random.default_rng(seed)
    genes = pd.DataFrame(rng.normal(size=(40, 8)), names, [f"G{at}" for at in range(8)])
    genes.to_csv(folder / f"{prefix}.csv", index_label="sample")
    ic50s = {
        (name, compound): 10 ** (0.4 * genes.loc[name, f"G{at}"] - 0.5)
        for name in names
        for at, compound in enumerate(COMPOUNDS)
    }
    return wells(ic50s, noise=0.1, replicates=2, seed=seed)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("doses")
    own = write_cohort(folder, "S", 0).rename(columns={"dose": "dose (uM)"})
    own.to_csv(folder / "doses.csv", index=False)
    by_dose(write_cohort(folder, "V", 1)).to_csv(folder / "wide.csv", index=False)
    config = {
        "expression": str(folder / "S.csv"),
        "responses": str(folder / "doses.csv"),
        "compounds": "all",
        "methods": ["mean", "ridge"],
        "model": {"method": "ridge"},
        "splits": {"repeats": 3},
        "control": {"repeats": 1},
        "matching": {"near_copies": "ignore"},
        "validation": {"expression": str(folder / "V.csv"), "responses": str(folder / "wide.csv")},
        "outdir": str(folder / "results"),
    }
    run_config(folder, config)
    return folder / "results"


def test_the_curves_are_the_responses_of_both_cohorts(results):
    for table, cohort in (("tables", "."), ("validation", "validation")):
        areas = read_tsv(results / table / "dose_response.tsv").pivot(
            index="sample", columns="compound", values="auc"
        )
        responses = read_cohort(results / cohort / "cohort.h5ad").obsm["responses"]
        assert responses.to_numpy() == pytest.approx(areas[COMPOUNDS].to_numpy())
    assert read_tsv(results / "validation/scores.tsv").query("method == 'ridge'")["r2"].min() > 0.6


def test_the_report_sets_the_ceiling_beside_what_was_achieved(results):
    assert "even a perfect forecast would have an R² of about 0.9" in views(unfiled(results))["=E"]
    table = read_tsv(results / "tables/report/curves.tsv")
    assert table["ceiling"].between(0.85, 0.97).all() and table["r2"].between(0.6, 0.97).all()


def test_new_samples_are_summarised_over_the_doses_of_training(results, tmp_path):
    model, expression = load_model(results / "model.npz"), results.parent / "V.csv"

    def observed(table):
        table.to_csv(tmp_path / "new.csv", index=False)
        return model.predict(expression, tmp_path / "new.csv")["observed"].dropna().item()

    wider = wells({("V00x", "=E"): 300}, 1000 * np.array([*DOSES, 30, 100]))
    area = 1 - np.log(10.3 / 0.303) / np.log(10 / 0.003)
    assert observed(wider.assign(unit="nM")) == pytest.approx(area, abs=0.01)
    with pytest.raises(PemixError, match="here and in training do not compare"):
        observed(wider)


def test_an_inactive_compound_is_passed_over_whatever_the_top_dose_of_each_site(tmp_path):
    cohort, rng = small_cohort(n=60), np.random.default_rng(0)
    wells = [
        (name, compound, dose, 100 / (1 + active * dose / 10 ** (x - 7)) + 3 * rng.normal())
        for name, x, site in zip(cohort.obs_names, cohort.X[:, 1], cohort.X[:, 0] > 9, strict=True)
        for compound, active in (("active", 1), ("inactive", 0))
        for dose in (30 if site else 10) / 3.0 ** np.arange(8)
    ]
    files = write_files(cohort, tmp_path)
    columns = ["sample", "compound", "dose (uM)", "viability"]
    pd.DataFrame(wells, columns=columns).to_csv(files["responses"], index=False)
    files["responses"] = {"path": files["responses"], "summary": "log_ic50"}
    settings = {"compounds": "all", "methods": ["ridge"], "splits": {"repeats": 5}}
    run_config(tmp_path, files | settings | {"matching": {"near_copies": "ignore"}})
    table = read_tsv(tmp_path / "results/tables/compounds.tsv").set_index("compound")
    assert table["passed_over"].fillna("").tolist() == ["", "all its responses are censored"]
    assert table["forecast_by"].tolist() == ["expression", "untested"]
    assert "not modelled: all its responses are censored" in words(unfiled(tmp_path / "results"))
