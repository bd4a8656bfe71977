"""Where the workflow's files are: beside the package in a checkout, or inside it once installed."""

from pathlib import Path

PACKAGE = Path(__file__).parent.parent
IS_CHECKOUT = PACKAGE.with_name("Snakefile").is_file()
ROOT = PACKAGE.parent if IS_CHECKOUT else PACKAGE / "bundled"


def base_config() -> Path:
    """The working directory's config.yaml, or else the demo's."""
    return Path("config.yaml") if Path("config.yaml").exists() else ROOT / "config.yaml"
