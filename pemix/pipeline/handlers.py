"""The workflow's `onstart`, `onsuccess` and `onerror`: the lock on outdir, and what a run says."""

import atexit
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from threading import Thread

from filelock import SoftFileLease, Timeout

from pemix.errors import PemixError
from pemix.pipeline import stamps
from pemix.pipeline.faults import ERROR, in_one_line
from pemix.pipeline.location import can_write
from pemix.pipeline.plan import Plan

LEASE = 20  # Seconds without a sign of life, after which a run on another host counts as dead.
_INTERVAL = 20  # Seconds between looks at the progress.


def _say(message: str) -> None:
    print(f"pemix: {message}", file=sys.stderr)


def lock(outdir: Path) -> SoftFileLease:
    """A file that its holder keeps renewing, because on GPFS `flock` succeeds on every node."""
    for folder in (outdir, outdir / stamps.WORK):
        if not can_write(folder.resolve()):  # Either may link to a scratch disk that was purged.
            raise PemixError(f"Cannot write to the folder {folder}. Set another outdir.")
    lease = SoftFileLease(outdir / ".lease", lease_duration=LEASE, heartbeat_interval=LEASE / 10)
    try:
        lease.acquire(timeout=1.2 * LEASE)
    except Timeout:
        raise PemixError(f"Another run is using {outdir}. Wait, or set another outdir.") from None
    return lease


def progress(done: float, total: float, elapsed: float) -> str:
    minutes = elapsed * (total - done) / done / 60
    left = "under a minute" if minutes < 1 else f"about {minutes:,.0f} min"
    return f"{done / total:.0%} of the fits are done; {left} left"


class Handlers:
    """Snakemake calls these only if it runs jobs, and only for the main Snakefile."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.started, self._held = plan, time.time(), ExitStack()

    def start(self, immediate_submit: bool) -> None:
        with in_one_line():
            if immediate_submit:
                raise PemixError("--immediate-submit skips local rules, and a run starts with one.")
            self._held.callback(lock(self.plan.outdir).release)
        atexit.register(self._held.close)  # After Ctrl-C, neither of the other handlers is called.
        Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        """The jobs that fit take about equally long."""
        plan, told = self.plan, 0
        due = [Path(plan.locate(s)) for s in plan.steps["fit"].stamps if not plan.is_current(s)]
        while told < len(due):
            time.sleep(_INTERVAL)
            if told < (told := sum(map(self._is_new, due))) < len(due):
                _say(progress(told, len(due), time.time() - self.started))

    def _is_new(self, path: Path) -> bool:
        return path.exists() and path.stat().st_mtime >= self.started

    def succeed(self) -> None:
        self._held.close()
        outdir = self.plan.outdir
        made = list(filter(self._is_new, outdir.glob(f"{stamps.STATE}/[!.]*.*")))
        for name, known in stamps.inherited_sources(made).items():
            if stamps.source_checksum(outdir, name) not in (known, None):
                sys.exit(f"{ERROR}{name} was replaced during the run. Run again.")
        for path in filter(self._is_new, (outdir / "model.npz", outdir / "report.html")):
            _say(f"wrote {path}")

    def fail(self) -> None:
        """Repeat what the jobs said last. Of one that was killed, only its scheduler knows why."""
        self._held.close()
        logs = filter(self._is_new, sorted(self.plan.outdir.glob("logs/**/*.log")))
        said = (log.read_text("utf-8", "replace").partition(ERROR)[2].strip() for log in logs)
        for message in filter(None, dict.fromkeys(said)):
            print(ERROR + message, file=sys.stderr)
