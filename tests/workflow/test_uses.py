"""The other ways into the workflow."""

import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
import yaml

from pemix.files import sha256
from pemix.files.tables import read_tsv
from tests.support import ROOT, serving, small_config, snakemake, snakemake_command, write_config
from tests.workflow.warm import pemix_run, plain_snakemake, rules_that_ran

pytestmark = pytest.mark.slow


def test_a_mistyped_key_is_refused_before_any_job(tmp_path):
    printed = snakemake(tmp_path, {"splits": {"repeat": 3}}, succeeds=False)
    assert "Unknown key splits.repeat. Did you mean repeats?" in printed
    assert "Traceback" not in printed
    assert not (tmp_path / "results").exists()


def test_a_mistake_in_a_job_is_the_last_thing_said(tmp_path):
    config = small_config(tmp_path, compounds=["Nutlin-3b"])
    printed = snakemake(tmp_path, config, succeeds=False)
    assert "there is no compound 'Nutlin-3b'" in "\n".join(printed.splitlines()[-7:])
    assert "Traceback" not in printed


def test_two_runs_share_a_folder_one_on_downloads_and_one_on_the_demo(tmp_path, monkeypatch):
    monkeypatch.setenv("KEY", "SECRET")
    config = small_config(tmp_path, outdir="first run's")
    served = Path(config["responses"])
    with serving(served.parent) as host:
        address = f"http://me:${{KEY}}@{host}/{served.name}?key=${{KEY}}"
        config["responses"] = {"path": address, "sha256": sha256(served)}
        until = ("--until", "split", "provenance")
        commands = [
            snakemake_command(tmp_path, settings, *until, "--cores", "1", name=name)
            for name, settings in (("a.yaml", config), ("b.yaml", {"outdir": "second"}))
        ]
        runs = [subprocess.Popen(command, cwd=tmp_path) for command in commands]
        assert [process.wait(timeout=600) for process in runs] == [0, 0]
    samples = [
        pd.read_parquet(tmp_path / name / "splits.parquet")["sample"]
        for name in ("first run's", "second")
    ]
    assert samples[0].nunique() == 100
    assert samples[1].str.startswith("SYNTH").all()
    assert "http://me:${KEY}@127.0.0.1" in (tmp_path / "first run's/provenance.json").read_text()
    written = [path for path in tmp_path.glob("*/**/*") if path.is_file()]
    assert [path for path in written if b"SECRET" in path.read_bytes()] == []


@pytest.mark.parametrize("prefix", ["", "below/"])
def test_the_workflow_serves_as_a_module_whose_host_makes_an_input(tmp_path, prefix):
    config = small_config(tmp_path, outdir="inner")
    (tmp_path / "raw.csv").write_bytes(Path(config["expression"]).read_bytes())
    (tmp_path / "config.yaml").write_text(
        yaml.safe_dump({"other": 1, "pemix": config | {"expression": "made.csv"}})
    )
    host = f"""
configfile: "config.yaml"
module pemix:
    snakefile: {str(ROOT / "Snakefile")!r}
    config: config["pemix"]
    {f"prefix: {prefix!r}" if prefix else ""}
use rule * from pemix as pemix_*
rule make:
    output: "{prefix}made.csv"
    shell: "cp raw.csv {prefix}made.csv"
"""
    (tmp_path / "Snakefile").write_text(host)
    assert "pemix_report" in plain_snakemake(tmp_path, "--dry-run")
    plain_snakemake(tmp_path, f"{prefix}inner/cohort.h5ad")
    audit = read_tsv(tmp_path / prefix / "inner/tables/audit.tsv")
    assert (audit["status"] == "kept").sum() == 300
    assert list(tmp_path.rglob("inner")) == [tmp_path / prefix / "inner"]
    assert "Nothing to be done" in plain_snakemake(tmp_path, f"{prefix}inner/cohort.h5ad")


def test_the_simulations_target_gives_table_4_and_leaves_the_analysis_in_place(tmp_path):
    config = small_config(tmp_path, methods=["mean"], splits={"repeats": 2}, components=[2])
    write_config(tmp_path, config)
    pemix_run(tmp_path)
    shutil.rmtree(tmp_path / "results/work")
    quick = yaml.safe_load((ROOT / "resources/simulations_quick.yaml").read_text())
    config["simulations"] = quick["simulations"] | {"studies": ["responses", "table4"]}
    write_config(tmp_path, config | {"jobs": {"splits_per_job": 2}})
    pemix_run(tmp_path, "simulations")
    assert not (tmp_path / "results/previous").exists()
    assert "Nothing to be done" in pemix_run(tmp_path, "results/report.html", "results/model.npz")
    table4 = read_tsv(tmp_path / "results/simulations/table4/summary.tsv").set_index("method")
    assert table4["splits"].to_dict() == dict.fromkeys(
        ["mean", "lasso", "mlr", "mmlr", "hdem", "initial", "psem"], 2
    )
    assert "Table 4" in (tmp_path / "results/simulations/report.html").read_text()


def test_a_host_may_hold_two_modules_and_change_a_rule(tmp_path):
    write_config(tmp_path, {"pemix": small_config(tmp_path, methods=["mean"])})
    modules = "".join(
        f"""
module {name}:
    snakefile: {str(ROOT / "Snakefile")!r}
    config: config["pemix"] | {{"outdir": "{name}", "seed": {seed}}}
use rule * from {name} as {name}_*
"""
        for seed, name in enumerate("ab")
    )
    change = "use rule split from b as b_split with:\n    resources: mem_mb=99\n"
    (tmp_path / "Snakefile").write_text(f'configfile: "config.yaml"\n{modules}{change}')
    plain_snakemake(tmp_path, "a_split")
    assert not (tmp_path / "b").exists()
    printed = plain_snakemake(tmp_path, "a_split", "b_split")
    assert rules_that_ran(printed) == ["b_prepare", "b_ingest", "b_match", "b_split"]
    assert "mem_mb=99" in printed
    assert sha256(tmp_path / "a/splits.parquet") != sha256(tmp_path / "b/splits.parquet")
