import os
import re
import subprocess
import sys
import time

import pytest
import yaml

from pemix.files import sha256
from tests.support import ROOT, run, small_config, snakemake, snakemake_command

pytestmark = pytest.mark.skipif(
    "PEMIX_TEST_SLURM" not in os.environ, reason="needs the SLURM that tests/slurm/run starts"
)

SLURM = ["--profile", ROOT / "workflow/profiles/slurm", "--jobs", "4", "--nolock"]
SLURM += ["--slurm-status-command", "squeue", "--slurm-no-account"]
SLURM += ["--slurm-init-seconds-before-status-checks", "3", "--seconds-between-status-checks", "3"]


def wait_until(condition):
    for _ in range(30_000):
        if found := condition():
            return found
        time.sleep(0.02)
    pytest.fail("It never happened.")


def queue(*options):
    return run(["squeue", "--me", "--noheader", "--format=%i", *options], ROOT).split()


def pemix_run(folder, config, *options, **how):
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return run([sys.executable, "-m", "pemix", "run", *options, *SLURM], folder, **how)


def test_a_run_on_slurm_gives_the_local_predictions(finished_run, tmp_path):
    printed = pemix_run(tmp_path, small_config(tmp_path))
    assert printed.count("has been submitted with SLURM jobid") >= 12
    for name in ("predictions.parquet", "control_predictions.parquet", "tables/summary.tsv"):
        assert (tmp_path / "results" / name).read_bytes() == (finished_run / name).read_bytes()


def test_a_config_that_is_edited_during_the_run_gives_no_result(tmp_path):
    config = small_config(tmp_path, methods=["mean"])
    hold = ["--set-resources", "split:slurm_extra='--hold'", "--retries", "0"]
    snakemake(tmp_path, config, "results/cohort.h5ad", cores=1)
    command = snakemake_command(tmp_path, config, "results/splits.parquet", *hold, *SLURM)
    with subprocess.Popen(command, cwd=tmp_path) as controller:
        (job,) = wait_until(queue)
        (tmp_path / "mine.yaml").write_text(yaml.safe_dump(config | {"seed": 2}))
        run(["scontrol", "release", job], tmp_path)
    assert controller.returncode and not (tmp_path / "results/splits.parquet").exists()


def test_immediate_submission_is_refused(tmp_path):
    options = ["--immediate-submit", "--notemp"]
    printed = pemix_run(tmp_path, small_config(tmp_path), *options, succeeds=False)
    assert "--immediate-submit skips local rules" in printed


def test_slurm_says_why_it_refuses_a_job(tmp_path):
    options = ["match", "--retries", "0", "--default-resources", "slurm_partition=nowhere"]
    printed = pemix_run(tmp_path, small_config(tmp_path), *options, succeeds=False)
    assert "invalid partition specified: nowhere" in printed and "killed" not in printed


def test_slurm_says_that_a_job_ran_out_of_time(tmp_path):
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(small_config(tmp_path)))
    command = [sys.executable, "-m", "pemix", "run", "match", "--retries", "0", *SLURM]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as controller:
        wait_until((tmp_path / "results/logs/ingest.log").exists)
        (job,) = queue()
        run(["scancel", "--signal=STOP", "--full", job], tmp_path)
        run(["scontrol", "update", f"jobid={job}", "TimeLimit=1"], tmp_path)
        printed = controller.communicate()[1]
    assert "TIMEOUT" in printed and "its memory" not in printed


@pytest.mark.parametrize("state", ["running", "queued"])
def test_a_job_that_survives_its_run_leaves_no_result(tmp_path, state):
    """Snakemake deletes the outputs of a job that fails, so the next run makes them again."""
    config, target = small_config(tmp_path, methods=["mean"]), "results/splits.parquet"
    splits = tmp_path / target
    snakemake(tmp_path, config, "results/cohort.h5ad", cores=1)
    delay = ["--set-resources", "split:slurm_extra='--hold'"] if state == "queued" else []
    command = snakemake_command(tmp_path, config, target, *delay, *SLURM, name="first.yaml")
    with subprocess.Popen(command, cwd=tmp_path) as controller:
        try:
            wait_until(lambda: queue() or controller.poll() is not None)
            (job,) = queue()
            if state == "running":
                wait_until((tmp_path / "results/logs/split.log").exists)
                run(["scontrol", "suspend", job], tmp_path)
        finally:
            controller.kill()
    assert not splits.exists()

    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config | {"seed": 2}))
    again = [sys.executable, "-m", "pemix", "run", target, "--cores", "1"]
    run(again, tmp_path)
    second = splits.read_bytes()
    run(["scontrol", "resume" if state == "running" else "release", job], tmp_path)
    wait_until(lambda: not queue())
    assert not splits.exists() or splits.read_bytes() == second
    (log,) = tmp_path.glob(f".snakemake/slurm_logs/**/{job}.log")
    assert "It leaves no result" in log.read_text()
    run(again, tmp_path)
    assert splits.read_bytes() == second


def test_a_group_of_jobs_asks_for_what_all_need(finished_run, tmp_path):
    chain = ["--groups", *(f"{rule}=cohort" for rule in ("ingest", "match", "split"))]
    printed = pemix_run(tmp_path, small_config(tmp_path), "results/splits.parquet", *chain)
    assert printed.count("has been submitted with SLURM jobid") == 1
    assert sha256(tmp_path / "results/splits.parquet") == sha256(finished_run / "splits.parquet")


def test_a_users_rule_behind_a_checkpoint_sees_the_config_on_a_node(tmp_path):
    (tmp_path / "Snakefile").write_text(f"""
include: {str(ROOT / "Snakefile")!r}
checkpoint first:
    output: "first"
    run: Path(output[0]).write_text(str(config["seed"]))
rule last:
    input: lambda _: checkpoints.first.get() and "results/work/inputs"
    output: "last"
    run: Path(output[0]).write_text(str(config["seed"]))
""")
    config = small_config(tmp_path, seed=5)
    run(snakemake_command(tmp_path, config, "last", *SLURM, root=tmp_path), tmp_path)
    assert [(tmp_path / name).read_text() for name in ("first", "last")] == ["5", "5"]


def test_the_acceptance_script(tmp_path):
    script = [sys.executable, ROOT / "tests/acceptance.py", "--folder", tmp_path]
    subprocess.run([*script, "--pemix-run", *SLURM], check=True)


def test_the_how_to_page(tmp_path):
    """Its requests are cut down to this node, which has no accounting database."""
    page = (ROOT / "docs/how_to_slurm.md").read_text()
    script, command = re.findall(r"^```(?:ba)?sh\n(.*?)^```", page, re.S | re.M)
    run(["pemix", "init", "--example", "tutorial"], tmp_path)
    (tmp_path / "run.sh").write_text(script.replace("pemix run", "pemix run ingest"))
    run(["sbatch", "--wait", "--cpus-per-task=1", "--mem=2000M", "run.sh"], tmp_path)
    assert re.search(r"mem_mb\D+1700\b", next(tmp_path.glob("slurm-*.out")).read_text())

    command = command.replace("slurm_account=NAME", "").replace("NAME", "test").split()
    printed = run([*command[:2], "match", *command[2:], *SLURM[5:]], tmp_path)
    assert "has been submitted with SLURM jobid" in printed
    assert (tmp_path / "results/cohort.h5ad").exists()
