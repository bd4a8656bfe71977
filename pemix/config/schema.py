"""The config's schema, and what it finds wrong with a config."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from pemix.evaluation.methods import METHODS
from pemix.reading.layouts.registry import LAYOUTS

Schema = dict[str, Any]

_TYPE_WORDS = {
    "array": "a list",
    "boolean": "true or false",
    "integer": "a whole number",
    "number": "a number",
    "object": "a mapping of keys to values",
    "string": "text",
}


def _read(name: str) -> Schema:
    return yaml.safe_load(Path(__file__).with_name(f"{name}.schema.yaml").read_text("utf-8"))


def _inline(node: Any, definitions: Schema) -> Any:
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        beside = {key: value for key, value in node.items() if key != "$ref"}
        return _inline(definitions[node["$ref"].removeprefix("#/$defs/")] | beside, definitions)
    return {key: _inline(value, definitions) for key, value in node.items()}


@cache
def schema() -> Schema:
    """The whole schema, with no references left in it."""
    tables = {"method": METHODS} | {f"{role}_layout": names for role, names in LAYOUTS.items()}
    choices = {name: {"enum": list(table)} for name, table in tables.items()}
    return _inline(
        _read("config"), _read("cohort")["$defs"] | _read("simulations")["$defs"] | choices
    )


def types(node: Schema) -> list[str]:
    declared = node.get("type", [])
    return [declared] if isinstance(declared, str) else declared


def suggestion(word: object, choices: Iterable[object]) -> str:
    names = [str(choice) for choice in choices]
    nearest = get_close_matches(str(word).lower(), names, n=1, cutoff=0.5)
    return "".join(f"Did you mean {name}? " for name in nearest) + f"Valid: {', '.join(names)}."


def _dotted(*path: object) -> str:
    return ".".join(str(step) for step in path if not isinstance(step, int))


def _describe(error: ValidationError) -> Iterator[str]:
    node: Any = error.schema
    value: Any = error.instance
    key = _dotted(*error.path)
    if error.validator == "additionalProperties":
        for name in (name for name in value if name not in node["properties"]):
            yield f"Unknown key {_dotted(key, str(name)).lstrip('.')}. " + suggestion(
                name, node["properties"]
            )
    elif error.validator == "required":
        yield from (f"{key}.{name} is missing." for name in node["required"] if name not in value)
    elif error.validator == "enum":
        yield f"{key} cannot be {value!r}. {suggestion(value, node['enum'])}"
    elif error.validator == "pattern" and "title" in node:
        yield f"{key} cannot be {value!r}. Expected: {node['title']}."
    elif error.validator == "type":
        wanted = " or ".join(_TYPE_WORDS.get(name, name) for name in types(node))
        yield f"{key} must be {wanted}, not {value!r}."
    else:
        yield f"{key}: {error.message}."


def file_problems(key: str, options: dict[str, Any]) -> list[str]:
    """As `problems`, for the options that any input file takes."""
    node = {"properties": {key: _read("cohort")["$defs"]["file"]}}
    errors = Draft202012Validator(node).iter_errors({key: options})
    return [text for error in errors for text in _describe(error)]


def problems(config: dict[str, Any]) -> list[str]:
    """One sentence or two for each thing that the schema refuses."""
    errors = Draft202012Validator(schema()).iter_errors(config)
    return list(dict.fromkeys(text for error in errors for text in _describe(error)))
