"""The size of a run: the defaults that suit it, and what it is likely to cost."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from platformdirs import user_cache_dir

from pemix.cohort.panel_rule import MOST_TOGETHER, panel_rule
from pemix.config.resolve import Config, is_demo, merged, resolve
from pemix.errors import PemixError
from pemix.evaluation.methods import METHODS, grid, tests_subgroups
from pemix.evaluation.tasks import all_tasks
from pemix.files import digest, sha256, write_text
from pemix.pipeline.fingerprint import source_digest
from pemix.reading.files.addresses import is_url
from pemix.reading.files.download import fetch

SCREEN_DEFAULTS: Config = {
    "components": [1, 2],
    "splits": {"repeats": 5},
    "control": {"repeats": 1},
}
_TABLE_SECONDS = 0.3  # For one compound's markers, tables and view in the report.
EXAMINING_SECONDS = 0.45  # For one compound's subgroups and genes, on a cohort like GDSC.
_LIKE_GDSC = 900, 6000  # Samples and genes.


def silent_keys(given: Mapping[str, Any]) -> list[str]:
    """The keys whose default depends on the cohort, among those that the user left unset."""
    values = {"components": given.get("components")}
    values |= {f"{k}.repeats": (given.get(k) or {}).get("repeats") for k in ("splits", "control")}
    return [key for key, value in values.items() if value is None]


def sized(given: Mapping[str, Any], locate: Callable[[str], str] = str) -> tuple[Config, int]:
    """The resolved config, and the number of shards that the fits of one split divide into.

    Those are its compounds, unless they are all one panel. A screen has defaults of its own.
    ``locate`` is as in `Plan`.
    """
    config = resolve(given)
    count: int | None = 1
    if panel_rule(config, MOST_TOGETHER + 1) != "together":
        count = _count_compounds(config, locate)
    count = count or MOST_TOGETHER  # A rule may have yet to make the file.
    if count > MOST_TOGETHER:
        config = resolve(merged(SCREEN_DEFAULTS, {k: v for k, v in given.items() if v is not None}))
    alone = config["compounds"] != "all" and len(config["compounds"]) == 1
    unnamed = given.get("methods") is None and config["model"].get("method") != "mmlr"
    if unnamed and (alone or panel_rule(config, count) == "each"):
        config["methods"].remove("mmlr")  # For one compound it is MLR.
    return config, count if count > MOST_TOGETHER or "panels" in config else 1


def _count_compounds(config: Config, locate: Callable[[str], str]) -> int | None:
    """None if the file cannot be had or read. The job that needs it says why."""
    if config["compounds"] != "all":
        return len(config["compounds"])
    if is_demo(config):
        return None
    with suppress(PemixError, OSError):
        source, downloads = config["responses"], Path(locate(f"{config['outdir']}/downloads"))
        path = source["path"]
        path = fetch(path, downloads, source.get("sha256")) if is_url(path) else locate(path)
        # Every job on a cluster plans the run anew, so the count is kept.
        key = digest([source | {"path": sha256(path)}, source_digest()])
        if (kept := Path(user_cache_dir("pemix"), "compounds", key)).exists():
            return int(kept.read_text())
        count = _read_count(source | {"path": str(path)})
        with suppress(OSError):
            write_text(kept, str(count))
        return count
    return None


def _read_count(source: Config) -> int:
    from pemix.cohort.compounds import list_compounds  # It loads pandas.

    with suppress(PemixError):
        return len(list_compounds(source))
    ways = ("samples_in_rows", "compounds_in_rows")  # Only the other files tell which it is.
    return min(len(list_compounds(source | {"orientation": way})) for way in ways)


def fitting_seconds(methods: list[str], components: list[int], restarted: bool = False) -> float:
    """For one compound on one split of a cohort like GDSC."""
    fitted = (METHODS[name] for name, _ in grid(methods, components))
    return sum(method.seconds * (method.restarts if restarted else 1) for method in fitted)


def scaled_seconds(like_gdsc: float, decompositions: int, samples: int, genes: int) -> float:
    """The time on a cohort of this shape, for work that takes so long on one like GDSC."""
    n, p = samples / _LIKE_GDSC[0], genes / _LIKE_GDSC[1]
    fitting = like_gdsc * (0.2 + 0.25 * n * (1 + p**0.5) + 0.18 * n**3)
    return float(fitting + decompositions * 0.12 * n**2 * (p + 0.75 * n))


def estimate(config: Config, compounds: int, samples: int, genes: int) -> tuple[float, float]:
    """Roughly the CPU minutes of the run, and the gigabytes of its largest job.

    The terms were fitted to the runs of benchmarks/costs.py.
    """
    methods, components, tasks = config["methods"], config["components"], len(all_tasks(config))
    each = (tasks - 1) * fitting_seconds(methods, components)
    each += fitting_seconds(methods, components, restarted=compounds <= MOST_TOGETHER)
    each += EXAMINING_SECONDS * (1 if tests_subgroups(methods) else 0.3) + _TABLE_SECONDS
    decomposed = tasks * any(METHODS[name].genes == "all" for name in methods)
    seconds = scaled_seconds(compounds * each, decomposed, samples, genes)
    reference = "reference" in config
    rows = compounds * samples * config["splits"]["test_fraction"] * config["splits"]["repeats"]
    rows *= len(grid(methods, components))
    fitting = 8 * (7 * samples * genes + min(60 * samples**2, 4e7) + 3 * samples**2)
    gigabytes = 0.5 + 0.3 * reference + max(fitting, 500 * rows) / 1e9
    return 0.7 + 0.4 * reference + seconds / 60, gigabytes
