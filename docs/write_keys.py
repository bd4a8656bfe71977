"""Write docs/keys.md from the config's schema: ``python -m docs.write_keys``."""

import json
from collections.abc import Iterator
from pathlib import Path

from pemix.config.schema import Schema, schema

PAGE = Path(__file__).with_name("keys.md")
FILE = ("path", "sha256", "member", "sheet", "layer", "encoding", "separator", "header_line")

# Each section's heading, its opening, and its keys. A key that is in none comes under the first.
SECTIONS = {
    "The analysis": ("[The config](config.md) explains the methods and the splits.", ()),
    "Expression": ("See [your own cohort](cohort.md).", ("expression",)),
    "Responses": (
        "See [your own cohort](cohort.md) and [dose-response curves](dose_response.md).",
        ("responses",),
    ),
    "Samples and features": (
        "See [matching samples](matching.md) and [features](cohort.md#features).",
        ("samples", "features", "matching", "filters"),
    ),
    "Other cohorts": (
        "See [validation](validation.md) and [a reference screen](reference.md).",
        ("validation", "reference"),
    ),
    "Simulations": ("See [the simulations](simulations.md).", ("simulations",)),
}
OPENING = """# Config keys

This page lists every key of [the config](config.md). It is written from the schema that checks your
config. A dot stands for nesting, so `splits.repeats` is written as `splits: {repeats: 20}`.

An input such as `expression` is either a path, or a mapping of `path` and reader options. A reader
option without a default is detected from the file, and `pemix check` says what was detected."""


def _code(value: object) -> str:
    """As it is written in YAML."""
    return "`" + json.dumps(value).replace('"', "") + "`"


def _row(key: str, node: Schema, meaning: str = "") -> str:
    meaning = meaning or node["description"]
    if choices := node.get("enum") or node.get("items", {}).get("enum"):
        meaning += f" Values: {', '.join(map(_code, choices))}."
    elif isinstance(each := node.get("additionalProperties"), dict) and "enum" in each:
        meaning += f" Each maps to one of {', '.join(map(_code, each['enum']))}."
    default = node.get("default")
    return f"| `{key}` | {'' if default in (None, {}, []) else _code(default)} | {meaning} |"


def _rows(key: str, node: Schema) -> Iterator[str]:
    """What several inputs share is listed once, and the others point to it."""
    top = schema()["properties"]
    children = node.get("properties") or node.get("items", {}).get("properties", {})
    for name in top if children and "." in key else ():
        if top[name].get("properties") == children:
            own = node["description"] if node != top[name] else "This cohort's own."
            yield _row(key, {}, f"{own} It takes the keys of `{name}`.")
            return
    if "description" in node or not children:
        yield _row(key, node)
    for name, child in children.items():
        if name not in FILE or child != top["samples"]["properties"][name] or key == "gene_sets":
            yield from _rows(f"{key}.{name}", child)


def _table(rows: list[str]) -> str:
    return "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *rows])


def page() -> str:
    top, blocks = schema()["properties"], [OPENING]
    placed = {key for _, keys in SECTIONS.values() for key in keys}
    for heading, (opening, keys) in SECTIONS.items():
        own = keys or [key for key in top if key not in placed]
        blocks += [f"## {heading}", opening, _table([r for k in own for r in _rows(k, top[k])])]
        if not keys:
            blocks += [
                "## Options of any file",
                "These go under `expression`, `responses`, `samples`, `features` or "
                "`reference.annotations`, beside the options of that input.",
                _table([_row(name, top["samples"]["properties"][name]) for name in FILE]),
            ]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
