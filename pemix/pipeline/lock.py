"""One run at a time in an outdir."""

import fcntl
import os
from pathlib import Path

from pemix.errors import PemixError


def lock_until_exit(outdir: Path) -> None:
    """The system releases the lock when this process ends, however it ends."""
    outdir.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(outdir / ".lock", os.O_CREAT | os.O_RDWR, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise PemixError(f"Another run is using {outdir}. Wait, or set another outdir.") from None
    except OSError:
        os.close(descriptor)  # Some cluster file systems have no locks. The run can still go on.
