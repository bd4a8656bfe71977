"""The examples in the docs run, and the docs agree with the code."""

import re
import shlex

import pytest
import yaml

from docs import write_keys
from pemix.cli import main
from pemix.config.resolve import ROLES, resolve
from pemix.config.schema import schema
from pemix.evaluation.methods import METHODS
from tests.support import ROOT, is_option, small_cohort

PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "benchmarks/README.md", *sorted(ROOT.glob("docs/*.md"))]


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


def test_the_reference_of_keys_is_current():
    assert write_keys.PAGE.read_text("utf-8") == write_keys.page(), "Run python -m docs.write_keys"


def keys(node, parents=()):
    for name, child in (
        node.get("properties") or node.get("items", {}).get("properties", {})
    ).items():
        yield from list(keys(child, (*parents, name))) or [".".join((*parents, name))]


def test_every_config_key_is_in_the_reference():
    """Under its own name, as an option of any file, or through a row that points to another."""
    rows = dict(re.findall(r"^\| `([\w.]+)` \|(.*)", write_keys.page(), re.M))

    def is_listed(key):
        for name, text in rows.items():
            if key.startswith(f"{name}.") and (like := re.search(r"the keys of `(\w+)`", text)):
                return is_listed(like[1] + key.removeprefix(name))
        parent, _, option = key.rpartition(".")
        return key in rows or (
            parent in (*ROLES, "reference.annotations") and option in write_keys.FILE
        )

    assert [key for key in keys(schema()) if not is_listed(key)] == []
    assert not any(map(is_listed, ["splits.path", "samples.decimal", "validation.methods"]))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_keys_that_a_page_names_exist(page):
    named = re.findall(
        rf"`((?:{'|'.join(schema()['properties'])})(?:\.\w+)+)[`:]", page.read_text()
    )
    not_keys = re.compile(
        r"\.(tsv|csv|parquet|npz|html|yaml|py|STUDY)$|^reference\.(axes|responses)"
    )
    assert [key for key in named if not (is_option(key) or not_keys.search(key))] == []


def test_every_method_is_explained():
    rows = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/config.md").read_text(), re.M)
    assert sorted(re.findall(r"`(\w+)`", " ".join(rows))) == sorted(METHODS)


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


@pytest.mark.parametrize("name", ["architecture.md", "extending.md"])
def test_the_modules_that_a_page_names_exist(name):
    paths = re.findall(r"`(\w+/[\w/]*(?:\.py)?)`", (ROOT / "docs" / name).read_text())
    missing = {p for p in paths if not any((base / p).exists() for base in (ROOT, ROOT / "pemix"))}
    examples = {
        "evaluation/methods/median.py",
        "tests/saved/format_N",
        "tests/saved/pickles_VERSION",
    }
    assert paths and missing <= examples
