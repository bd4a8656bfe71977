"""Forecast the responses of new samples with a saved model.

Writes a tab-separated row per sample and compound: the forecast, its 90% interval, the
probability of each component, the forecast's percentile, and a caution if it should not be trusted.
"""

import argparse
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pemix.cli.options import add_reader_options, source
from pemix.errors import PemixError, PemixWarning


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="the model.npz of a run")
    parser.add_argument(
        "expression",
        metavar="EXPRESSION",
        nargs="+",
        help="one or more files, in the training file's units",
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    parser.add_argument(
        "--responses",
        metavar="FILE",
        help="compounds already measured on these samples, to fill in the others from",
    )
    parser.add_argument(
        "--compounds",
        metavar="NAME",
        nargs="+",
        help="forecast only these, and need only their genes",
    )
    parser.add_argument("--features", metavar="FILE", help="mutations and other features")
    parser.add_argument(
        "--report",
        nargs="?",
        const="samples.html",
        metavar="FILE",
        help="also write a page on the samples (default: %(const)s)",
    )
    parser.add_argument(
        "--standardise",
        action=argparse.BooleanOptionalAction,
        help="standardise each gene on the new samples, for a cohort from another platform; or "
        "take the values as they are, even on another scale",
    )
    parser.add_argument(
        "--max-missing",
        type=float,
        default=0.2,
        metavar="SHARE",
        help="the share of any compound's genes that a sample may lack (default: %(default)s)",
    )
    add_reader_options(parser, "expression.orientation=genes_in_rows")


@contextmanager
def _telling_what_was_detected() -> Iterator[None]:
    log, handler = logging.getLogger("pemix.saved"), logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("pemix: %(message)s"))
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def _keeping_warnings() -> Iterator[list[str]]:
    """They are shown as usual, and listed for the report."""
    sentences: list[str] = []
    show = warnings.showwarning

    def keep(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        sentences.extend([str(message)] * issubclass(category, PemixWarning))
        show(message, category, *rest, **named)

    with warnings.catch_warnings():
        warnings.showwarning = keep
        yield sentences


def execute(arguments: argparse.Namespace) -> None:
    from pemix.files.tables import format_tsv, write_tsv
    from pemix.names.spelling import counted
    from pemix.saved.store import load_model

    inputs = (arguments.model, *arguments.expression, arguments.responses, arguments.features)
    taken = [Path(path).resolve() for path in inputs if path]
    for option in ("output", "report"):
        if path := getattr(arguments, option):
            if Path(path).resolve() in taken:
                raise PemixError(f"--{option} would overwrite {path}.")
            taken.append(Path(path).resolve())
    model = load_model(arguments.model)._only(arguments.compounds)
    responses, features = (
        source(arguments, role, path) if (path := getattr(arguments, role)) else None
        for role in ("responses", "features")
    )
    expression = [source(arguments, "expression", path) for path in arguments.expression]
    with _telling_what_was_detected(), _keeping_warnings() as cautions:
        batch = model._batch(
            expression, responses, features, arguments.standardise, arguments.max_missing
        )
    table = model._forecasts(batch)
    if arguments.report:
        from pemix.report.samples import write_sample_report

        write_sample_report(
            Path(arguments.report), model, batch, table, cautions, bool(arguments.standardise)
        )
    table = model._as_asked(table, batch)
    if arguments.output:
        write_tsv(arguments.output, table)
    else:
        sys.stdout.write(format_tsv(table))
    marked = int((table["caution"] != "").sum())
    run, samples = model.provenance, counted(len(batch.X), "sample")
    if arguments.responses:
        samples += f" ({table.dropna(subset='observed')['sample'].nunique()} with a response)"
    print(
        f"pemix: forecast {run['measure']} for {samples} with {model.method}, K = {model.k}, "
        f"trained on {run['samples']} {'synthetic ' * run['synthetic']}samples."
        + f" A caution marks {marked:,} of the {len(table):,} rows."
        * bool(marked),
        file=sys.stderr,
    )
    for path in filter(None, (arguments.output, arguments.report)):
        print(f"pemix: wrote {path}", file=sys.stderr)
