import fcntl
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from pemix.pipeline.location import use_kernel_cache
from pemix.reading.source import Source
from tests.support import COMPOUNDS, is_option, small_cohort, small_config, snakemake, write_files

# Before numba loads, so that the tests and the jobs that they start share one compilation.
use_kernel_cache(fallback=Path(tempfile.gettempdir(), "pemix"))

pytest_plugins = ["tests.input_fixtures"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # Before -m selects.
def pytest_collection_modifyitems(items):
    for item in items:
        if {"finished_run", "real_data"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def one_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session", autouse=True)
def advice_exists():
    """Whichever message a test draws from a reader, the options in it exist for that file."""
    key = Source.key

    def checked(source, name):
        assert is_option(f"{source.name}.{name}"), f"{source.name}.{name} is advised"
        return key(source, name)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Source, "key", checked)
        yield


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("PEMIX_DATA"):
        pytest.skip("PEMIX_DATA is unset: the real cohorts cannot be distributed with pemix")
    return Path(os.environ["PEMIX_DATA"]).resolve()


@pytest.fixture(scope="session")
def finished_run(tmp_path_factory):
    """The outdir of a whole run on a small cohort with awkward names. Tests must not change it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "finished"
    folder.mkdir(exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # Parallel workers share one run.
        if not (folder / "done").exists():
            snakemake(folder, small_config(folder, validation=other_cohort(folder)))
            (folder / "done").touch()
    return folder / "results"


@pytest.fixture
def tab():
    api = pytest.importorskip("playwright.sync_api")
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("no chromium on PATH")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield browser.new_page()
        browser.close()


@pytest.fixture
def reader(tab, tmp_path_factory):
    from tests.report.pages import Reader

    yield (own := Reader(tab, tmp_path_factory.mktemp("alone")))
    assert own.complaints == []


def other_cohort(folder):
    """Five shared lines, other units, opposite responses, a renamed compound and fewer genes."""
    other = small_cohort(seed=1, n=60, prefix="V")[:, :-3].copy()
    other.obs_names = [*(f"l-{i:03d}" for i in range(10, 15)), *other.obs_names[5:]]
    other.X = 2 * other.X - 9
    other.obsm["responses"] = (1 - other.obsm["responses"] / 10).set_axis(["x", "y", "z"], axis=1)
    names = {COMPOUNDS[0]: "x", COMPOUNDS[2]: "z"}
    return write_files(other, folder / "other") | {"compounds": names, "direction": "opposite"}
