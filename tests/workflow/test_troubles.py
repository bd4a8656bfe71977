"""A cluster's ordinary troubles get one line with the mend, or do no harm."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from pemix.cohort.store import read_cohort
from tests.support import run, small_config, write_config
from tests.workflow.warm import patching, pemix_run, rules_that_ran

pytestmark = pytest.mark.slow

PEMIX_RUN = [sys.executable, "-m", "pemix", "run", "--cores", "1"]
MATCHING = "pemix.pipeline.steps.cohort.match_inputs"


@pytest.fixture(autouse=True)
def config(tmp_path):
    return write_config(tmp_path, small_config(tmp_path, methods=["mean"], splits={"repeats": 1}))


def last_words(printed):
    return [line for line in printed.splitlines() if line.startswith("pemix: ")][-1]


def test_a_home_that_cannot_be_written_does_no_harm(tmp_path):
    nowhere = str(tmp_path / "config.yaml" / "home")  # Even root cannot write below a file.
    run([*PEMIX_RUN, "ingest"], tmp_path, env={"HOME": nowhere, "XDG_CACHE_HOME": ""})
    assert (tmp_path / "results/work/inputs").is_dir()


def test_a_working_folder_that_cannot_be_written(tmp_path):
    (tmp_path / ".snakemake").touch()
    printed = pemix_run(tmp_path, succeeds=False)
    assert "name one with --directory" in last_words(printed)


def test_an_outdir_that_cannot_be_made(tmp_path):
    printed = pemix_run(tmp_path, "--config", "outdir=config.yaml/results", succeeds=False)
    assert last_words(printed).endswith("config.yaml/results. Set another outdir.")


@pytest.mark.parametrize("kilobytes", [40, 56, 72])
def test_a_quota_that_is_hit_during_ingest(tmp_path, kilobytes):
    limit = f"import resource as r; r.setrlimit(r.RLIMIT_FSIZE, [{kilobytes} * 1024] * 2)"
    printed = pemix_run(tmp_path, "match", succeeds=False, prepare=limit)
    assert last_words(printed).startswith("pemix: error: File too large. Free some space")
    assert "match" in rules_that_ran(pemix_run(tmp_path, "match"))


def test_no_cause_is_guessed_for_a_job_that_is_killed(tmp_path):
    kill = patching(MATCHING, "lambda *_: os.kill(os.getpid(), 9)")
    printed = pemix_run(tmp_path, succeeds=False, prepare=kill)
    assert "Error in rule match" in printed and "pemix: error" not in printed


def test_work_that_links_to_a_purged_scratch_disk(tmp_path):
    scratch, work = tmp_path / "scratch/me/work", tmp_path / "results/work"
    work.parent.mkdir()
    work.symlink_to(scratch)
    pemix_run(tmp_path, "match")
    for path in scratch.glob("inputs/*"):  # A purge takes the files first, and then the folders.
        path.unlink()
    assert rules_that_ran(pemix_run(tmp_path, "match")) == ["prepare", "ingest", "match"]
    shutil.rmtree(tmp_path / "scratch")
    pemix_run(tmp_path, "--forcerun", "match", "--until", "match")
    assert (scratch / "inputs").is_dir()


def test_ctrl_c(tmp_path):
    with subprocess.Popen(
        PEMIX_RUN,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not (tmp_path / "results/logs/match.log").exists():
            assert process.poll() is None
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGINT)
        process.communicate()
    assert process.returncode
    assert rules_that_ran(pemix_run(tmp_path, "match")) == ["match"]


def test_an_input_that_is_replaced_after_it_was_read(tmp_path, config):
    shorten = f"""
import pathlib, pemix.pipeline.steps.cohort as steps
def write_cohort(*arguments, write=steps.write_cohort):
    path = pathlib.Path({config["responses"]!r})
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-10]))
    write(*arguments)
steps.write_cohort = write_cohort
"""
    said = last_words(pemix_run(tmp_path, "split", succeeds=False, prepare=shorten))
    assert "responses.csv was replaced during the run" in said and said.endswith("Run again.")
    pemix_run(tmp_path, "split")
    assert read_cohort(tmp_path / "results/cohort.h5ad").n_obs == 90
