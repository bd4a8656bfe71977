import os
import sys

from llvmlite.binding import get_host_cpu_name

from pemix.pipeline.location import use_kernel_cache
from tests.support import ROOT, run


def test_kernels_go_to_the_first_folder_that_can_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "mine"))
    use_kernel_cache(tmp_path / "work")
    assert os.environ["NUMBA_CACHE_DIR"] == str(tmp_path / "mine" / get_host_cpu_name())
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"):
        monkeypatch.setenv(name, str(tmp_path / "file" / "below"))
    use_kernel_cache(tmp_path / "work")
    assert os.environ["NUMBA_CACHE_DIR"] == str(tmp_path / "work" / "kernels" / get_host_cpu_name())


STEP = """
def report_threads():
    import numba, numpy, scipy.linalg, threadpoolctl
    pools = threadpoolctl.threadpool_info()
    print({numba.config.NUMBA_NUM_THREADS} | {pool["num_threads"] for pool in pools})

def exhaust_memory():
    raise MemoryError("Unable to allocate 80 GiB")

import sys
from pathlib import Path
from types import SimpleNamespace
from pemix.pipeline import stamps
from pemix.pipeline.fingerprint import source_digest
from pemix.pipeline.job import run_job

class Files(list):
    after, stamp, items = ["ready"], "out/.pemix/toy.1", lambda self: []

def outlive_the_run():
    stamps.prepare(Path("out"), RUN)

RUN = {"keys": ["toy.1"], "code": source_digest(), "results": [], "inputs": []}
stamps.prepare(Path("out"), RUN)
step = {"name": "toy.1", "call": ["__main__", sys.argv[1], "Settings"], "settings": {}}
params = SimpleNamespace(step=step | {"reads": [], "outdir": "out"})
run_job(SimpleNamespace(rule="toy", threads=1, log=["log"], wildcards={},
                        params=params, input=Files(), output=Files()))
"""


def test_a_job_keeps_to_its_threads_whatever_the_environment_says(tmp_path):
    many = {f"{name}_NUM_THREADS": "2" for name in ("OMP", "OPENBLAS", "NUMBA")}
    command = [sys.executable, "-c", STEP, "report_threads"]
    assert run(command, tmp_path, env=many | {"PYTHONPATH": str(ROOT)}) == "{1}\n"


def test_running_out_of_memory_is_a_plain_error(tmp_path):
    command = [sys.executable, "-c", STEP, "exhaust_memory"]
    printed = run(command, tmp_path, succeeds=False, env={"PYTHONPATH": str(ROOT)})
    assert printed.startswith("pemix: error: The job toy ran out of memory (Unable to allocate 80")
    assert "--set-resources toy:mem_mb=" in printed
    assert "Traceback" not in printed
    assert (tmp_path / "log").read_text().endswith(printed)


def test_a_job_that_outlives_its_run_leaves_nothing(tmp_path):
    command = [sys.executable, "-c", STEP, "outlive_the_run"]
    printed = run(command, tmp_path, succeeds=False, env={"PYTHONPATH": str(ROOT)})
    assert "another run has started" in printed and not (tmp_path / "out/.pemix/toy.1").exists()
