"""Write a commented config and a SLURM profile into a folder.

The config runs a synthetic demo until you name your own files in it.
"""

import argparse
from pathlib import Path

from pemix.errors import PemixError
from pemix.files import write_text
from pemix.pipeline.location import ROOT


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, nargs="?", default=Path(), help="default: this one")


def execute(arguments: argparse.Namespace) -> None:
    config, profile = Path("config.yaml"), Path("profiles", "slurm", "config.yaml")
    if (arguments.folder / config).exists():
        raise PemixError(f"{arguments.folder / config} exists. Move it, or name another folder.")
    for name, original in ((config, ROOT / config), (profile, ROOT / "workflow" / profile)):
        if not (target := arguments.folder / name).exists():
            write_text(target, original.read_text(encoding="utf-8"))
            print(f"Wrote {target}")
    print("In that folder, `pemix run --cores 2` runs the demo. Edit the config for your cohort.")
