"""The examples in the docs run, and the docs agree with the code."""

import re
import shlex
from functools import cache

import pytest
import yaml

from pemix.cli import main
from pemix.config.resolve import ROLES, resolve
from pemix.config.schema import schema
from tests.support import ROOT, small_cohort

PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "benchmarks/README.md", *sorted(ROOT.glob("docs/*.md"))]
VALIDATION = "Validation on other cohorts"


def blocks(language):
    return [
        pytest.param(block, id=f"{page.name}-{number}")
        for page in PAGES
        for number, block in enumerate(
            re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)
        )
    ]


@pytest.fixture
def after_a_run(finished_run, tmp_path, monkeypatch):
    """A folder with results, a config, and the new samples that the examples speak of."""
    monkeypatch.chdir(tmp_path)
    for name in ("results", "mine.yaml"):
        (tmp_path / name).symlink_to(finished_run.parent / name)
    new = small_cohort(seed=2, n=12, prefix="N")
    new.to_df().to_csv("new_expression.csv")
    new.obsm["responses"].iloc[:, 1:].to_csv("new_responses.csv")


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples_run(code, after_a_run):
    exec(code, namespace := {})
    assert len(namespace) > 1


@pytest.mark.parametrize(
    "script",
    [b for b in blocks("bash") if b.values[0].startswith(("pemix predict", "pemix check mine"))],
)
def test_command_examples_run(script, after_a_run):
    for line in script.splitlines():
        assert main(shlex.split(line, comments=True)[1:]) == 0


@pytest.mark.parametrize("text", blocks("yaml"))
def test_config_examples_are_valid(text):
    example = yaml.safe_load(text)
    cohort = {"expression": "x", "responses": "y", "compounds": "all"}
    assert resolve(cohort | example).keys() >= example.keys()


def keys(node, parents=()):
    for name, child in node.get("properties", {}).items():
        yield from keys(child, (*parents, name)) if "properties" in child else [(*parents, name)]


@cache
def rows(page, heading):
    """Each row of the tables under a heading: its cells, and the names that it sets as code."""
    section = (ROOT / "docs" / page).read_text().partition(f"# {heading}\n")[2].split("\n## ")[0]
    lines = re.findall(r"^\| (`.*) \|$", section, re.M)
    return [(line.split(" | "), set(re.findall(r"`(\w+)`", line))) for line in lines]


def is_documented(key):
    """Under its whole name, at its place in an example, or in its section's table of keys."""
    match key:
        case ("reference", "annotations", *rest):
            (_, names), _ = rows("reference.md", "Keys")
            return names >= set(rest) or is_documented(("samples", *rest))
        case ("validation" | "reference", name, *rest):
            listed = any(f"`{name}`" in cells[0] for cells, _ in rows("config.md", VALIDATION))
            return listed and (not rest or is_documented((name, *rest)))
        case ("filters", "genes_of", *option) if option:
            return is_documented(key[:2]) and is_documented(("expression", *option))
        case (role, "path") if role in ROLES:
            return is_documented((role,))
        case (role, *option) if role in ROLES and option:
            for (first, users, *_), names in rows("cohort.md", "Reader options"):
                applies = users == "all" or (role in users) != users.startswith("not ")
                if applies and f"`{option[0]}`" in first and names >= set(option):
                    return True
        case ("simulations", study, name):
            studies = rows("simulations.md", "Studies")
            return any(c[0] == f"`{study}`" and f"`{name}`" in c[-1] for c, _ in studies)
    if len(key) == 1:
        return any(f"`{key[0]}`" in cells[0] for cells, _ in rows("config.md", "Keys"))
    if any(is_set(key, yaml.safe_load(block.values[0])) for block in blocks("yaml")):
        return True
    return any(re.search(rf"`{re.escape('.'.join(key))}[`:]", page.read_text()) for page in PAGES)


def is_set(key, config):
    return not key or (
        isinstance(config, dict) and key[0] in config and is_set(key[1:], config[key[0]])
    )


def test_every_config_key_is_documented():
    assert [".".join(key) for key in keys(schema()) if not is_documented(key)] == []


@pytest.mark.parametrize("key", ["path", "splits.seed", "samples.decimal", "validation.methods"])
def test_a_known_word_in_another_place_does_not_pass_for_documented(key):
    assert not is_documented(tuple(key.split(".")))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / (target or page.name)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_heading_starts_with_a_digit(page):
    """Its anchor is no CSS selector, which stops the site's scripts on that page, search too."""
    assert not re.findall(r"^#{2,} \d.*", page.read_text(), re.M)
