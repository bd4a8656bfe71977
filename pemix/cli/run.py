"""Run the analysis that config.yaml describes, or resume it.

Every option goes to Snakemake: for instance --cores N, --configfile FILE, --config seed=2,
--dry-run, --profile profiles/slurm, or the target `simulations`.
"""

import argparse
import io
import os
import sys
from contextlib import redirect_stderr
from pathlib import Path

from platformdirs import user_cache_dir

from pemix.errors import PemixError
from pemix.pipeline.location import ONLY_PEMIX, ROOT, can_write
from pemix.pipeline.resources import memory_limit
from pemix.pipeline.start_up import starting_up
from pemix.reading.files.addresses import require_no_secret, without_secrets


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "pemix run --cores N [--configfile FILE] [SNAKEMAKE OPTION ...]"


def execute(arguments: argparse.Namespace) -> None:
    with starting_up():
        from snakemake.cli import main

    for argument in arguments.others:  # Snakemake logs its command line.
        require_no_secret(argument, "The command line")
    # The workflow holds a lock on outdir that ends with the process, unlike Snakemake's own, so a
    # killed run needs no unlocking.
    defaults = ["--nolock", "--rerun-incomplete"]
    options = ["--snakefile", str(ROOT / "Snakefile"), *defaults, *arguments.others]
    given = _parse(options)
    if not (given.configfile or given.config or given.directory or Path("config.yaml").exists()):
        raise PemixError("There is no config.yaml here. Run `pemix init .`, or give --configfile.")
    if not can_write(state := Path(given.directory or ".", ".snakemake").absolute()):
        raise PemixError(
            f"Snakemake cannot write to {state}. Start the run in a folder of your own, or name "
            "one with --directory."
        )
    if (given.executor or "local") == "local" and "mem_mb" not in str(given.resources):
        options += _memory_options(given)
    os.environ[ONLY_PEMIX] = "1"
    if not can_write(user_cache_dir("snakemake")):  # As when nodes mount HOME read-only.
        os.environ["XDG_CACHE_HOME"] = str(state / "cache")
    main(options)


def _memory_options(given: argparse.Namespace) -> list[str]:
    """A later --resources replaces an earlier one, so the user's are repeated."""
    others = [f"{name}={amount}" for name, amount in dict(given.resources or {}).items()]
    return ["--resources", *others, f"mem_mb={memory_limit()}"]


def _parse(options: list[str]) -> argparse.Namespace:
    """The options with what their profiles add. A mistake gets one line, and not the usage."""
    from snakemake.cli import parse_args

    try:
        with redirect_stderr(complaint := io.StringIO()):
            return parse_args(options)[1]
    except SystemExit as stop:
        problem = complaint.getvalue().rpartition("error: ")[2].strip()
        if "invalid choice: 'slurm'" in problem:
            raise PemixError(
                "SLURM needs the slurm extra: run `pip install '.[slurm]'` in pemix's folder."
            ) from None
        if stop.code:
            print(f"pemix: error: {without_secrets(problem)}", file=sys.stderr)
        raise
