"""Run the analysis that config.yaml describes, or resume it.

Every option goes to Snakemake: for instance --cores N, --configfile FILE, --config seed=2,
--dry-run, --profile profiles/slurm, or the target `simulations`.
"""

import argparse
import os
import sys
from pathlib import Path
from typing import NoReturn

from pemix.errors import PemixError
from pemix.pipeline.location import ROOT


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "pemix run --cores N [--configfile FILE] [SNAKEMAKE OPTION ...]"


def execute(arguments: argparse.Namespace) -> NoReturn:
    elsewhere = any(
        word.startswith(("--config", "-C", "--directory", "-d")) for word in arguments.others
    )
    if not elsewhere and not Path("config.yaml").exists():
        raise PemixError("There is no config.yaml here. Run `pemix init .`, or give --configfile.")
    # The workflow holds a lock on outdir that ends with the process, unlike Snakemake's own, so a
    # killed run needs no unlocking.
    snakemake = ["-m", "snakemake", "--snakefile", str(ROOT / "Snakefile")]
    defaults = ["--quiet", "rules", "host", "--nolock", "--rerun-incomplete"]
    os.execv(sys.executable, [sys.executable, *snakemake, *defaults, *arguments.others])
