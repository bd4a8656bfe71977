"""From a config as the user wrote it to a complete, checked one."""

import contextlib
import math
import os
import re
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import yaml

from pemix.cohort.panel_rule import further_sources, is_table
from pemix.config.schema import Schema, file_problems, problems, schema, types
from pemix.errors import PemixError
from pemix.evaluation.methods import METHODS, SAVED_BY_PREFERENCE, borrowing
from pemix.files import StrPath
from pemix.reading.files.addresses import is_url, require_no_secret, shareable, without_secrets
from pemix.reading.files.folders import as_list, find_files, stands_for_several

Config = dict[str, Any]

ROLES = ("expression", "responses", "samples", "features")
DEMO_COMPOUNDS = ("Lapatinib", "AZD6244", "PD-0325901")

# ${NAME} anywhere, or $NAME at the start of a file's or folder's name. Any other $ is text.
_VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)\}|(?<![^/])\$([A-Za-z_]\w*)", re.ASCII)


class _Loader(yaml.SafeLoader):
    """Refuses a key that is given twice, where YAML libraries keep the last without a word."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if (name := str(key.value)) in seen:
                raise yaml.YAMLError(f"{name} is given twice (line {key.start_mark.line + 1}).")
            seen.add(name)
        return super().construct_mapping(node, deep)


def read_config(path: StrPath) -> Config:
    try:
        config = yaml.load(Path(path).read_bytes(), _Loader)
    except OSError as error:
        raise PemixError(f"Cannot read the config {path}: {error.strerror}.") from None
    except yaml.YAMLError as error:
        raise PemixError(f"The config {path} is not valid YAML: {_unquoted(error)}") from None
    if not isinstance(config, dict | None):
        raise PemixError(f"The config {path} must consist of `key: value` lines.")
    return config or {}


def _unquoted(error: yaml.YAMLError) -> str:
    """The place of the mistake without its text, which may be a part of a password."""
    for name in ("context_mark", "problem_mark"):
        if mark := getattr(error, name, None):
            mark.buffer = None
    return str(error)


def layered(overrides: Mapping[str, Any], base: StrPath) -> Config:
    """The config file ``base`` under ``overrides``, unless those name a cohort of their own."""
    return dict(overrides) if names_cohort(overrides) else merged(read_config(base), overrides)


def names_cohort(config: Mapping[str, Any]) -> bool:
    return bool(config.keys() & {"expression", "responses"})


def merged(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> Config:
    both = dict(base)
    for key, value in overrides.items():
        nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        both[key] = merged(base[key], value) if nested else value
    return both


def resolve(config: Mapping[str, Any]) -> Config:
    """Check ``config`` and fill in every default. Without input files it describes the demo."""
    if not isinstance(config.get("gene_sets"), list | tuple | None):
        config = {**config, "gene_sets": [config["gene_sets"]]}
    resolved = _completed(config, schema())
    if "reference" in resolved and config.get("methods") is None:
        resolved["methods"] += borrowing()
    if (
        isinstance(panels := resolved.get("panels"), dict)
        and not is_table(panels)
        and not is_demo(resolved)
    ):
        listed = (name for names in panels.values() if isinstance(names, list) for name in names)
        resolved.setdefault("compounds", list(dict.fromkeys(listed)) or "all")
    _refuse("config", problems(resolved) or list(_conflicts(resolved)))
    resolved.setdefault("compounds", list(DEMO_COMPOUNDS))
    resolved["components"].sort()
    if (saved := resolved["model"].get("method")) and saved not in resolved["methods"]:
        resolved["methods"].append(saved)
    if "features" in resolved:  # Their difference is what the features add.
        resolved["methods"] = list(dict.fromkeys([*resolved["methods"], "blend", "blend_of_genes"]))
    resolved["outdir"] = _expanded("outdir", resolved["outdir"])
    if set(resolved["outdir"]) & set("{}"):
        _refuse("config", ["outdir cannot contain { or }, which Snakemake reads as a wildcard."])
    resolved["control"]["repeats"] = min(
        resolved["control"]["repeats"], resolved["splits"]["repeats"]
    )
    for method in (name for name in SAVED_BY_PREFERENCE if name in resolved["methods"]):
        resolved["model"].setdefault("method", method)
    for key, source in all_sources(resolved).items():
        source["path"] = map_paths(partial(_expanded_input, key), source["path"])
    return resolved


def map_paths(function: Callable[[str], str], given: str | list[str]) -> str | list[str]:
    return [*map(function, given)] if isinstance(given, list) else function(given)


def _expanded_input(key: str, path: str) -> str:
    if "://" in path:  # Its variables are filled in when it is fetched, so no record has them.
        require_no_secret(path, key)
        return path
    return str(Path(path)) if "$" in path and Path(path).exists() else _expanded(key, path)


def _expanded(key: str, path: str) -> str:
    """``path`` with the environment's variables and the home folder filled in."""

    def value(found: re.Match[str]) -> str:
        if not os.environ.get(name := found[1] or found[2]):
            _refuse("config", [f"{key} is {path}, but the variable {name} is not set."])
        if "://" in os.environ[name]:
            _refuse("config", [f"{key} is {path}: write https:// there, and the rest in {name}."])
        return os.environ[name]

    return str(Path(_VARIABLE.sub(value, path)).expanduser())


def resolve_source(role: str, given: Any, defaults: Mapping[str, Any] | None = None) -> Config:
    """Check one local file's reader options outside a config. ``given`` may be a bare path."""
    options = given if isinstance(given, Mapping) else {"path": given}
    source = _completed({**(defaults or {}), **options}, schema()["properties"][role])
    _refuse("options", problems({role: source}))
    if is_url(source["path"]):
        raise PemixError(f"{shareable(source['path'])} is not a local file. Download it first.")
    require_local_files({role: source})
    return source


def _refuse(subject: str, found: list[str]) -> None:
    if found:
        raise PemixError(without_secrets("\n- ".join([f"The {subject} cannot be used.", *found])))


def headline_method(config: Config) -> str:
    """The final model's. In a run that can save none with genes, the first method that has any."""
    final = config["model"].get("method")
    with_genes = [name for name in config["methods"] if METHODS[name].genes != "none"]
    return final if final in with_genes else [*with_genes, config["methods"][-1]][0]


def is_demo(config: Config) -> bool:
    return "expression" not in config


def validations(config: Mapping[str, Any]) -> dict[str, Config]:
    """Each validation cohort's section, under the name of its folder."""
    given = config.get("validation", [])
    sections = [given] if isinstance(given, Mapping) else given
    return {"validation" + f"_{at}" * (at > 1): dict(s) for at, s in enumerate(sections, start=1)}


def other_cohorts(config: Mapping[str, Any]) -> dict[str, Config]:
    """The section of each validation cohort and of the reference, under the name of its folder."""
    return validations(config) | {key: config[key] for key in config.keys() & {"reference"}}


def cohort_sections(config: Config) -> dict[str, Config]:
    """The settings of each cohort, under the prefix that its keys have in messages."""
    return {"": config} | {f"{name}.": section for name, section in other_cohorts(config).items()}


def gene_set_sources(config: Config) -> dict[str, Config]:
    """Each GMT file's settings, under the key that messages and provenance.json give it."""
    files = enumerate(config.get("gene_sets", ()), start=1)
    return {"gene_sets" + f"_{at}" * (at > 1): source for at, source in files}


def sources(config: Config) -> Iterator[tuple[str, Config]]:
    """The settings of every file that may be at a URL, with the key that they stand under."""
    for prefix, cohort in cohort_sections(config).items():
        yield from ((prefix + role, cohort[role]) for role in ROLES if role in cohort)
    yield from gene_set_sources(config).items()


def all_sources(config: Config) -> dict[str, Config]:
    further = {
        prefix + key: source
        for prefix, cohort in cohort_sections(config).items()
        for key, source in further_sources(cohort).items()
    }
    return further | dict(sources(config))


def require_local_files(config: Config) -> None:
    fetched = {key for key, source in sources(config) if is_url(source["path"])}
    for key, source in all_sources(config).items():
        for path in as_list(source["path"]) if key not in fetched else ():
            several = key.endswith(("expression", "genes_of")) and stands_for_several(path)
            if find_files(path)[0] if several else Path(path).is_file():
                continue
            if Path(path).is_dir():
                problem = "has no table" if several else "is given where one file is needed"
                raise PemixError(f"{key}: the folder {path} {problem}.")
            raise PemixError(
                f"{key}: there is no {'local ' * is_url(path)}file {without_secrets(path)}. "
                f"A relative path starts from the working directory, {Path.cwd()}."
            )


def _completed(value: Any, node: Schema) -> Any:
    """``value`` with its defaults, and with what YAML or the command line mistyped retyped."""
    properties = node.get("properties", {})
    if isinstance(value, str | PathLike | list) and "path" in properties:
        value = {"path": value}
    if isinstance(value, Mapping):
        others = node.get("additionalProperties") or {}
        defaults = {
            key: deepcopy(sub["default"]) for key, sub in properties.items() if "default" in sub
        }
        given = {str(k): v for k, v in value.items() if v is not None or k not in properties}
        return {k: _completed(v, properties.get(k, others)) for k, v in (defaults | given).items()}
    if isinstance(value, list | tuple):
        return [_completed(item, node.get("items", {})) for item in value]
    return _retyped(value, node)


def _retyped(value: Any, node: Schema) -> Any:
    allowed = types(node)
    if isinstance(value, PathLike):
        return fspath(value)
    if type(value) is int and allowed == ["string"]:
        return str(value)  # A compound named 681640.
    if isinstance(value, bool) or not isinstance(value, str | float):
        return value
    if "boolean" in allowed:
        return {"true": True, "false": False}.get(str(value).lower(), value)
    free_text = "string" in allowed and "pattern" not in node  # A name such as 0123 or 1E5.
    if ("number" in allowed or "integer" in allowed) and not free_text:
        with contextlib.suppress(ValueError):
            number = float(value)  # Nested --config values arrive as text, and so does 1e-4.
            if not math.isfinite(number):
                return str(value)
            return int(number) if number.is_integer() else number
    return value


def _conflicts(config: Config) -> Iterator[str]:
    """What is wrong between keys, which a schema cannot word well."""
    given = [role for role in ROLES if role in config]
    for role in ROLES[:2] if given else ():
        if role not in config:
            yield (
                f"{given[0]} is given but {role} is not. Give both expression and responses "
                "for your own cohort, or no input file for the synthetic demo."
            )
    if given and "compounds" not in config:
        yield "compounds is missing. `pemix check RESPONSES` lists the compounds in a file."
    if isinstance(panels := config.get("panels"), dict):
        if is_table(panels) and isinstance(panels.get("column"), str):
            yield from file_problems("panels", {k: v for k, v in panels.items() if k != "column"})
        elif not all(isinstance(names, list) for names in panels.values()):
            yield "panels must map each name to a list of compounds, or give a path and a column."
    for prefix, cohort in (("", config), ("reference.", config.get("reference", {}))):
        if cohort.get("responses", {}).keys() & {"classes", "event", "censoring"}:
            yield (
                f"{prefix}responses.classes, event and censoring are for a validation cohort. "
                "Training needs numbers."
            )
    saved = config["model"].get("method")
    named = dict.fromkeys([*config["methods"], saved or "mean"])
    for name in borrowing(named) if "reference" not in config else ():
        yield f"The method {name} needs a reference: a large screen to learn from."
    for key, source in sources(config):
        for address in filter(is_url, source["path"] if isinstance(source["path"], list) else ()):
            yield f"{key} lists the address {address}. Download the files, or give one archive."
        if is_url(source["path"]) and isinstance(source.get("sha256"), dict):
            yield f"{key} is one file at an address, so its sha256 must be one checksum."
    if saved and not METHODS[saved].linear:
        yield f"model.method cannot be {saved}, which has no gene weights to save."
    compounds = config.get("compounds", DEMO_COMPOUNDS)
    for name in (
        n for section in validations(config).values() for n in section.get("compounds", ())
    ):
        if compounds != "all" and name not in compounds:
            yield f"validation.compounds maps {name!r}, which is not in compounds."
