"""No setting can change without changing the key of each step that reads it."""

from copy import deepcopy
from functools import reduce

import pytest

from pemix.config.schema import schema, types
from tests.steps import jobs_of, plan_of
from tests.support import small_config

pytestmark = pytest.mark.slow

FILES = {role: {"path": f"{role}.csv"} for role in ("expression", "responses", "samples")}
OTHER = FILES | {"filters": {"genes_of": {"path": "genes.csv"}}}
BASE = deepcopy(OTHER) | {
    "features": {"path": "features.csv"},
    "compounds": ["x", "y"],
    "gene_sets": "sets.gmt",
    "validation": deepcopy(OTHER) | {"features": {"path": "features.csv"}},
    "reference": deepcopy(OTHER) | {"annotations": {"path": "notes.csv"}},
}
# For each key or section, steps that are known to read it. The longest match counts.
READERS = {
    **{(role,): {"ingest", "match"} for role in (*FILES, "features", "compounds")},
    **{(key,): {"match"} for key in ("matching", "filters", "panels", "covariates")},
    ("matching", "aliases"): {"ingest", "match"},
    ("responses", "scale"): {"fit", "probes", "validate"},
    ("gene_sets",): {"gene_sets"},
    ("markers",): {"associate", "markers"},
    ("signature",): {"fit", "validate"},
    ("screening",): {"split", "screen", "fit", "aggregate", "validate"},
    ("splits",): {"split", "screen", "fit"},
    ("splits", "group"): {"match", "match_validation", "match_reference"},
    ("control",): {"screen", "fit"},
    ("components",): {"split", "fit", "aggregate", "findings", "validate"},
    ("methods",): {"split", "fit", "aggregate", "findings", "validate"},
    ("mixture",): {"fit", "validate"},
    ("model",): {"compounds", "probes"},
    ("validation",): {"validate"},
    ("reference",): {"fit_reference", "validate"},
    ("seed",): {"split", "screen", "fit", "examine", "gene_sets", "similar_compounds"},
    ("simulations",): {"simulation_report"},
    ("jobs",): set(),
    ("outdir",): set(),
}
VALUES = {
    "sha256": "0" * 64,
    "panels": "each",
    "methods": ["ridge", "mlr"],
    "method": "ridge",
    "compounds": ["x"],
    "gene_sets": "other.gmt",
    "classes": ["a", "b"],
    "alpha": "cv",
    "markers": ["x"],
}


def leaves(node, parents=()):
    for name, child in node["properties"].items():
        path = (*parents, name)
        yield from leaves(child, path) if "properties" in child else [(path, child)]


def another_value(path, node):
    if path[-1] == "headings":
        return "{compound} {dose}"
    if "enum" in node and path[-1] != "method":
        return next(value for value in node["enum"] if value != node.get("default"))
    if types(node) == ["object"]:
        return {"x": another_value(("",), node["additionalProperties"])}
    if path[-1] in VALUES and "simulations" not in path:
        return VALUES[path[-1]]
    if "array" in types(node) and "string" not in types(node) and "items" in node:
        return node.get("default", [None])[:-1] or [another_value(("",), node["items"])]
    kind = next(kind for kind in ("boolean", "integer", "number", "string") if kind in types(node))
    return {"boolean": not node.get("default"), "integer": 77, "number": 0.3, "string": "x"}[kind]


def test_every_key_of_the_schema_gives_its_readers_and_all_that_follows_a_new_key(tmp_path):
    before, count = plan_of(tmp_path, deepcopy(BASE)).steps, 0
    for path, node in leaves(schema()):
        if path[-1] in ("classes", "event", "censoring") and path[:-1] in [
            ("responses",),
            ("reference", "responses"),
        ]:
            continue  # They are refused there.
        config, count = deepcopy(BASE), count + 1
        section = reduce(lambda own, name: own.setdefault(name, {}), path[:-1], config)
        section[path[-1]] = another_value(path, node)
        after = plan_of(tmp_path, config).steps
        both = before.keys() & after.keys()
        new = {name for name in both if after[name].name != before[name].name}
        told = {n for n in both if after[n].params["settings"] != before[n].params["settings"]}
        readers = READERS.get(path[:2], READERS[path[:1]])
        assert readers <= told <= new, path
        of_results = bool(readers - {"simulation_report"})
        assert (new >= {"report", "final_model", "replay"}) == of_results, path
    assert count > 200


def test_each_step_comes_after_all_whose_files_it_reads(tmp_path):
    config = small_config(tmp_path)
    files = {role: config[role] for role in FILES}
    with jobs_of(tmp_path, config | {"validation": files, "reference": files}) as jobs:
        steps = [job for job in jobs if "name" in job.params.get("step", {})]
        for job in steps:
            makers = [own for own in job.dag.dependencies[job] if own in steps]
            stamps = {own.output.stamp for own in makers if own.rule.name != "compile"}
            assert stamps == set(job.input.after[1:]), job
    assert len(steps) > 20
