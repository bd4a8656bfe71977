"""Where the workflow's files are, and where it may write its own."""

import os
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_dir

from pemix.files import StrPath

# The workflow is beside the package in a checkout, and inside it once installed.
PACKAGE = Path(__file__).parent.parent
IS_CHECKOUT = PACKAGE.with_name("Snakefile").is_file()
ROOT = PACKAGE.parent if IS_CHECKOUT else PACKAGE / "bundled"
ONLY_PEMIX = "PEMIX_ONLY"  # `pemix run` sets this variable: no rule of the user's makes an input.


def base_config() -> Path:
    """The working directory's config.yaml, or else the demo's."""
    return Path("config.yaml") if Path("config.yaml").exists() else ROOT / "config.yaml"


def can_write(folder: StrPath) -> bool:
    """Makes the folder, if it can."""
    with suppress(OSError):
        Path(folder).mkdir(parents=True, exist_ok=True)
        return os.access(folder, os.W_OK)
    return False


def use_kernel_cache(fallback: Path) -> None:
    """Point numba at the first writable folder, since the installation may be read-only.

    Each CPU model gets a folder of its own, so that unlike nodes write no file in common.
    """
    from llvmlite.binding import get_host_cpu_name

    folders = [os.environ.get("NUMBA_CACHE_DIR"), user_cache_dir("pemix"), fallback / "kernels"]
    if folder := next(filter(can_write, filter(None, folders)), None):
        cpu = get_host_cpu_name()
        os.environ["NUMBA_CACHE_DIR"] = str(Path(folder, "" if Path(folder).name == cpu else cpu))
