"""What a folder's stamps vouch for, and the lock on it."""

import json
import os
import subprocess
import sys

import pytest

from pemix.errors import PemixError
from pemix.files import write_json, write_text
from pemix.pipeline import handlers, stamps


@pytest.fixture
def run(tmp_path, monkeypatch):
    """A folder `out` in which one step has made a table and a working file from `in.csv`."""
    monkeypatch.chdir(tmp_path)
    for name in ("in.csv", "out/tables/a.tsv", "out/work/b", "out/tables/mine.tsv"):
        write_text(name, name)
    outputs = {n: stamps.checksum(tmp_path / "out" / n) for n in ("tables/a.tsv", "work/b")}
    sources = {"in.csv": stamps.source_checksum("out", "in.csv")}
    write_json("out/.pemix/step.1", {"sources": sources, "outputs": outputs})
    return {"keys": ["step.1"], "code": "", "results": ["tables/a.tsv"], "inputs": ["in.csv"]}


CHANGES = {
    "key": lambda run: run.update(keys=["step.2"]),
    "input": lambda _: (write_text("in.csv", "older"), os.utime("in.csv", (0, 0))),
    "working file": lambda _: write_text("out/work/b", "edited"),
    "damaged stamp": lambda _: write_text("out/.pemix/step.1", "{"),
    "lost stamp": lambda _: os.unlink("out/.pemix/step.1"),  # noqa: PTH108
}


@pytest.mark.parametrize("change", CHANGES)
def test_what_is_not_current_is_moved_aside_and_the_users_own_file_stays(run, tmp_path, change):
    out = tmp_path / "out"
    assert stamps.survey(out, run) == ({"step.1"}, [])
    CHANGES[change](run)
    stamps.prepare(out, run)
    [aside] = out.glob("previous/*/**/*.*")
    assert aside.read_text() == "out/tables/a.tsv" and (out / "tables/mine.tsv").exists()
    assert stamps.survey(out, run) == (set(), [])


def test_working_files_and_a_hosts_temporary_input_may_be_deleted(run, tmp_path):
    for name in ("in.csv", "out/work/b"):
        (tmp_path / name).unlink()
    assert stamps.survey((tmp_path / "out").rename("moved"), run) == ({"step.1"}, [])


def test_a_result_that_is_now_an_input_stays(run, tmp_path):
    run |= {"keys": [], "inputs": [stamps.source_name("out", "out/tables/a.tsv")]}
    assert "tables/a.tsv" not in stamps.survey(tmp_path / "out", run).outdated


def test_the_results_of_earlier_releases_are_known_by_their_records(run, tmp_path):
    write_text("out/validation_2/scores.tsv", "")
    record = {"step": "", "recipe": "", "inputs": {}, "outputs": {"validation_2/scores.tsv": ""}}
    write_text("out/.pemix/records/validation_2/scores.tsv.json", json.dumps(record))
    stamps.prepare(tmp_path / "out", run)
    assert len(list(tmp_path.glob("out/previous/*/validation_2/scores.tsv"))) == 1


def test_the_lock_keeps_a_second_run_out_and_ends_with_its_holder(tmp_path, monkeypatch):
    monkeypatch.setattr(handlers, "LEASE", 1)
    code = "import sys, pathlib; from pemix.pipeline import handlers as h; h.LEASE = 1; "
    code += "held = h.lock(pathlib.Path(sys.argv[1])); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, tmp_path], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(PemixError, match="Another run is using"):
            handlers.lock(tmp_path)
        holder.kill()
    handlers.lock(tmp_path).release()
