"""What runs again after a change, a kill or a full disk, and that the results stay right."""

import contextlib
import os
import re
import shutil
import signal
import time

import numpy as np
import pandas as pd
import pytest
import yaml

from pemix.files import sha256
from tests.support import (
    ROOT,
    small_cohort,
    small_config,
    stored_fits,
    write_config,
)
from tests.workflow.warm import patching, pemix_run, rules_that_ran, start

pytestmark = pytest.mark.slow

TO_PREDICTIONS = ("--until", "aggregate")


def rules_to_run(folder, config, *targets, **how):
    write_config(folder, config)
    stats = pemix_run(folder, *targets, "--dry-run", **how).partition("Job stats:")[2]
    return set(re.findall(r"^(\w+) +\d+$", stats, re.MULTILINE)) - {"all", "prepare", "total"}


def as_if_edited(name):
    """For ``prepare``: the process reads one more line in this module of the package."""
    return f"""
import pathlib
read, edited = pathlib.Path.read_bytes, pathlib.Path({str(ROOT / "pemix" / name)!r})
assert edited.is_file()
pathlib.Path.read_bytes = lambda path: read(path) + b"#" * (path == edited)
"""


def predictions(outdir):
    return pd.read_parquet(outdir / "predictions.parquet")


def test_each_change_reruns_what_it_affects(tmp_path):
    config = small_config(tmp_path, methods=["mean", "ridge"], splits={"repeats": 2})
    write_config(tmp_path, config)
    pemix_run(tmp_path, "--cores", "2")
    first, fits = predictions(tmp_path / "results"), stored_fits(tmp_path / "results")
    assert rules_to_run(tmp_path, config) == set()

    def after_editing(name):
        return rules_to_run(tmp_path, config, prepare=as_if_edited(name))

    assert after_editing("report/page.py") == {"report", "replay"}
    assert "fit" in after_editing("models/shared/ridge.py")
    assert "fit" in rules_to_run(tmp_path, config | {"seed": 2})

    fewer_genes = config | {"screening": {"genes": 5}}
    assert "screen" in rules_to_run(tmp_path, fewer_genes, "results/predictions.parquet")

    config |= {"splits": {"repeats": 3}, "methods": ["mean", "ridge", "tissue_mean"]}
    write_config(tmp_path, config)
    pemix_run(tmp_path, *TO_PREDICTIONS)
    grown = predictions(tmp_path / "results")
    pd.testing.assert_frame_equal(
        grown.query("split < 3 and method != 'tissue_mean'").reset_index(drop=True), first
    )
    assert fits < stored_fits(tmp_path / "results")
    assert (
        len(stored_fits(tmp_path / "results") - fits) == 2 + 6
    )  # One more split, and one more method.

    shutil.rmtree(tmp_path / ".snakemake")
    shutil.rmtree(tmp_path / "results/work")
    moved = config | {"outdir": str((tmp_path / "results").rename(tmp_path / "moved"))}
    target = f"{moved['outdir']}/predictions.parquet"
    assert rules_to_run(tmp_path, moved, target) == set()


def test_a_method_that_never_fits_fails_the_run_and_is_tried_again(tmp_path):
    config = small_config(tmp_path, methods=["mean", "tissue_mean"], splits={"repeats": 1})
    write_config(tmp_path, config)
    broken = patching("pemix.evaluation.methods.means.tissue_mean", "ValueError('singular')")
    printed = pemix_run(tmp_path, succeeds=False, prepare=broken)
    assert "pemix: error: Every split fit of tissue_mean failed" in printed
    assert set(predictions(tmp_path / "results")["method"]) == {"mean"}
    assert (tmp_path / "results/report.html").exists()
    assert {"fit", "report", "replay"} < set(rules_that_ran(pemix_run(tmp_path)))
    assert set(predictions(tmp_path / "results")["method"]) == {"mean", "tissue_mean"}


def test_neither_another_spelling_nor_a_restored_backup_passes_for_a_new_seed(tmp_path):
    config, outdir = small_config(tmp_path), tmp_path / "a"

    def splits(seed, spelling):
        settings = config | {"seed": seed, "outdir": str(spelling)}
        write_config(tmp_path, settings)
        pemix_run(tmp_path, "--until", "split")
        return (outdir / "splits.parquet").read_bytes()

    first = splits(1, "a")
    shutil.copytree(outdir, tmp_path / "backup")
    assert (second := splits(2, outdir)) != first
    shutil.rmtree(outdir)
    (tmp_path / "backup").rename(outdir)
    assert splits(2, outdir) == second
    shutil.rmtree(tmp_path / ".snakemake")
    write_config(tmp_path, config | {"seed": 1, "outdir": "a"})
    pemix_run(tmp_path, "a/splits.parquet")  # One existing file, and nothing remembered.
    assert (outdir / "splits.parquet").read_bytes() == first


def test_a_group_that_changes_the_units_reuses_no_fit(tmp_path):
    config = small_config(
        tmp_path, methods=["ridge"], splits={"repeats": 1}, control={"repeats": 0}
    )
    for outdir, splits in (("a", {}), ("a", {"group": "patient"}), ("b", {"group": "patient"})):
        write_config(tmp_path, config | {"outdir": outdir, "splits": config["splits"] | splits})
        pemix_run(tmp_path, *TO_PREDICTIONS)
    pd.testing.assert_frame_equal(predictions(tmp_path / "a"), predictions(tmp_path / "b"))


def test_a_validation_that_is_switched_off_is_moved_aside(finished_run, tmp_path):
    outdir = shutil.copytree(finished_run, tmp_path / "results")
    config = yaml.safe_load((finished_run.parent / "mine.yaml").read_text())
    del config["validation"]
    write_config(tmp_path, config)
    pemix_run(tmp_path, "--until", "match")
    assert not (outdir / "validation/scores.tsv").exists()
    (kept,) = outdir.glob("previous/*/validation/scores.tsv")
    assert kept.read_bytes() == (finished_run / "validation/scores.tsv").read_bytes()


def test_a_folder_without_records_is_moved_aside_whole_before_any_job(finished_run, tmp_path):
    outdir = tmp_path / "results"
    shutil.copytree(finished_run, outdir, ignore=shutil.ignore_patterns(".*", "logs", "work"))
    earlier = {path.relative_to(outdir): sha256(path) for path in outdir.rglob("*.*")}
    (outdir / "tables/my notes.txt").write_text("mine")
    write_config(tmp_path, small_config(tmp_path, compounds=["no"]))
    pemix_run(tmp_path, succeeds=False)
    (aside,) = outdir.glob("previous/*")
    assert {path.relative_to(aside): sha256(path) for path in aside.rglob("*.*")} == earlier
    present = [str(name) for name in [*earlier, "validation"] if (outdir / name).exists()]
    assert present == []
    assert (outdir / "tables/my notes.txt").read_text() == "mine"


def test_one_core_reordered_rows_a_kill_and_a_full_disk_change_no_result(finished_run, tmp_path):
    rng = np.random.default_rng(0)
    cohort = small_cohort()[rng.permutation(100), rng.permutation(40)]
    write_config(tmp_path, small_config(tmp_path, cohort))
    command = [tmp_path, *TO_PREDICTIONS, "findings"]

    first, _ = start(*command)
    try:
        while len(stored_fits(tmp_path / "results")) < 5:
            assert first.is_alive()
            time.sleep(0.02)
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(first.pid, signal.SIGKILL)
    first.join()
    assert not (tmp_path / "results/predictions.parquet").exists()
    before_the_kill = stored_fits(tmp_path / "results")

    little_room = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (150_000, 150_000))"
    printed = pemix_run(*command, succeeds=False, prepare=little_room)
    assert "pemix: error: File too large. Free some space" in printed

    pemix_run(*command)
    assert before_the_kill < stored_fits(tmp_path / "results")
    written = [*tmp_path.glob("results/*.parquet"), *tmp_path.glob("results/tables/*.tsv")]
    assert len(written) > 20
    for path in written:
        assert (
            path.read_bytes()
            == (finished_run / path.relative_to(tmp_path / "results")).read_bytes()
        ), path
