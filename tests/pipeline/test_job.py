import os
import sys

from pemix.pipeline.kernel_cache import use_kernel_cache
from tests.support import ROOT, run


def test_kernels_go_to_the_first_folder_that_can_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "mine"))
    use_kernel_cache(tmp_path / "work")
    assert os.environ["NUMBA_CACHE_DIR"] == str(tmp_path / "mine")
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"):
        monkeypatch.setenv(name, str(tmp_path / "file" / "below"))
    use_kernel_cache(tmp_path / "work")
    assert os.environ["NUMBA_CACHE_DIR"] == str(tmp_path / "work" / "kernels")


STEP = """
def report_threads():
    import numba, numpy, scipy.linalg, threadpoolctl
    pools = threadpoolctl.threadpool_info()
    print({numba.config.NUMBA_NUM_THREADS} | {pool["num_threads"] for pool in pools})

from types import SimpleNamespace as Named
from pemix.pipeline.job import run_job
step = {"module": "__main__", "function": "report_threads", "arguments": {}, "outdir": "."}
run_job(Named(params=Named(step=step), threads=1, log=["log"], input={}, output={}))
"""


def test_a_job_keeps_to_its_threads_whatever_the_environment_says(tmp_path):
    many = {f"{name}_NUM_THREADS": "2" for name in ("OMP", "OPENBLAS", "NUMBA")}
    assert (
        run([sys.executable, "-c", STEP], tmp_path, env=many | {"PYTHONPATH": str(ROOT)}) == "{1}\n"
    )
