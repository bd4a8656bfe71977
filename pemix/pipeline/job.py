"""Running a step as a Snakemake job: its log, its threads, its files and its mistakes."""

import contextlib
import inspect
import logging
import os
import resource
import sys
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from pemix.errors import PemixError
from pemix.pipeline.faults import FailedFits
from pemix.pipeline.kernel_cache import use_kernel_cache
from pemix.pipeline.ledger import Entry, Job, Ledger, checksum, write_entry
from pemix.pipeline.run_folder import RunFolder

THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")
MISTAKE_FILE = Path("logs", "error.txt")  # Under outdir. The run's last words repeat it.

log = logging.getLogger("pemix")


def _paths(files: Any, place: Callable[[str], Path] = Path) -> dict[str, Any]:
    """A rule's named files. Its step is not handed the unnamed ones."""
    return {
        name: [place(item) for item in value] if isinstance(value, list) else place(value)
        for name, value in files.items()
    }


def _start_log(path: str) -> None:
    logging.basicConfig(
        filename=path, filemode="w", encoding="utf-8", format="%(asctime)s %(message)s"
    )
    logging.captureWarnings(True)
    log.setLevel(logging.INFO)
    terminal = logging.StreamHandler()
    terminal.addFilter(lambda entry: entry.levelno == logging.WARNING)
    terminal.setFormatter(logging.Formatter("pemix: warning: %(message)s"))
    log.addHandler(terminal)


def perform(job: Any, run: RunFolder) -> None:
    """Call the step on a stage, then bring its files into outdir, and last their record."""
    step = job.params.step
    function = getattr(import_module(step["module"]), step["function"])
    log.info("started after %.2f s of CPU time", time.process_time())
    ledger = Ledger(step["outdir"])
    own = Job(step, tuple(map(str, job.input)), tuple(map(str, job.output)))
    read, fault = ledger.checksums(own.sources), ""
    with run.stage(ledger) as stage:
        arguments = _paths(job.input) | _paths(job.output, stage.path) | step["arguments"]
        if "outdir" in inspect.signature(function).parameters:
            arguments["outdir"] = stage.show(own.inputs)
        try:
            function(**arguments)
        except FailedFits as failure:
            run.check()
            ledger.forget(failure.batches)  # The cause may pass, so the next run tries again.
            if not failure.written:
                raise
            log.error(fault := str(failure))
        staged = stage.written(own.outputs)
        written = {path.relative_to(stage.root).as_posix(): checksum(path) for path in staged}
        written |= ledger.checksums(p for p in own.outputs if ledger.name(p) not in written)
        name = f"{step['module']}.{step['function']}"
        record = stage.path(ledger.place(own.outputs[0]))
        write_entry(record, Entry(name, ledger.recipe(own), read, written, fault))
        run.check()
        stage.publish([*staged, record])


def _explain(error: Exception, job: Any) -> str:
    if not isinstance(error, MemoryError):
        return str(error)
    return (
        f"The job {job.rule} ran out of memory{f' ({error})' if str(error) else ''}. Use fewer "
        f"--cores, or on a cluster ask for more with --set-resources {job.rule}:mem_mb=MEGABYTES. "
        "Finished fits are kept."
    )


def run_job(job: Any) -> None:
    """``job`` is the object that Snakemake hands to a script."""
    step = job.params.step
    # Set before any numerical library loads. One thread also keeps sums in one order.
    os.environ.update({f"{name}_NUM_THREADS": str(job.threads) for name in THREAD_VARIABLES})
    run = None
    try:
        run = RunFolder.inherited(step["run"])
        run.check()
        use_kernel_cache(fallback=Path(step["outdir"], "work"))
        _start_log(job.log[0])
        perform(job, run)
    except (PemixError, OSError, MemoryError) as error:
        message = f"pemix: error: {_explain(error, job)}"
        if log.handlers:
            log.error(message, exc_info=not isinstance(error, PemixError))
        print(message, file=sys.stderr)
        with contextlib.suppress(OSError):  # The disk may be full.
            if run and run.is_live:
                Path(step["outdir"], MISTAKE_FILE).write_text(message, encoding="utf-8")
        sys.exit(1)
    except Exception:
        log.exception("The step failed.")
        raise
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # Bytes on macOS, otherwise KiB.
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    log.info("finished after %.2f s of CPU time, at most %.0f MB", time.process_time(), megabytes)
