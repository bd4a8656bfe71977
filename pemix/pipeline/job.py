"""Running a step as a Snakemake job: its log, its threads and its mistakes."""

import contextlib
import logging
import os
import resource
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any

from pemix.errors import PemixError
from pemix.pipeline.kernel_cache import use_kernel_cache

THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")
MISTAKE_FILE = Path("logs", "error.txt")  # Under outdir. The run's last words repeat it.

log = logging.getLogger("pemix")


def _paths(files: Any) -> dict[str, Any]:
    """A rule's named files. Its unnamed ones only order the jobs."""
    return {
        name: [Path(item) for item in value] if isinstance(value, list) else Path(value)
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


def run_job(job: Any) -> None:
    """``job`` is the object that Snakemake hands to a script."""
    step = job.params.step
    # Set before any numerical library loads. One thread also keeps sums in one order.
    os.environ.update({f"{name}_NUM_THREADS": str(job.threads) for name in THREAD_VARIABLES})
    use_kernel_cache(fallback=Path(step["outdir"], "work"))
    _start_log(job.log[0])
    function = getattr(import_module(step["module"]), step["function"])
    log.info("started after %.2f s of CPU time", time.process_time())
    try:
        function(**_paths(job.input), **_paths(job.output), **step["arguments"])
    except (PemixError, OSError) as error:
        message = f"pemix: error: {error}"
        log.error(message, exc_info=not isinstance(error, PemixError))
        print(message, file=sys.stderr)
        with contextlib.suppress(OSError):  # The disk may be full.
            Path(step["outdir"], MISTAKE_FILE).write_text(message, encoding="utf-8")
        sys.exit(1)
    except Exception:
        log.exception("The step failed.")
        raise
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # Bytes on macOS, otherwise KiB.
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    log.info("finished after %.2f s of CPU time, at most %.0f MB", time.process_time(), megabytes)
