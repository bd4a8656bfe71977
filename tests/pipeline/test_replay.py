"""replay.yaml gives a run's results again, or names the input that differs."""

import json
import platform
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

from pemix.config.resolve import is_demo, layered, read_config, resolve
from pemix.errors import PemixError
from pemix.files import sha256
from pemix.files.tables import write_tsv
from pemix.pipeline.settings import Replaying
from pemix.pipeline.size import silent_keys
from pemix.pipeline.steps.replay import write_replay
from tests.steps import run_config
from tests.support import COMPOUNDS, serving, small_cohort, write_files
from tests.workflow.warm import pemix_run

# These hold the config, and so differ by its checksums.
WITH_CONFIG = {"provenance.json", "report.html", "model.npz"}


def checksums(outdir):
    paths = (path.relative_to(outdir) for path in outdir.rglob("*") if path.is_file())
    results = (p for p in paths if not {"work", "logs", ".pemix"} & {*p.parts})
    return {str(path): sha256(outdir / path) for path in results if path.name not in WITH_CONFIG}


def arrays(outdir):
    with np.load(outdir / "model.npz") as stored:
        return {name: a.tobytes() for name, a in stored.items() if a.dtype.kind != "U"}


@pytest.mark.slow
def test_a_replay_in_another_folder_is_identical_to_the_last_bit(finished_run, tmp_path):
    (tmp_path / "config.yaml").write_text("seed: 7\nfilters: {tissues: [lung]}")
    pemix_run(tmp_path, "--configfile", finished_run / "replay.yaml")
    assert len(found := checksums(tmp_path / "results")) > 60
    assert found == checksums(finished_run)
    assert arrays(tmp_path / "results") == arrays(finished_run) != {}


def test_provenance_names_the_machine(finished_run):
    recorded = json.loads((finished_run / "provenance.json").read_text())
    assert recorded["system"] == platform.platform()
    assert f"on {recorded['cpu']}" in (finished_run / "logs/aggregate.log").read_text()


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A run on a folder of samples' files and two further files, by relative paths."""
    folder, cohort = tmp_path_factory.mktemp("project"), small_cohort(n=30, prefix="S")
    (folder / "samples").mkdir()
    for name, values in cohort.to_df().iterrows():
        values.rename("TPM").to_csv(folder / f"samples/{name}.tsv", sep="\t", index_label="gene")
    write_files(cohort, folder / "data")
    write_files(small_cohort(seed=1, n=20, prefix="V"), folder / "other")
    pd.DataFrame({"drug": COMPOUNDS, "kind": list("aab")}).to_csv(
        folder / "panels.csv", index=False
    )
    config = {
        "expression": "samples",
        "responses": "data/responses.csv",
        "compounds": "all",
        "panels": {"path": "panels.csv", "column": "kind"},
        "filters": {"genes_of": "data/expression.csv"},
        "validation": {role: f"other/{role}.csv" for role in ("expression", "responses")},
        "methods": ["mean", "ridge"],
        "splits": {"repeats": 1},
    }
    config["validation"]["direction"] = "same"
    run_config(folder, config)
    return folder


@pytest.fixture
def copy(project, tmp_path):
    """A colleague's, which has the inputs and replay.yaml."""
    shutil.copytree(project, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("results"))
    return lambda: run_config(tmp_path, read_config(project / "results/replay.yaml"))


def test_a_copy_of_the_inputs_gives_the_same_results(project, copy, tmp_path):
    copy()
    assert checksums(tmp_path / "results") == checksums(project / "results")


@pytest.mark.parametrize(
    "name",
    [
        "samples/S007.tsv",
        "data/responses.csv",
        "data/expression.csv",
        "panels.csv",
        "other/responses.csv",
    ],
)
def test_an_altered_input_is_refused_by_name(copy, tmp_path, name):
    with (tmp_path / name).open("a") as stream:
        stream.write("\n")
    with pytest.raises(PemixError, match=rf"^{name} \(.*\) has the SHA-256 checksum"):
        copy()


def test_so_is_a_samples_file_under_another_name(copy, tmp_path):
    (tmp_path / "samples/S029.tsv").rename(tmp_path / "samples/S030.tsv")
    with pytest.raises(PemixError, match=r"lacks 'S029\.tsv' and also has 'S030\.tsv'"):
        copy()


def test_an_address_stays_without_its_secret(tmp_path, monkeypatch):
    monkeypatch.setenv("TOKEN", "SECRET")
    write_files(small_cohort(n=30), tmp_path / "served")
    config = {"compounds": "all", "methods": ["mean"], "splits": {"repeats": 1}}
    with serving(tmp_path / "served") as host:
        config["expression"] = f"http://{host}/expression.csv"
        config["responses"] = f"http://{host}/responses.csv?token=${{TOKEN}}"
        run_config(tmp_path, config)
    assert "SECRET" not in (tmp_path / "results/replay.yaml").read_text()
    replay = read_config(tmp_path / "results/replay.yaml")
    assert replay["expression"]["path"] == config["expression"]
    assert replay["responses"]["path"] == config["responses"]
    assert replay["responses"]["sha256"] == sha256(tmp_path / "served/responses.csv")


def replay_of(folder, config, fitted):
    """Of a demo with these rows of method, K and panel in its table of fits."""
    record = {"config": resolve(config), "versions": {"pemix": "0"}}
    (folder / "provenance.json").write_text(json.dumps(record))
    write_tsv(
        folder / "fits.tsv", pd.DataFrame(fitted, columns=["method", "k", "panel"]).assign(error="")
    )
    write_replay(
        folder / "provenance.json",
        folder / "fits.tsv",
        [],
        [],
        folder / "replay.yaml",
        Replaying({}),
    )
    return yaml.safe_load((folder / "replay.yaml").read_text())


def test_it_names_the_methods_and_the_k_that_were_fitted(tmp_path):
    fitted = [("mean", 1, "a"), ("mlr", 2, "a"), ("mlr", 3, "a")]
    replay = replay_of(tmp_path, {}, fitted)
    assert (replay["methods"], replay["components"]) == (["mean", "mlr"], [2, 3])
    assert silent_keys(replay) == []
    assert silent_keys(replay_of(tmp_path, {}, [*fitted, ("mlr", 2, "b")])) == ["components"]


def test_the_demos_replay_takes_no_cohort_from_the_working_directory(tmp_path):
    (tmp_path / "config.yaml").write_text("{expression: x.csv, responses: y.csv}")
    replay = replay_of(tmp_path, {}, [("mlr", 2, "a")])
    assert is_demo(resolve(layered(replay, tmp_path / "config.yaml")))
