import pandas as pd
import pytest

from benchmarks.simulation_tables import markdown
from pemix.files import write_json
from pemix.files.tables import read_tsv, write_tsv
from pemix.report.simulations import write_report
from pemix.simulation.plan import studies
from pemix.simulation.studies import run_batch

SETTINGS = {
    "studies": ["accuracy", "variance", "responses", "rate", "iterations", "components"],
    "replicates": 2,
    "accuracy": {"models": ["M1"], "genes": [400]},
    "variance": {"deltas": [2], "assumed": [1, 3]},
    "responses": {"deltas": [0.5]},
    "rate": {"samples": [200, 400]},
    "components": {"models": ["single"], "largest": 3},
}
MEASURES = ["coef_error", "weight_error", "label_error", "tpr", "fpr", "bic", "distance_to_limit"]


@pytest.fixture(scope="module")
def results():
    return [
        run_batch(task | {"replicates": list(span)}, 1)
        for task, spans in studies(SETTINGS).values()
        for span in spans
    ]


def cohort_folder(folder, synthetic):
    summary = pd.DataFrame({"method": ["lasso", "mlr"], "k": [1, 2], "assigned_mse": [0.9, 0.456]})
    summary = summary.assign(
        splits=3, failed=0, forecast_mse=0.987, forecast_mse_se=0.01, assigned_mse_se=0.02
    )
    write_tsv(folder / "table4/summary.tsv", summary)
    write_tsv(folder / "table4/control_summary.tsv", summary.assign(assigned_mse=0.567))
    cohort = {
        "synthetic": synthetic,
        "config": {"splits": {"repeats": 7}},
        "samples": 50,
        "genes": 9,
        "compounds": ["<i>drug"],
    }
    write_json(folder / "table4/cohort.json", cohort)
    return folder / "table4"


def stems(folder, pattern):
    return {path.stem for path in folder.glob(pattern)}


def test_every_study_reaches_the_page_the_files_and_the_markdown(results, tmp_path):
    write_report(results, SETTINGS, tmp_path, cohort_folder(tmp_path, synthetic=True))
    page = (tmp_path / "report.html").read_text()
    drawn = {*SETTINGS["studies"], "table4"} - {"components"}
    assert stems(tmp_path, "figures/*.pdf") == stems(tmp_path, "figures/*.png") == drawn
    assert all(f'id="figure-{name}"' in page for name in drawn)
    assert all(f'id="table-{name}"' in page for name in {*drawn, "components", "selection"})
    assert "This cohort is synthetic" in page
    assert "&lt;i&gt;drug" in page

    mean = results[0].query("method == 'pem'")["coef_error"].mean()
    text = markdown(tmp_path)
    assert f"| M1 | 400 | PEM | 1.04 | {mean:.2f} (" in text
    assert "| MLR | 2 | 0.413 | 0.456 (0.020) | 0.567 (0.020) | 0.987 (0.010) |" in text


def test_table4_alone_leaves_no_file_of_an_earlier_study(results, tmp_path):
    write_report(results[-1:], SETTINGS, tmp_path, None)
    assert "components" in stems(tmp_path, "tables/*")
    write_report([], SETTINGS, tmp_path, cohort_folder(tmp_path, synthetic=False))
    text = (tmp_path / "report.html").read_text()
    assert "Table 4 is over 7 train/test splits" in text and "replicates" not in text
    assert stems(tmp_path, "tables/*") == {"table4"}
    assert "synthetic" not in (tmp_path / "report.html").read_text()


def test_a_shortfall_is_said_at_the_top(results, tmp_path):
    worse = results[0].copy()
    worse.loc[worse["method"] == "pem", "coef_error"] = 7.0
    write_report([worse], SETTINGS, tmp_path, None)
    opening = (tmp_path / "report.html").read_text().split("<h2")[0]
    assert "Not met for M1, p = 400" in opening
    assert "7.000 against a limit of 1.040" in opening


def test_a_run_in_which_every_fit_failed_still_says_so(results, tmp_path):
    failed = [
        batch.drop(columns=[*MEASURES, "converged"], errors="ignore").assign(failure="Error: <b>")
        for batch in results
    ]
    write_report(failed, SETTINGS, tmp_path, None)
    page = (tmp_path / "report.html").read_text()
    assert f"{sum(map(len, results))} of the fits" in page
    assert "Error: &lt;b&gt;" in page
    assert not read_tsv(tmp_path / "tables/targets.tsv")["met"].any()
