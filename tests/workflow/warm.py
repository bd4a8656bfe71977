"""`pemix run` with its processes forked from one that has loaded the libraries.

On a small cohort, loading them anew for each job is most of a run's time.
"""

import multiprocessing
import os
import runpy
import sys
import traceback
from unittest import mock

_LIBRARIES = ["anndata", "matplotlib.figure", "pyarrow.dataset", "scipy.stats", "snakemake.cli"]
_LIBRARIES += ["sklearn.model_selection", "snakemake.workflow", "pemix.config.resolve"]


def _fork_script(_, script, edit=False):
    if child := os.fork():
        if os.waitpid(child, 0)[1]:
            raise RuntimeError("The job failed.")
        return
    os.closerange(3, 1024)  # As starting a program would. The lock is among them.
    try:
        runpy.run_path(script)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def _run(folder, arguments, log, broken):
    import snakemake.cli
    import snakemake.script

    from pemix.cli import main

    if broken:
        mock.patch(broken, side_effect=ValueError("singular")).start()
    os.setsid()
    os.chdir(folder)
    with log.open("a") as stream:
        for descriptor in (1, 2):
            os.dup2(stream.fileno(), descriptor)
    snakemake.script.PythonScript.execute_script = _fork_script
    os.execv = lambda _, command: snakemake.cli.main(command[3:])
    sys.exit(main(["run", "--cores", "1", "--scheduler", "greedy", *arguments]))


def start(folder, *arguments, broken=None):
    """The controller's process, which leads a process group, and the file that it prints to."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_LIBRARIES)
    log = folder / f"printed {len(list(folder.glob('printed *')))}"
    log.touch()
    process = context.Process(target=_run, args=(folder, arguments, log, broken))
    process.start()
    return process, log


def pemix_run(folder, *arguments, succeeds=True, broken=None):
    """Everything that the run printed. ``broken`` names a function that is to raise in it."""
    process, log = start(folder, *arguments, broken=broken)
    process.join()
    assert (process.exitcode == 0) == succeeds, log.read_text()[-6000:]
    return log.read_text()
