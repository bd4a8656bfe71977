"""Running a step as a Snakemake job: its log, its threads, its files and its mistakes."""

import gc
import inspect
import logging
import os
import resource
import secrets
import shutil
import sys
import time
import warnings
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from pemix.errors import PemixError, PemixWarning
from pemix.files import write_json
from pemix.pipeline import settings, stamps
from pemix.pipeline.faults import ERROR, explain
from pemix.pipeline.fingerprint import machine, source_digest
from pemix.pipeline.location import use_kernel_cache
from pemix.pipeline.start_up import starting_up

THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")

log = logging.getLogger("pemix")


def call_step(job: Any, place: Callable[[str], Path]) -> None:
    """A step gets its rule's named files, each output at the ``place`` given. If it has such
    arguments, it also gets its ``settings``, its job's ``span`` and the ``outdir``."""
    step = job.params.step
    module, name, kind = step["call"]
    with starting_up():
        function = getattr(import_module(module), name)
    log.info("started after %.2f s of CPU time, on %s", time.process_time(), machine()["cpu"])
    offered = {
        "settings": getattr(settings, kind)(**step["settings"]),
        "span": range(*map(int, (job.wildcards.get("span") or "0").split("-"))),
        "outdir": Path(step["outdir"]),
    }
    wanted = inspect.signature(function).parameters
    arguments = {name: value for name, value in offered.items() if name in wanted}
    for files, where in ((job.input, Path), (job.output, place)):
        for name, value in files.items():
            if name not in ("after", "stamp"):
                arguments[name] = [*map(where, value)] if isinstance(value, list) else where(value)
    function(**arguments)


def perform(job: Any) -> None:
    """The step writes into a folder of its own. Its files then move into outdir, the stamp last.

    So a job that is killed leaves nothing, and neither does one that has outlived its run.
    """
    step = job.params.step
    outdir = Path(step["outdir"])
    stage = outdir / stamps.STAGES / secrets.token_hex(8)

    def place(path: str) -> Path:
        if (name := stamps.within(outdir, path)) is None:
            raise PemixError(f"The output {path} must be within outdir, {outdir}.")
        (stage / name).parent.mkdir(parents=True, exist_ok=True)
        return stage / name

    def read() -> dict[str, str | None]:
        names = (stamps.source_name(outdir, path) for path in step["reads"])
        return {name: stamps.source_checksum(outdir, name) for name in names}

    _require_wanted(step)
    (stage / stamps.STATE).mkdir(parents=True)
    try:
        own = read()
        sources = stamps.inherited_sources(job.input.after[1:]) | own
        call_step(job, place)
        if changed := own.items() - read().items():
            raise PemixError(f"{min(changed)[0]} was replaced while it was read. Run again.")
        _require_wanted(step, (stage / stamps.STATE).exists())
        written = _written(stage, {place(path) for path in job.output})
        outputs = {path.relative_to(stage).as_posix(): stamps.checksum(path) for path in written}
        for name in outputs:
            (outdir / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(stage / name, outdir / name)
        write_json(job.output.stamp, {"sources": sources, "outputs": outputs})
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _require_wanted(step: dict[str, Any], staged: bool = True) -> None:
    ready = stamps.ready_for(Path(step["outdir"]))
    if not staged or step["name"] not in ready.get("keys", ()):
        raise PemixError(
            "This job is not one of the latest run's: the config has changed since it was "
            "submitted, or another run has started. It leaves no result."
        )
    if ready["code"] != source_digest():
        raise PemixError("pemix was edited or upgraded during the run. Start the run again.")


def _written(folder: Path, declared: set[Path]) -> list[Path]:
    """The files, whether or not the rule names them, and the folders that it names."""
    return [
        found
        for path in sorted(folder.iterdir())
        for found in (
            _written(path, declared) if path.is_dir() and path not in declared else [path]
        )
    ]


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
    show = warnings.showwarning  # Now into the log. pemix's own warnings reach the terminal too.
    warnings.showwarning = lambda message, category, *rest: (
        log.warning(message) if category is PemixWarning else show(message, category, *rest)
    )


def run_job(job: Any) -> None:
    """``job`` is the object that Snakemake hands to a script."""
    step = job.params.step
    # Set before any numerical library loads. One thread also keeps sums in one order.
    os.environ.update({f"{name}_NUM_THREADS": str(job.threads) for name in THREAD_VARIABLES})
    try:
        _start_log(job.log[0])
        if "keys" in step:
            stamps.prepare(Path(step["outdir"]), step)
        elif "address" in step:
            from pemix.reading.files.download import fetch

            fetch(step["address"], Path(step["outdir"], "downloads"), step["sha256"])
        else:
            use_kernel_cache(fallback=Path(step["outdir"], stamps.WORK))
            perform(job)
    except KeyboardInterrupt:
        sys.exit(130)
    except (PemixError, OSError, MemoryError) as error:
        if log.handlers:
            log.info("The step failed.", exc_info=not isinstance(error, PemixError))
            log.error(ERROR + explain(error, job.rule))
        sys.exit(ERROR + explain(error, job.rule))
    except Exception as error:
        log.exception("The step failed.")
        log.error(f"{ERROR}The job {job.rule} failed with {error!r}. See {job.log[0]}.")
        raise
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # Bytes on macOS, otherwise KiB.
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    log.info(f"finished after {time.process_time():.2f} s of CPU time, at most {megabytes:.0f} MB")
    gc.freeze()  # The process ends sooner without a last search for garbage.
