import pytest

from pemix.report.analysis import write_report
from tests.steps import run_steps
from tests.support import small_cohort


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    def make(cohort=None, **settings):
        return run_steps(tmp_path_factory.mktemp("run"), cohort, **settings)

    return make


@pytest.fixture(scope="session")
def report(results):
    """The outdir of a reported run with awkward names and real subgroups."""
    methods = ["mean", "lasso", "ridge", "gated"]
    outdir = results(
        small_cohort(n=400),
        methods=methods,
        components=[2],
        splits={"repeats": 6},
        control={"repeats": 1},
    )
    write_report(outdir)
    return outdir
