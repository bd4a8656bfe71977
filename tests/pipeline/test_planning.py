import shutil
import sys
import tomllib
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from packaging.requirements import Requirement

from pemix.config.resolve import read_config, resolve
from pemix.evaluation.records import Record, add_to_batch
from pemix.evaluation.tasks import Task
from pemix.pipeline import resources
from pemix.pipeline.batches import cut
from pemix.pipeline.plan import Plan
from pemix.pipeline.resources import Requests, unpacked_size
from tests.steps import jobs_of
from tests.support import ROOT, run, serving, small_cohort, small_config

SPANS = st.builds(lambda a, n: range(a, a + n), st.integers(0, 60), st.integers(1, 20))


@given(st.integers(1, 300), st.lists(SPANS, max_size=6), st.integers(1, 200))
def test_batches_cover_every_task_once(tasks, done, slots):
    batches = cut(tasks, done, slots, costs=[1 + task % 7 * 0.3 for task in range(tasks)])
    assert [task for batch in batches for task in batch] == list(range(tasks))
    assert all(batches)


def test_batches_cost_about_the_same_or_have_the_size_asked_for():
    costs = [3.0] * 100 + [1.0] * 700
    sums = [sum(costs[task] for task in batch) for batch in cut(800, [], 40, costs=costs)]
    assert len(sums) == 40 and max(sums) <= 25 + 3
    assert {len(batch) for batch in cut(800, [], 40, size=10, costs=costs)} == {10}


def test_finished_batches_survive_more_splits_and_other_cores():
    first = cut(111, [], slots=16)
    assert len(first) == 16
    assert cut(111, first, slots=2) == first
    assert cut(211, first, slots=100)[:16] == first
    assert len(cut(111, [], slots=100)) >= 100


def test_resources_grow_with_the_files_in_a_folder_and_with_each_retry(tmp_path):
    for megabytes in (1, 1000):
        (tmp_path / str(megabytes)).mkdir()
        with (tmp_path / str(megabytes) / "sparse").open("wb") as stream:
            stream.truncate(megabytes * 2**20)
    requests = Requests([str(tmp_path / "1000")], tmp_path / "cohort.h5ad")
    memory = requests.memory(5)
    small, large = (memory(None, [tmp_path / name], 1) for name in ("1", "1000"))
    assert large > 5 * small and memory(None, [tmp_path / "1"], 3) == 4 * small
    assert memory(None, [tmp_path / "not made yet"], 1) > large  # As in a group of jobs.
    assert [requests.runtime()(None, [tmp_path / "1000"], attempt) for attempt in (1, 2)] == [
        30,
        60,
    ]


def test_no_job_of_a_small_cohort_asks_for_over_half_an_hour(finished_run, tmp_path):
    config = read_config(finished_run.parent / "mine.yaml") | {"splits": {"repeats": 100}}
    with jobs_of(
        tmp_path, config | {"outdir": str(shutil.copytree(finished_run, tmp_path / "r"))}
    ) as jobs:
        for job in jobs:
            job.reset_params_and_resources()
        assert {job.resources.get("runtime", 30) for job in jobs} == {30}


@pytest.mark.parametrize(
    ("variables", "cgroup", "expected"),
    [
        ({"SLURM_MEM_PER_NODE": "2000"}, "max", 1700),
        ({"SLURM_MEM_PER_CPU": "500", "SLURM_CPUS_ON_NODE": "3"}, "max", 1200),
        ({"SLURM_MEM_PER_NODE": "2000"}, str(1000 * 2**20), 700),
    ],
)
def test_a_run_keeps_within_its_allocation(tmp_path, monkeypatch, variables, cgroup, expected):
    (tmp_path / "job/step").mkdir(parents=True)
    (tmp_path / "job/memory.max").write_text(cgroup)
    (tmp_path / "own").write_text("0::/job/step")
    monkeypatch.setattr(resources, "CGROUPS", tmp_path)
    monkeypatch.setattr(resources, "OWN_CGROUPS", tmp_path / "own")
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert resources.memory_limit() == expected


@pytest.mark.parametrize("suffix", ["gz", "zip"])
def test_a_packed_input_counts_as_what_it_unpacks_to(tmp_path, suffix):
    table = pd.DataFrame(np.random.default_rng(0).integers(9, size=(2000, 50)))
    table.to_csv(tmp_path / f"x.csv.{suffix}")
    assert unpacked_size(tmp_path / f"x.csv.{suffix}") == pytest.approx(len(table.to_csv()), 0.1)


def test_so_do_the_fits_in_a_batch(tmp_path):
    with zipfile.ZipFile(tmp_path / "batch.zip", "w") as batch:
        for split in range(40):
            add_to_batch(batch, Task("split", split), Record("m", 1, predictions=np.ones(10**4)))
    assert unpacked_size(tmp_path / "batch.zip") == pytest.approx(40 * 8 * 10**4, 0.1)


def test_the_slurm_plugin_is_new_enough_for_the_documented_flags():
    assert "--slurm-status-command" in (ROOT / "docs/clusters.md").read_text()
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert "2.3.1" not in Requirement(project["optional-dependencies"]["slurm"][0]).specifier


def test_the_depmap_example_names_the_present_expression_file():
    config = read_config(ROOT / "resources/depmap_prism.yaml")
    assert config["expression"] == "data/OmicsExpressionTPMLogp1HumanProteinCodingGenes.csv"


def test_a_screen_gets_its_defaults_wherever_its_responses_are(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "below").mkdir()
    small_cohort().to_df().add_prefix("drug ").to_csv("below/auc.csv", index_label="sample")

    def defaults(responses, prefix=""):
        given = {"expression": "x.csv", "responses": responses, "compounds": "all"}
        plan = Plan(given, prefix)
        return plan.shards, plan.pick("components", "splits", "methods")

    local = defaults("below/auc.csv")
    assert local[0] == 40 and local[1]["components"] == [1, 2]
    assert defaults("auc.csv", "below/") == local
    with serving(tmp_path / "below") as host:
        assert defaults(f"http://{host}/auc.csv") == local


@pytest.mark.parametrize("components", [None, [2, 3, 4, 5, 6, 8]])
def test_steps_are_told_whether_the_user_named_the_components(components, tmp_path):
    config = small_config(tmp_path, components=components, outdir=str(tmp_path / "results"))
    with jobs_of(tmp_path, config) as jobs:
        told = {job.rule.name: job.params.get("step") for job in jobs}
    assert told["split"]["settings"]["default_components"] is (components is None)
    assert told["fit"]["settings"]["default_components"] is (components is None)
    assert "default_components" not in told["provenance"]["settings"]["config"]


PROBE = """
from pemix.pipeline.plan import Plan
plan = Plan({})
steps = {name: plan.step(name, name + ".any").name for name in ("cohort", "aggregate", "report")}
code = plan.fitting([*plan.config["methods"], "robust_mlr", "gated"])["code"]
print(*(f"{name}={key}" for name, key in (code | steps).items()))
"""


@pytest.fixture(scope="module")
def before():
    return set(run([sys.executable, "-c", PROBE], ROOT).split())


@pytest.mark.parametrize(
    ("edited", "affected"),
    [
        ("report/templates/base.html", {"report"}),
        ("tables/summary.py", {"aggregate"}),
        ("tables/metrics.py", {"aggregate", "report"}),
        (
            "models/penalised_em/kernels/group_lasso.py",
            {"mlr", "mmlr", "robust_mlr"},
        ),
        ("evaluation/methods/gating.py", {"gated"}),
        ("evaluation/training.py", {*resolve({})["methods"], "robust_mlr", "gated"}),
    ],
)
def test_an_edit_changes_the_fingerprints_of_what_uses_it(edited, affected, before, tmp_path):
    shutil.copytree(
        ROOT / "pemix", tmp_path / "pemix", ignore=shutil.ignore_patterns("__pycache__")
    )
    shutil.copytree(ROOT / "envs", tmp_path / "envs")
    shutil.copy(ROOT / "Snakefile", tmp_path)
    with (tmp_path / "pemix" / edited).open("a") as source:
        source.write("\n")
    after = set(run([sys.executable, "-c", PROBE], tmp_path).split())
    assert {entry.partition("=")[0] for entry in after - before} == affected
