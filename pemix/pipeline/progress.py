"""Telling how far the fits of a long run have come, and how long the rest will take."""

import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from threading import Event, Thread

_INTERVAL = 20  # Seconds between looks.


def sentence(done: float, total: float, elapsed: float) -> str:
    minutes = elapsed * (total - done) / done / 60
    left = "under a minute" if minutes < 1 else f"about {minutes:,.0f} min"
    return f"pemix: {done / total:.0%} of the fits are done; {left} left"


@contextmanager
def showing_progress(costs: Mapping[str, float]) -> Iterator[None]:
    """``costs`` has the relative cost of each job's file. Those that are due appear one by one."""
    stop = Event()

    def watch() -> None:
        started, told = time.monotonic(), 0.0
        stop.wait(_INTERVAL)  # By now, files that are out of date have been moved aside.
        due = {path: cost for path, cost in costs.items() if not Path(path).exists()}
        while not stop.wait(_INTERVAL):
            done, total = (
                sum(c for path, c in due.items() if Path(path).exists()),
                sum(due.values()),
            )
            if told < done < total:
                print(sentence(told := done, total, time.monotonic() - started), file=sys.stderr)

    Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        stop.set()
