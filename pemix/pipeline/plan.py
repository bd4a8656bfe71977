"""What the rules need to know about a run: its paths, its jobs and each step's settings."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from pemix.cohort.panel_rule import further_sources
from pemix.config.resolve import (
    ROLES,
    Config,
    gene_set_sources,
    is_demo,
    map_paths,
    other_cohorts,
    shareable_config,
    sources,
    validations,
)
from pemix.evaluation.methods import borrowing
from pemix.pipeline.analysis import Analysis
from pemix.pipeline.fingerprint import fingerprint
from pemix.pipeline.location import IS_CHECKOUT, ROOT
from pemix.pipeline.size import silent_keys, sized
from pemix.reading.addresses import is_url
from pemix.reading.download import cached_path
from pemix.reading.folders import as_list, find_files, stands_for_several

DEMO_FILES = {
    "expression": "expression.gct",
    "responses": "responses.csv",
    "samples": "samples.txt",
}
TABLE4_METHODS = ["mean", "lasso", "mlr", "mmlr", "hdem", "initial", "psem"]
_NOT_OF_THE_ANALYSIS = ("simulations", "jobs")  # Config keys that change none of its results.


def cohort_settings(config: Config, folder: Path, name: str = "") -> Config:
    """The settings of one cohort, with every file at the local path that it has or will have."""
    cohort = other_cohorts(config)[name] if name else config
    keys = (*ROLES, "annotations", "matching", "filters", "panels")
    settings = {key: cohort[key] for key in keys if key in cohort}
    settings["compounds"], validation = config["compounds"], name in validations(config)
    settings |= {"group": config["splits"].get("group", ""), "inherits": bool(name)}
    settings["covariates"] = config.get("covariates")
    if name == "reference":
        settings |= {"compounds": "all", "panels": "each"}
    if validation:
        settings["responses"] = settings["responses"] | {"clinical": True}
    if validation and "panels" in config:  # Only so that no sample needs every compound.
        settings["panels"] = "together" if config["panels"] == "together" else "each"
    if validation and "compounds" in cohort:
        settings["compounds"] = list(dict.fromkeys(cohort["compounds"].values()))
    if is_demo(cohort):
        return settings | {
            role: {"path": str(folder / "demo" / file)} for role, file in DEMO_FILES.items()
        }
    for role in settings.keys() & set(ROLES):
        if is_url(address := settings[role]["path"]):
            local = cached_path(address, folder / "downloads")
            settings[role] = settings[role] | {"path": str(local)}
    return settings


class CohortFiles:
    """What reading and matching one cohort needs."""

    def __init__(self, settings: Config, locate: Callable[[str], str]) -> None:
        paths = {role: settings[role]["path"] for role in ROLES if role in settings}
        self.settings = settings | {
            role: settings[role] | {"path": map_paths(locate, own)} for role, own in paths.items()
        }
        given = [path for own in paths.values() for path in as_list(own)]
        # A rule's input cannot be a folder or a pattern, and its braces would be wildcards.
        self.inputs = [p for p in given if not stands_for_several(locate(p)) and not {*p} & {*"{}"}]
        # One file more or fewer in a folder makes the cohort out of date.
        self.files = _files_of(map(locate, given))
        self.further = _files_of(source["path"] for source in further_sources(settings).values())


class GeneSetFiles:
    """The GMT files by their keys, at the local paths that they have or will have."""

    def __init__(self, config: Config, folder: Path, locate: Callable[[str], str] = str) -> None:
        self.settings: Config = {}
        self.inputs = []
        for key, source in gene_set_sources(config).items():
            path = source["path"]
            path = str(cached_path(path, folder / "downloads")) if is_url(path) else path
            self.settings[key] = source | {"path": locate(path)}
            self.inputs += [] if {*path} & {*"{}"} else [path]  # Braces would be wildcards.
        self.files = [source["path"] for source in self.settings.values()]


def _files_of(paths: Iterable[Any]) -> list[str]:
    return [str(file) for given in paths for file in find_files(given)[0]]


def _address_name(url: str) -> str:
    return cached_path(url, Path()).parent.name


class Plan:
    """All that a run does, fixed at its start. It holds no password or token.

    ``locate`` does to a path what a module's ``prefix`` does: Snakemake applies that to a rule's
    files, but not to its params. ``variable`` names the environment variable that leads jobs to
    their run. ``silent`` is from `silent_keys`, and ``slots`` and ``shards`` are as in `Analysis`.
    """

    def __init__(
        self,
        config: Config,
        slots: int,
        locate: Callable[[str], str] = str,
        variable: str = "PEMIX_RUN",
        shards: int = 1,
        silent: Collection[str] = (),
    ) -> None:
        self.config, self.variable, self.silent = shareable_config(config), variable, silent
        self.folder = Path(config["outdir"])  # As the rules spell it.
        self.outdir = locate(f"{self.folder}/").removesuffix("/")
        self.main, self.table4 = (
            Analysis(config, methods, slots, self.outdir, shards, "components" in silent)
            for methods in (config["methods"], TABLE4_METHODS)
        )
        self.analyses = {analysis.name: analysis for analysis in (self.main, self.table4)}
        self.demo_files = [str(self.folder / "demo" / name) for name in DEMO_FILES.values()]
        self.downloads = {  # The checksum that is expected, by the name of the address.
            _address_name(source["path"]): source.get("sha256")
            for _, source in sorted(sources(config), key=lambda item: "sha256" in item[1])
            if is_url(source["path"])
        }
        self.validations = validations(self.config)
        self.cohorts = {
            name or "cohort": CohortFiles(cohort_settings(config, self.folder, name), locate)
            for name in ("", *other_cohorts(config))
        }
        self.gene_sets = GeneSetFiles(config, self.folder, locate)
        responses = Path(self.cohorts["cohort"].settings["responses"]["path"])
        self.uncounted = config["compounds"] == "all" and not responses.is_file()

    def settings(self, *keys: str) -> Config:
        known = self.config | {"default_components": "components" in self.silent}
        return {key: known[key] for key in keys}

    def validation_files(self, *names: str) -> list[str]:
        return [str(self.folder / cohort / name) for cohort in self.validations for name in names]

    def cohort_files(self) -> list[str]:
        """The matched cohort, then each of the others."""
        folders = ("", *other_cohorts(self.config))
        return [str(self.folder / folder / "cohort.h5ad") for folder in folders]

    def borrowed(self, analysis: Analysis, **files: str) -> dict[str, str]:
        """Named inputs from the reference's folder, if one of the methods needs them."""
        needed = files if borrowing(analysis.settings["methods"]) else {}
        return {key: str(self.folder / "reference" / name) for key, name in needed.items()}

    def step(
        self,
        function: str,
        *,
        reads: Iterable[str] = (),
        unwatched: Mapping[str, Any] | None = None,
        **arguments: Any,
    ) -> Config:
        """A rule's params: a function of `pemix.pipeline.steps`, and what to call it with.

        ``reads`` lists the files that it uses and cannot have as inputs. ``unwatched`` holds
        further arguments, whose change is no reason to run it again.
        """
        module, name = f"pemix.pipeline.steps.{function}".rsplit(".", 1)
        return {
            "module": module,
            "function": name,
            "arguments": arguments,
            "unwatched": dict(unwatched or {}),
            "watched": fingerprint(module),
            "reads": list(reads),
            "outdir": self.outdir,
            "run": self.variable,
            "checkout": str(ROOT) if IS_CHECKOUT else "",
        }

    def download_step(self, address: str) -> Config:
        return self.step(
            "inputs.download",
            variable=f"PEMIX_URL_{address}",
            sha256=self.downloads[address],
            cache=str(Path(self.outdir, "downloads")),
        )

    def ingest_step(self, name: str) -> Config:
        cohort = self.cohorts[name]
        return self.step("cohort.ingest", reads=cohort.files, settings=cohort.settings)

    def curves_step(self, name: str) -> Config:
        return self.step("curves.fit", settings=self.cohorts[name].settings)

    def match_step(self, name: str) -> Config:
        cohort = self.cohorts[name]
        assumed = {"assumed": list(self.silent)} if self.uncounted and name == "cohort" else {}
        return self.step(
            "cohort.match", reads=cohort.further, unwatched=assumed, settings=cohort.settings
        )

    def reference_step(self, function: str, *settings: str) -> Config:
        own = {key: self.main.settings[key] for key in settings}
        reads = self.cohorts["reference"].further
        return self.step(function, reads=reads, section=self.config["reference"], **own)

    def validation_step(self, name: str) -> Config:
        arguments = self.main.arguments | {"section": self.validations[name]}
        if borrowing(self.config["methods"]):
            arguments["reference"] = self.config["reference"]
            arguments["reads"] = self.cohorts["reference"].further
        return self.step("validation.validation", **arguments)

    def provenance_step(self, analysis: Analysis) -> Config:
        config = {k: v for k, v in self.config.items() if k not in _NOT_OF_THE_ANALYSIS}
        rest = {"rest_of_config": self.settings(*_NOT_OF_THE_ANALYSIS)}
        return self.step(
            "provenance.record_provenance",
            reads=self.gene_sets.files,
            unwatched=rest,
            config=config,
            code=analysis.code,
            gene_sets=self.gene_sets.settings,
        )


def plan_run(given: Config, slots: int, locate: Callable[[str], str], variable: str) -> Plan:
    """The plan for a config as the user wrote it."""
    config, shards = sized(given, locate)
    for _, source in sources(config):
        if is_url(source["path"]):  # The environment takes it past every file and log.
            os.environ[f"PEMIX_URL_{_address_name(source['path'])}"] = source["path"]
    return Plan(config, slots, locate, variable, shards, silent_keys(given))
