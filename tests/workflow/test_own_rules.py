"""A user's rules: appended to pemix's Snakefile, or in a host that has it as a module."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

from pemix import read_cohort
from pemix.files.tables import read_tsv
from tests.support import COMPOUNDS, ROOT, serving, small_cohort, small_config, write_config
from tests.workflow.warm import plain_snakemake, rules_that_ran

pytestmark = pytest.mark.slow

SNAKEFILE = repr(str(ROOT / "Snakefile"))
HEADS = {
    "appended": f"include: {SNAKEFILE}\nresolved = config\n",
    "module": f"""
configfile: "config.yaml"
module pemix:
    snakefile: {SNAKEFILE}
    config: config["pemix"]
use rule * from pemix
resolved = pemix.config
""",
}


class Project:
    def __init__(self, folder, kind):
        self.folder, self.kind = folder, kind
        self.config = small_config(folder, methods=["mean"], splits={"repeats": 1})

    def run(self, rules, *arguments, **how):
        write_config(self.folder, {"pemix": self.config} if self.kind == "module" else self.config)
        (self.folder / "Snakefile").write_text(HEADS[self.kind] + rules)
        return plain_snakemake(self.folder, *arguments, **how)


@pytest.fixture(params=HEADS)
def project(request, tmp_path):
    return Project(tmp_path, request.param)


def test_it_reruns_as_in_plain_snakemake_and_pemixs_jobs_do_not(project, tmp_path):
    def rerun(step="1", command="echo", inputs="[]"):
        rules = f"""
rule mine:
    input: "results/tables/audit.tsv", {inputs}
    output: "results/{{span}}-{{other}}.txt"
    params: step={step}
    shell: "{command} {{params.step}} > {{output}}"
"""
        return rules_that_ran(project.run(rules, "results/a-b.txt"))

    assert rerun() == ["prepare", "ingest", "match", "mine"]
    assert rerun() == []
    assert rerun("2") == ["mine"]
    assert rerun("2", "echo -n") == ["mine"]
    assert rerun("2", "echo -n", "'results/cohort.h5ad'") == ["mine"]
    assert (tmp_path / "results/a-b.txt").read_text() == "2"
    project.config["compounds"] = COMPOUNDS[:2]
    assert rerun("2", "echo -n", "'results/cohort.h5ad'") == [
        "prepare",
        "ingest",
        "match",
        "mine",
    ]


@pytest.mark.parametrize("inputs", ["[]", "'results/cohort.h5ad'"])
def test_it_sees_the_resolved_config_without_secrets_in_a_process_of_its_own(
    project, tmp_path, inputs
):
    rules = f"""
rule mine:
    input: {inputs}
    output: "seen.json"
    run: Path(output[0]).write_text(__import__("json").dumps(resolved))
"""
    with serving(Path(project.config["responses"]).parent) as host:
        project.config["responses"] = f"http://me:${{PASSWORD}}@{host}/responses.csv"
        seed = "pemix={seed: 5}" if project.kind == "module" else "seed=5"
        project.run(
            rules, "mine", "--config", seed, prepare="import os; os.environ['PASSWORD'] = 'SECRET'"
        )
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert (seen["seed"], seen["splits"]) == (5, {"repeats": 1, "test_fraction": 0.2})
    assert seen["responses"]["path"] == project.config["responses"]


def test_a_configfile_after_pemixs_rules_adds_keys_and_overrides_none(tmp_path):
    (tmp_path / "more.yaml").write_text("threshold: 3\nseed: 9")
    rules = """
configfile: "more.yaml"
rule mine:
    input: "results/cohort.h5ad"
    output: "seen"
    run: Path(output[0]).write_text(f"{config['threshold']} {config['seed']}")
"""
    Project(tmp_path, "appended").run(rules, "mine", "--config", "seed=5")
    assert (tmp_path / "seen").read_text() == "3 5"


def test_an_input_may_be_made_by_a_rule(project, tmp_path):
    shutil.move(project.config["expression"], tmp_path / "raw.csv")
    project.config["expression"] = "made.csv"
    rules = """
rule make:
    output: "made.csv"
    shell: "cp raw.csv {output}"
"""
    for options in (["make"], ["match", "--until", "make"], ["match", "--omit-from", "ingest"]):
        project.run(rules, *options)
        (tmp_path / "made.csv").unlink()
        assert not (tmp_path / "results/cohort.h5ad").exists()
    assert rules_that_ran(project.run(rules, "match")) == ["make", "prepare", "ingest", "match"]


@pytest.mark.parametrize("given", ["made", "made/*.csv"])
def test_a_change_to_the_rule_that_makes_a_folder_gives_a_new_cohort(project, tmp_path, given):
    shutil.move(project.config["expression"], tmp_path / "raw.csv")
    project.config["expression"] = given
    for lines in (61, 41):
        rules = f"""
rule make:
    output: directory("made")
    shell: "mkdir {{output}}; head -n {lines} raw.csv > {{output}}/all.csv"
"""
        project.run(rules, "match")
        assert read_cohort(tmp_path / "results/cohort.h5ad").n_obs == lines - 1
    assert read_cohort(next(tmp_path.glob("results/previous/*/cohort.h5ad"))).n_obs == 60
    assert rules_that_ran(project.run(rules, "match")) == []


def test_pemixs_jobs_may_wait_behind_a_checkpoint(project, tmp_path):
    rules = """
checkpoint first:
    output: touch("first")
rule mine:
    input: lambda _: checkpoints.first.get() and "results/splits.parquet"
    output: touch("mine")
"""
    assert rules_that_ran(project.run(rules, "mine"))[-2:] == ["split", "mine"]
    project.config["seed"] = 2
    assert rules_that_ran(project.run(rules, "mine")) == ["prepare", "split", "mine"]


def test_a_checkpoint_may_stand_between_pemixs_jobs(project, tmp_path):
    rules = """
checkpoint between:
    input: "results/tables/panels.tsv"
    output: "between"
    shell: "cp {input} {output}"
rule mine:
    input: lambda _: checkpoints.between.get() and "results/screening.parquet"
    output: touch("mine")
"""
    for count in (3, 2):
        project.config["compounds"] = COMPOUNDS[:count]
        assert rules_that_ran(project.run(rules, "mine"))[-3:] == ["between", "screen", "mine"]
        assert list(read_tsv(tmp_path / "between")["compound"]) == COMPOUNDS[:count]
    (aside,) = tmp_path.glob("results/previous/*")
    assert (aside / "screening.parquet").exists()


def test_a_screen_that_a_rule_makes_never_runs_with_the_ordinary_defaults(project, tmp_path):
    responses = small_cohort().to_df().iloc[:, 4:].add_prefix("drug ")
    responses.to_csv(tmp_path / "raw.csv", index_label="sample")
    project.config |= {"responses": "made.csv", "compounds": "all", "components": None}
    rules = 'rule make:\n    output: "made.csv"\n    shell: "cp raw.csv {output}"\n'
    assert "Run again, or set components." in project.run(rules, "provenance", succeeds=False)
    project.run(rules, "provenance")
    recorded = json.loads((tmp_path / "results/provenance.json").read_text())
    assert recorded["config"]["components"] == [1, 2]


def test_the_manuals_rules_run(finished_run, tmp_path):
    shutil.copytree(finished_run, tmp_path / "results")
    config = yaml.safe_load((finished_run.parent / "mine.yaml").read_text())
    page = (ROOT / "docs/clusters.md").read_text()
    rule, host = re.findall(r"^```snakemake\n(.*?)^```", page, re.S | re.M)
    write_config(tmp_path, config)
    (tmp_path / "Snakefile").write_text(f"include: {SNAKEFILE}\n{rule}")
    assert rules_that_ran(plain_snakemake(tmp_path, "errors_by_sample"))[-1] == "errors_by_sample"
    assert len(pd.read_csv(tmp_path / "results/errors_by_sample.tsv", sep="\t")) > 50
    write_config(tmp_path, {"pemix": config})
    host = host.replace("path/to/pemix", str(ROOT))
    (tmp_path / "Snakefile").write_text(f'configfile: "config.yaml"\n{host}')
    plain_snakemake(tmp_path)
    assert not (tmp_path / "results/previous").exists()
    assert "Nothing to be done" in plain_snakemake(tmp_path)
