"""What the rules need to know about a run: its config, its paths, and each step's key."""

import secrets
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pemix.cohort.panel_rule import MOST_TOGETHER
from pemix.config.resolve import Config
from pemix.config.schema import schema
from pemix.errors import PemixError
from pemix.evaluation.methods import METHODS
from pemix.files import digest, write_text
from pemix.pipeline import stamps
from pemix.pipeline.fingerprint import environment, fingerprint, source_digest
from pemix.pipeline.inputs import Inputs
from pemix.pipeline.location import IS_CHECKOUT, ROOT
from pemix.pipeline.settings import Settings
from pemix.pipeline.size import silent_keys, sized

TABLE4_METHODS = ["mean", "lasso", "mlr", "mmlr", "hdem", "initial", "psem"]
# Among these, tissue_mean is left out of a cohort without tissues.
_DEFAULT_METHODS = set(schema()["properties"]["methods"]["default"]) - {"mmlr"}
_NOT_OF_THE_RESULTS = ("simulations", "jobs", "outdir")


def fitting(config: Config, methods: list[str], default_components: bool = False) -> Config:
    """The fields of `Fitting`, for these methods."""
    return {
        key: config[key] for key in ("components", "screening", "mixture", "signature", "seed")
    } | {
        "methods": methods,
        "scale": config.get("responses", {}).get("scale", False),
        "default_components": default_components,
        "default_methods": _DEFAULT_METHODS.issubset(methods),
        "code": {
            name: digest([name, fingerprint("pemix.evaluation.runner", METHODS[name].module)])
            for name in methods
        },
    }


@dataclass
class Step:
    """A function of `pemix.pipeline.steps` with its settings, as `Plan.step` makes it."""

    name: str  # With its key.
    stamp: str  # The output that its rule must have. Several jobs' has the wildcard ``span``.
    after: list[str]  # The stamps of the steps before it.
    params: Config
    spans: Sequence[str] = ()  # Of its several jobs.

    @property
    def stamps(self) -> list[str]:
        return [self.stamp.replace("{span}", span) for span in self.spans] or [self.stamp]


class Plan:
    """``given`` is the config as the user wrote it. ``prefix`` is a module's: Snakemake puts it
    before a rule's files, but not before those in its params."""

    def __init__(self, given: Config, prefix: str = "") -> None:
        self._prefix, self.silent = prefix, silent_keys(given)
        self.config, self.shards = sized(given, self.locate)
        self.folder: str = self.config["outdir"]  # As the rules spell it.
        self.outdir = Path(self.locate(self.folder))
        if any(path.is_file() for path in (self.outdir, *self.outdir.parents)):
            raise PemixError(f"Cannot make the folder {self.outdir}. Set another outdir.")
        self._place = {"outdir": str(self.outdir), "checkout": str(ROOT) if IS_CHECKOUT else ""}
        assumed = self.silent * (self.shards <= MOST_TOGETHER)
        self.inputs = Inputs(self.config, self.locate, assumed)
        self.steps: dict[str, Step] = {}
        self._results: set[str] = set()

    def locate(self, path: str) -> str:
        return path if Path(path).is_absolute() or path.startswith("..") else self._prefix + path

    def pick(self, *keys: str) -> Config:
        """These keys of the config, for a step's settings."""
        known = self.config | {"default_components": "components" in self.silent}
        return {key: known.get(key) for key in keys}

    def fitting(self, methods: list[str]) -> Config:
        return fitting(self.config, methods, "components" in self.silent)

    def recorded_config(self) -> Config:
        return {key: value for key, value in self.config.items() if key not in _NOT_OF_THE_RESULTS}

    def result(self, name: str) -> str:
        """The path of a rule's output. Without a current stamp, such a file is moved aside."""
        self._results.add(name)
        return f"{self.folder}/{name}"

    def step(
        self,
        name: str,
        function: str,
        settings: Settings = Settings(),  # noqa: B008
        after: Iterable[Step] = (),
        reads: Iterable[str] = (),
        several: bool = False,
    ) -> Step:
        """Its key is a digest of its settings, its code and the keys of the steps it comes
        ``after``. ``reads`` has the paths of the user's files. A step of ``several`` jobs gets its
        `Step.spans` afterwards, since they depend on which are done."""
        module, _, function = f"pemix.pipeline.steps.{function}".rpartition(".")
        before, values = list(after), asdict(settings)
        code = [function, fingerprint(module), environment()]
        key = digest([self._movable(values), code, sorted(step.name for step in before)])
        params = {
            "name": f"{name}.{key}",
            "call": [module, function, type(settings).__name__],
            "settings": values,
            "reads": list(reads),
        } | self._place
        stamp = f"{self.folder}/{stamps.STATE}/{name}.{key}" + ".{span}" * several
        self.steps[name] = Step(
            f"{name}.{key}", stamp, [s for b in before for s in b.stamps], params
        )
        return self.steps[name]

    def _movable(self, value: Any, key: str = "") -> Any:
        """With the paths of downloads and of the demo's files named from outdir."""
        if isinstance(value, Mapping):
            return {key: self._movable(item, key) for key, item in value.items()}
        inside = key == "path" and isinstance(value, str)
        return stamps.source_name(self.outdir, value) if inside else value

    def download(self, file: str) -> Config:
        """The params of the rule that downloads it."""
        source = self.inputs.downloads[file]
        return self._place | {"address": source["path"], "sha256": source.get("sha256")}

    def finished_spans(self, step: Step) -> list[str]:
        found = (self.outdir / stamps.STATE).glob(f"{step.name}.*")
        return [path.suffix[1:] for path in found]

    @cached_property
    def run(self) -> Config:
        """The params of the rule `prepare`. All the rules must have been read."""
        reads = (path for step in self.steps.values() for path in step.params["reads"])
        return {
            "keys": sorted(step.name for step in self.steps.values()),
            "code": source_digest(),
            "results": sorted(self._results),
            "inputs": sorted({stamps.source_name(self.outdir, path) for path in reads}),
        } | self._place

    @cached_property
    def survey(self) -> stamps.Survey:
        return stamps.survey(self.outdir, self.run)

    def is_current(self, stamp: str) -> bool:
        return Path(stamp).name in self.survey.current

    @cached_property
    def due(self) -> list[str]:
        """An input for `prepare`, which is made anew if that has work to do.

        Snakemake then runs it even if the target is one existing file, and `.snakemake` is gone.
        """
        path = self.outdir / stamps.DUE
        if self.survey.outdated or (
            self.survey.current and not stamps.is_ready(self.outdir, self.run)
        ):
            try:
                write_text(path, secrets.token_hex())
            except OSError as error:
                if self.survey.outdated:
                    raise PemixError(
                        f"{self.outdir} is out of date, and cannot be written to "
                        f"({error.strerror}). Set another outdir."
                    ) from None
        return [f"{self.folder}/{stamps.DUE}"] * path.exists()
