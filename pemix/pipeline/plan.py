"""What the rules need to know about a run: its paths, its jobs and each step's settings."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pemix.config.resolve import ROLES, Config, is_demo, sources
from pemix.errors import PemixError
from pemix.evaluation.methods import METHODS
from pemix.evaluation.tasks import all_tasks
from pemix.files import digest
from pemix.pipeline.batches import cut, finished
from pemix.pipeline.fingerprint import fingerprint
from pemix.pipeline.location import IS_CHECKOUT, ROOT
from pemix.reading.download import cached_path, is_url

STEPS = "pemix.pipeline.steps"
DEMO_FILES = {
    "expression": "expression.gct",
    "responses": "responses.csv",
    "samples": "samples.txt",
}
TABLE4_METHODS = ["mean", "lasso", "mlr", "mmlr", "hdem", "initial", "psem"]


def cohort_settings(config: Config, folder: Path, validation: bool = False) -> Config:
    """The settings of one cohort, with every file at the local path that it has or will have."""
    cohort = config["validation"] if validation else config
    settings = {key: cohort[key] for key in (*ROLES, "matching", "filters") if key in cohort}
    settings["compounds"] = config["compounds"]
    if validation and "compounds" in cohort:
        settings["compounds"] = list(dict.fromkeys(cohort["compounds"].values()))
    if is_demo(cohort):
        return settings | {
            role: {"path": str(folder / "demo" / name)} for role, name in DEMO_FILES.items()
        }
    for role in settings.keys() & set(ROLES):
        if is_url(address := settings[role]["path"]):
            local = cached_path(address, folder / "downloads")
            settings[role] = settings[role] | {"path": str(local)}
    return settings


class Analysis:
    """The fits of some methods on the run's splits. ``name`` changes whenever a fit would."""

    def __init__(self, config: Config, methods: list[str], slots: int) -> None:
        settings = {key: config[key] for key in ("components", "mixture", "screening", "seed")}
        settings |= {
            "methods": methods,
            "scale": config.get("responses", {}).get("scale", False),
            "group": config["splits"].get("group"),
        }
        self.code = {
            name: digest([name, fingerprint("pemix.evaluation.runner", METHODS[name].module)])
            for name in methods
        }
        drawing = [
            config["splits"]["test_fraction"],
            config["control"],
            fingerprint(f"{STEPS}.splits"),
        ]
        self.name = digest([settings, self.code, drawing])
        cache = str(Path(config["outdir"], "work", "fits"))
        self.arguments = {"settings": settings, "code": self.code, "cache": cache}
        self.summarising = {key: settings[key] for key in ("methods", "components", "group")}
        self.tasks = all_tasks(config)
        self.fits_per_task = len(self.tasks[-1].fits(methods, config["components"]))
        folder = Path(config["outdir"], "work", "batches", self.name)
        spans = cut(len(self.tasks), finished(folder), slots, config["jobs"].get("splits_per_job"))
        self.batches = [str(folder / f"{span.start}-{span.stop}.zip") for span in spans]


class Plan:
    """``slots`` is how many jobs can run at once."""

    def __init__(self, config: Config, slots: int) -> None:
        self.config = config
        self.folder = Path(config["outdir"])
        self.main = Analysis(config, config["methods"], slots)
        self.table4 = Analysis(config, TABLE4_METHODS, slots)
        self.analyses = {analysis.name: analysis for analysis in (self.main, self.table4)}
        self.demo_files = [str(self.folder / "demo" / name) for name in DEMO_FILES.values()]

    def settings(self, *keys: str) -> Config:
        return {key: self.config[key] for key in keys}

    def cohort(self, name: str) -> Config:
        return cohort_settings(self.config, self.folder, validation=name == "validation")

    def inputs(self, name: str) -> list[str]:
        """Snakemake would read braces as a wildcard. `stamps` watches those files all the same."""
        settings = self.cohort(name)
        paths = [settings[role]["path"] for role in ROLES if role in settings]
        return [path for path in paths if not set(path) & set("{}")]

    def stamps(self, name: str) -> list[Any]:
        """Notices an input that is replaced by an older file, which Snakemake alone does not."""
        cohort = self.config.get(name, self.config)
        paths = [Path(cohort[role]["path"]) for role in ROLES if role in cohort]
        stats = [path.stat() for path in paths if path.is_file()]
        return [[stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns] for stat in stats]

    def validation_files(self, name: str) -> list[str]:
        return [str(self.folder / "validation" / name)] if "validation" in self.config else []

    def download_step(self, address: str) -> Config:
        cache = self.folder / "downloads"
        online = (source for _, source in sources(self.config) if is_url(source["path"]))
        source = next(s for s in online if cached_path(s["path"], cache).parent.name == address)
        return self.step(
            "inputs.download", url=source["path"], sha256=source.get("sha256"), cache=str(cache)
        )

    def fit_step(self, analysis: str, first: str, stop: str) -> Config:
        if analysis not in self.analyses:
            raise PemixError("The config or the code changed while the run was under way.")
        tasks = [list(task) for task in self.analyses[analysis].tasks[int(first) : int(stop)]]
        return self.step("fits.fit", tasks=tasks, **self.analyses[analysis].arguments)

    def fits_in(self, analysis: str, first: str, stop: str) -> int:
        return self.analyses[analysis].fits_per_task * (int(stop) - int(first))

    def step(self, function: str, watch: Iterable[Any] = (), **arguments: Any) -> Config:
        """A rule's params: it reruns when the code, an argument or something watched changes."""
        module, name = f"{STEPS}.{function}".rsplit(".", 1)
        return {
            "module": module,
            "function": name,
            "arguments": arguments,
            "watched": digest([fingerprint(module), *watch]),
            "outdir": str(self.folder),
            "checkout": str(ROOT) if IS_CHECKOUT else "",
        }
