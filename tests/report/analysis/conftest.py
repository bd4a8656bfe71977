"""The runs that the tests of the report share. Each fixture is the path of its report.html."""

import numpy as np
import pandas as pd
import pytest
import yaml

from pemix.cli import main
from pemix.report.analysis import write_report
from tests.report.pages import unfiled
from tests.steps import run_config, run_steps
from tests.support import pathway_screen, small_cohort, write_files, write_gene_sets


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    def make(cohort=None, **settings):
        return run_steps(tmp_path_factory.mktemp("run"), cohort, **settings)

    return make


@pytest.fixture(scope="session")
def report(request):
    """The one that a test names. Snakemake cannot make it once the browser has started."""
    return request.getfixturevalue(request.param)


def example(folder, *options):
    """What `pemix init` writes, with few splits."""
    assert main(["init", str(folder), *options]) == 0
    config = yaml.safe_load((folder / "config.yaml").read_text())
    run_config(folder, config | {"splits": {"repeats": 5}, "control": {"repeats": 1}})
    return unfiled(folder / "results")


@pytest.fixture(scope="session")
def tutorial(tmp_path_factory):
    return example(tmp_path_factory.mktemp("tutorial"), "--example", "tutorial")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    return example(tmp_path_factory.mktemp("demo"))


@pytest.fixture(scope="session")
def screen(results, tmp_path_factory):
    """Awkward names, where low is sensitive. D follows a pathway, F a mutation, G its tissue and H
    nothing. The validation cohort has the same lines, and so serves the markers alone."""
    folder, cohort = tmp_path_factory.mktemp("screen"), pathway_screen()
    responses = cohort.obsm["responses"]
    mutated = pd.DataFrame({"BRAF_mut": np.arange(160) % 5 // 4}, cohort.obs_names)
    mutated.to_csv(folder / "features.csv", index_label="sample")
    responses["F"] -= 4 * mutated["BRAF_mut"]
    responses["G"] += 6 * cohort.obs["tissue"].isin(["bone", "=ovary"])
    responses.iloc[40:, responses.columns.get_loc("H")] = np.nan
    responses.iloc[-5:] = np.nan
    write_gene_sets(folder / "sets.gmt")
    again = write_files(cohort, folder / "again") | {"features": str(folder / "features.csv")}
    outdir = results(
        cohort,
        sensitive="low",
        compounds="all",
        panels="each",
        methods=["mean", "ridge", "lasso", "signature"],
        model={"method": "ridge"},
        signature={"genes": 2},
        control={"repeats": 0},
        features=str(folder / "features.csv"),
        gene_sets=str(folder / "sets.gmt"),
        markers=["BRAF_mut"],
        validation=again | {"name": "=Again", "direction": "same", "compounds": {"F": "F"}},
    )
    return unfiled(outdir)


@pytest.fixture(scope="session")
def subgroups(results):
    """Awkward names and real subgroups, with the figures' files."""
    settings = {"components": [2], "splits": {"repeats": 3}, "control": {"repeats": 1}}
    return write_report(results(small_cohort(n=400), methods=["mean", "ridge", "mlr"], **settings))
