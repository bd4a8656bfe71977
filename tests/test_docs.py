"""The examples in the docs run, and the docs agree with the code."""

import re
import shlex

import pytest
import yaml

from pemix.cli import main
from pemix.config.resolve import resolve
from pemix.config.schema import schema
from tests.support import ROOT, small_cohort

PAGES = [ROOT / "README.md", ROOT / "benchmarks/README.md", *sorted(ROOT.glob("docs/*.md"))]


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


def keys(node):
    for name, child in node.get("properties", {}).items():
        yield name
        yield from keys(child)


def test_every_config_key_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    assert [key for key in keys(schema()) if not re.search(rf"[`. {{]{key}[`.:]", text)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / (target or page.name)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
