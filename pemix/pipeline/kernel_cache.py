"""Where numba keeps the compiled kernels, so that jobs share one compilation."""

import contextlib
import os
from pathlib import Path

from pemix.files import digest, sha256
from pemix.pipeline.location import PACKAGE


def use_kernel_cache(fallback: Path) -> None:
    """Point numba at a writable folder, since the installation may be read-only.

    The folder is named after the kernels' source, because numba misses an edit to a function that
    a cached one calls from another file.
    """
    models = sorted(PACKAGE.joinpath("models").rglob("*.py"))
    name = digest([sha256(path) for path in models if b"numba" in path.read_bytes()])
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for root in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), home, str(fallback))):
        folder = Path(root, "pemix", f"kernels-{name}")
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                os.environ["NUMBA_CACHE_DIR"] = str(folder)
                return
