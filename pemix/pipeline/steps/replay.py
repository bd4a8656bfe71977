"""A config that repeats a run."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import yaml

from pemix.config.resolve import ROLES, Config, all_sources, is_demo, sources
from pemix.config.schema import schema
from pemix.evaluation.methods import METHODS
from pemix.files import read_json, write_text
from pemix.files.tables import read_tsv
from pemix.pipeline.faults import require_every_method
from pemix.pipeline.settings import Replaying, Section
from pemix.reading.files.addresses import is_url

_HEADING = """\
# Repeats a run of pemix {version}, and refuses any input that is not the one it read:
#   pemix run --cores 16 --configfile replay.yaml --config outdir=replayed
# Relative paths start from the working directory. provenance.json has the versions and the CPU.
"""


def write_replay(
    provenance: Path,
    fits: Path,
    batches: Sequence[Path],
    validation_fits: Sequence[Path],
    replay: Path,
    settings: Replaying,
) -> None:
    """Being last, this is the step that fails the run if a method never fitted."""
    require_every_method({"split": read_tsv(fits)}, batches)
    for path in validation_fits:
        require_every_method({"validation": read_tsv(path)}, [path])
    record = read_json(provenance)
    config = record["config"]
    if not is_demo(config) or "gene_sets" in config:
        _pin_inputs(config, record["inputs"], settings.files)
    if is_demo(config):  # Naming them keeps the working directory's config.yaml out.
        config = dict.fromkeys(ROLES[:2]) | config
    _keep_what_was_fitted(config, read_tsv(fits))
    ordered = {key: config[key] for key in schema()["properties"] if key in config}
    text = yaml.safe_dump(ordered, sort_keys=False, allow_unicode=True)
    write_text(replay, _HEADING.format(version=record["versions"]["pemix"]) + text)


def _pin_inputs(config: Config, inputs: list[Config], files: Mapping[str, Section]) -> None:
    for key, source in sources(config):
        if not is_url(source["path"]):  # With a module's prefix.
            source["path"] = files[key]["path"]
    checksums = {entry["role"]: entry["files"] or entry["sha256"] for entry in inputs}
    for key, source in all_sources(config).items():
        source["sha256"] = checksums[key]


def _keep_what_was_fitted(config: Config, fits: pd.DataFrame) -> None:
    """A default may hold a method or a K that the cohort rules out, and a named one is run.

    No list can give each panel its own K, so such a run's ``components`` stays a default.
    """
    config["methods"] = [name for name in config["methods"] if name in set(fits["method"])]
    mixtures = fits[fits["method"].map(lambda name: METHODS[name].mixture)]
    tried = set(mixtures.groupby("panel")["k"].agg(frozenset))
    if len(tried) > 1:
        del config["components"]
    elif tried:
        config["components"] = sorted(map(int, tried.pop()))
