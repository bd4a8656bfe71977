"""One run at a time in an outdir."""

import fcntl
import os
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pemix.errors import PemixError

HEARTBEAT = 15  # Seconds between a run's signs of life, where there are no locks.
SILENCE = 120  # Seconds without one, after which that run is taken for dead.


@contextmanager
def locked(outdir: Path) -> Iterator[None]:
    """The system releases the lock when this process ends, however it ends."""
    outdir.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        descriptor = os.open(outdir / ".lock", os.O_CREAT | os.O_RDWR, 0o666)
        stack.callback(os.close, descriptor)
        owner = outdir / ".lock-owner"
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise _busy(outdir) from None
        except OSError as error:
            print(
                f"pemix: warning: The file system of {outdir} has no locks ({error.strerror}), so "
                f"{owner} marks it as in use. That is less sure: start one run at a time.",
                file=sys.stderr,
            )
            stack.enter_context(_marked(owner))
        else:
            _clear_if_dead(owner)  # Another node may mount the same folder without locks.
        yield


def _busy(outdir: Path, detail: str = "") -> PemixError:
    return PemixError(f"Another run is using {outdir}. Wait, or set another outdir.{detail}")


def _is_running(process: int) -> bool:
    try:
        os.kill(process, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True


def _clear_if_dead(owner: Path) -> None:
    with suppress(FileNotFoundError):
        host, _, process = owner.read_text(encoding="utf-8").partition(" ")
        ended = (
            host == socket.gethostname() and process.isdecimal() and not _is_running(int(process))
        )
        if not ended and time.time() - owner.stat().st_mtime < SILENCE:
            raise _busy(
                owner.parent,
                f" It is process {process} on {host}. If that was killed, the folder is free "
                f"again within {SILENCE} seconds.",
            )
        owner.unlink()


@contextmanager
def _marked(owner: Path) -> Iterator[None]:
    _clear_if_dead(owner)
    mark = f"{socket.gethostname()} {os.getpid()}"
    try:
        with owner.open("x", encoding="utf-8") as stream:
            stream.write(mark)
    except FileExistsError:
        raise _busy(owner.parent) from None
    done = threading.Event()

    def beat() -> None:
        while not done.wait(HEARTBEAT):
            with suppress(OSError):
                os.utime(owner)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        with suppress(OSError):
            if owner.read_text(encoding="utf-8") == mark:
                owner.unlink()
