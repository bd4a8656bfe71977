"""Snakemake's own options work, or are refused with the reason."""

import shutil
from zipfile import ZipFile

import pytest
import yaml

from tests.support import write_config
from tests.workflow.warm import pemix_run, rules_that_ran

pytestmark = pytest.mark.slow


@pytest.fixture
def config(finished_run, tmp_path):
    """That of a finished run, which is copied to the test's folder."""
    shutil.copytree(finished_run, tmp_path / "results")
    return write_config(tmp_path, yaml.safe_load((finished_run.parent / "mine.yaml").read_text()))


def test_touching_does_not_make_stale_results_pass_for_current(config, tmp_path):
    write_config(tmp_path, config | {"seed": 2})
    pemix_run(tmp_path, "--touch", "results/splits.parquet")
    assert "split" in rules_that_ran(pemix_run(tmp_path, "results/splits.parquet"))


def test_snakemakes_report_packs_the_results(config, tmp_path):
    pemix_run(tmp_path, "--report", "r.zip")
    assert any(name.endswith("compounds.tsv") for name in ZipFile(tmp_path / "r.zip").namelist())


def test_a_secret_on_the_command_line_is_refused_before_snakemake_logs_it(config, tmp_path):
    printed = pemix_run(tmp_path, "--config", "responses=https://h/a?t=SECRET", succeeds=False)
    assert "${NAME}" in printed and "SECRET" not in printed


def test_an_edited_result_is_kept_and_made_again(config, tmp_path):
    (table := tmp_path / "results/tables/panels.tsv").write_text("edited")
    pemix_run(tmp_path, "--dry-run")
    assert table.read_text() == "edited"
    pemix_run(tmp_path, "results/tables/panels.tsv")
    [aside] = tmp_path.glob("results/previous/*/tables/panels.tsv")
    assert aside.read_text() == "edited" != table.read_text()


def test_results_do_not_outlive_their_input(config, tmp_path):
    write_config(tmp_path, config | {"responses": "gone.csv"})
    assert "responses: there is no file gone.csv" in pemix_run(tmp_path, succeeds=False)
    assert (tmp_path / "results/report.html").exists()
    shutil.rmtree(tmp_path / "results")
    assert "responses: there is no file gone.csv" in pemix_run(tmp_path, succeeds=False)


def test_a_profile_may_name_the_config(config, tmp_path):
    (tmp_path / "config.yaml").rename(tmp_path / "study.yaml")
    (tmp_path / "site").mkdir()
    write_config(tmp_path / "site", {"latency-wait": 1})
    assert "There is no config.yaml" in pemix_run(tmp_path, "--profile", "site", succeeds=False)
    write_config(tmp_path / "site", {"configfile": "study.yaml"})
    assert "demo" not in pemix_run(tmp_path, "--profile", "site", "--dry-run")
