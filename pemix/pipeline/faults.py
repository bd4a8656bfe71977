"""What goes wrong in a job, and the line that tells the user the cause and the mend."""

import errno
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pemix.errors import PemixError

ERROR = "pemix: error: "
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def explain(error: BaseException, rule: str = "") -> str:
    if isinstance(error, MemoryError):
        detail = f" ({error})" if str(error) else ""
        return (
            f"The job {rule} ran out of memory{detail}. Use fewer --cores, or on a cluster ask for "
            f"more with --set-resources {rule}:mem_mb=MEGABYTES. Finished fits are kept."
        )
    if isinstance(error, OSError) and error.errno in _NO_ROOM:
        return (
            f"{os.strerror(error.errno)}. Free some space, such as previous/ in outdir, and run "
            "again. Finished fits are kept."
        )
    return str(error)


@contextmanager
def in_one_line() -> Iterator[None]:
    """For the Snakefile: bad input ends the run with its message, and no traceback."""
    try:
        yield
    except PemixError as error:
        raise SystemExit(f"{ERROR}{error}") from error


def require_every_method(fits: Mapping[str, Any], forgotten: Sequence[Path]) -> None:
    """``fits`` has tables of fits by their kind. The cause of a failure may pass, so the files
    that are ``forgotten`` are then deleted, and the next run makes them again."""
    sentences = [
        f"Every {kind} fit of {method} failed. The first said: {errors.iloc[0]}"
        for kind, table in fits.items()
        for method, errors in table["error"].fillna("").groupby(table["method"], sort=False)
        if (errors != "").all()
    ]
    if sentences:
        for path in forgotten:
            path.unlink(missing_ok=True)
        advice = "Mend the cause and run again, or take the method out of `methods`."
        raise PemixError("\n".join([*sentences, advice]))
