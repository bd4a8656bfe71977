"""The user's files as steps and rules see them: each at the local path that it will have."""

from collections.abc import Callable, Iterable, Sequence
from copy import deepcopy
from dataclasses import fields
from itertools import takewhile
from pathlib import Path

from pemix.config.resolve import (
    ROLES,
    Config,
    all_sources,
    gene_set_sources,
    is_demo,
    map_paths,
    other_cohorts,
    sources,
    validations,
)
from pemix.pipeline.settings import Matching, Reading
from pemix.reading.files.addresses import is_url
from pemix.reading.files.download import cached_path
from pemix.reading.files.folders import as_list, find_files, is_pattern

DEMO_FILES = {
    "expression": "expression.gct",
    "responses": "responses.csv",
    "samples": "samples.txt",
}


class Inputs:
    """``locate`` is as in `Plan`, and ``assumed`` as in `Matching`. The cohort's name is ""."""

    def __init__(
        self, config: Config, locate: Callable[[str], str] = str, assumed: Sequence[str] = ()
    ) -> None:
        self.config, self._locate, self._assumed = deepcopy(config), locate, assumed
        folder = Path(config["outdir"])
        self.downloads = {  # The settings of each address, by its path from downloads/.
            cached_path(source["path"], Path()).as_posix(): source
            for _, source in sorted(sources(config), key=lambda item: "sha256" in item[1])
            if is_url(source["path"])
        }
        for _, source in sources(self.config):
            if is_url(source["path"]):
                source["path"] = str(cached_path(source["path"], folder / "downloads"))
        if is_demo(config):
            self.config |= {r: {"path": str(folder / "demo" / f)} for r, f in DEMO_FILES.items()}
        self.sources = all_sources(self.config)
        self._given = {key: as_list(source["path"]) for key, source in self.sources.items()}
        for source in self.sources.values():
            source["path"] = map_paths(locate, source["path"])
        # The demo's files are a step's results, and no input of the user's.
        self.own_keys = [key for key in self.sources if not (is_demo(config) and key in DEMO_FILES)]
        self.gene_sets = gene_set_sources(self.config)

    def keys(self, name: str, further: bool = False) -> list[str]:
        """Those of a cohort's input files, or else of the ``further`` ones that matching reads."""
        wanted = ("panels", "filters.genes_of", "annotations") if further else ROLES
        return [key for own in wanted if (key := f"{name}.{own}".lstrip(".")) in self.own_keys]

    def paths(self, keys: Iterable[str]) -> list[str]:
        return [path for key in keys for path in as_list(self.sources[key]["path"])]

    def of_rule(self, keys: Iterable[str]) -> list[str]:
        """What a rule lists as its input, so that it follows any rule that makes these files."""
        listed = []
        for given in (path for key in keys for path in self._given[key]):
            if is_pattern(located := self._locate(given)):
                folder = Path(*takewhile(lambda part: not is_pattern(part), Path(given).parts))
                made = Path(self._locate(str(folder)))
                if not made.exists() or (made / ".snakemake_timestamp").exists():
                    listed.append(str(folder))
                else:
                    prefix = located.removesuffix(given)
                    listed += [str(file).removeprefix(prefix) for file in find_files(located)[0]]
            else:
                listed.append(given)
        return [path for path in listed if not {*path} & {*"{}"}]  # Braces would be wildcards.

    def matching(self, name: str = "") -> Matching:
        config = self.config
        cohort = other_cohorts(config)[name] if name else config
        own: Config = {field.name: cohort.get(field.name) for field in fields(Matching)} | {
            "compounds": config["compounds"],
            "covariates": config.get("covariates"),
            "group": config["splits"].get("group", ""),
            "inherits": bool(name),
            "assumed": [] if name else list(self._assumed),
        }
        if name == "reference":
            own |= {"compounds": "all", "panels": "each"}
        elif name in validations(config):
            own["responses"] = cohort["responses"] | {"clinical": True}
            if "panels" in config:  # Only so that no sample needs every compound.
                own["panels"] = "together" if config["panels"] == "together" else "each"
            if "compounds" in cohort:
                own["compounds"] = list(dict.fromkeys(cohort["compounds"].values()))
        return Matching(**own)

    def reading(self, name: str = "") -> Reading:
        own = vars(self.matching(name))
        aliases: Config = {"matching": {"aliases": own["matching"].get("aliases")}}
        return Reading(**{field.name: own[field.name] for field in fields(Reading)} | aliases)
