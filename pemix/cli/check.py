"""Read and match the inputs of a config without fitting, or list a response file's compounds.

For a config, prints what was detected, the counts at each step, warnings and the size of the run.
"""

import argparse
import sys
from pathlib import Path

from pemix.cli.options import add_reader_options, source
from pemix.errors import PemixError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        default="config.yaml",
        metavar="FILE",
        help="a config (.yaml, .yml or .json; default: %(default)s) or a response file",
    )
    add_reader_options(parser, "responses.measure=AUC, for a response file")


def execute(arguments: argparse.Namespace) -> None:
    from pemix.cli.preview import preview
    from pemix.cohort.compounds import list_compounds
    from pemix.config.resolve import layered, read_config, resolve_source
    from pemix.pipeline.location import base_config
    from pemix.pipeline.size import silent_keys, sized
    from pemix.reading.source import Notes

    if Path(arguments.file).suffix.lower() not in (".yaml", ".yml", ".json"):
        settings = resolve_source("responses", source(arguments, "responses", arguments.file))
        print(list_compounds(settings, notes := Notes()).to_string(index=False))
        print(*notes.detected, *notes.warnings, sep="\n", file=sys.stderr)
    elif arguments.set:
        raise PemixError("--set is for a response file. Write the option into the config.")
    else:
        given = layered(read_config(arguments.file), base_config())
        config = sized(given)[0] | {"default_components": "components" in silent_keys(given)}
        for line in preview(config):
            print(line, flush=True)
