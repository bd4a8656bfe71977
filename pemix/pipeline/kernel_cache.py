"""Where numba keeps the compiled kernels, so that jobs share one compilation."""

import contextlib
import os
from pathlib import Path

from platformdirs import user_cache_dir


def use_kernel_cache(fallback: Path) -> None:
    """Point numba at the first writable folder, since the installation may be read-only."""
    folders = [
        os.environ.get("NUMBA_CACHE_DIR"),
        user_cache_dir("pemix"),
        str(fallback / "kernels"),
    ]
    for folder in filter(None, folders):
        with contextlib.suppress(OSError):
            Path(folder).mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                os.environ["NUMBA_CACHE_DIR"] = folder
                return
