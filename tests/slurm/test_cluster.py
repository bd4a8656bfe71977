import os

import pytest

from tests.support import ROOT, run, small_config, snakemake_command

pytestmark = pytest.mark.skipif(
    "PEMIX_TEST_SLURM" not in os.environ, reason="needs the SLURM that tests/slurm/run starts"
)


def test_a_run_on_slurm_gives_the_local_predictions(finished_run, tmp_path):
    options = ["--profile", ROOT / "workflow/profiles/slurm", "--jobs", "4"]
    options += ["--slurm-status-command", "squeue", "--slurm-no-account"]
    options += [
        "--slurm-init-seconds-before-status-checks",
        "3",
        "--seconds-between-status-checks",
        "3",
    ]
    printed = run(snakemake_command(tmp_path, small_config(tmp_path), *options), tmp_path)
    assert printed.count("has been submitted with SLURM jobid") >= 13
    assert (tmp_path / "results/report.html").is_file()
    for name in ("predictions.parquet", "control_predictions.parquet", "tables/summary.tsv"):
        assert (tmp_path / "results" / name).read_bytes() == (finished_run / name).read_bytes()
