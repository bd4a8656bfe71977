"""The layers, the public names and the pinned environments stay as documented."""

import re
import tomllib

import yaml

import pemix
from tests.support import ROOT


def test_imports_run_the_way_that_the_architecture_page_says():
    rows = re.findall(r"^\| (`pemix\..*?) \|", (ROOT / "docs/architecture.md").read_text(), re.M)
    layer = {name: n for n, row in enumerate(rows) for name in re.findall(r"(\w+)`", row)}
    for path in (ROOT / "pemix").rglob("*.py"):
        own = path.relative_to(ROOT / "pemix").parts[0].removesuffix(".py")
        for imported in re.findall(r"^\s*(?:from|import) pemix\.(\w+)", path.read_text(), re.M):
            assert own == "__main__" or layer[imported] <= layer[own], (path, imported)


def test_the_public_names_are_the_documented_ones():
    cells = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/python.md").read_text(), re.M)
    assert sorted(re.findall(r"\w+", " ".join(cells))) == pemix.__all__
    assert all(getattr(pemix, name).__doc__ for name in pemix.__all__)


def test_both_environments_pin_every_dependency_alike():
    def pins(lines):
        return dict(re.findall(r"^([\w-]+)(?:\[\w+\])?==(\S+)", "\n".join(lines), re.M))

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    conda = pins(yaml.safe_load((ROOT / "envs/conda.yaml").read_text())["dependencies"][-1]["pip"])
    assert conda.items() <= pins((ROOT / "envs/requirements.txt").read_text().splitlines()).items()
    assert {re.match(r"[\w-]+", name)[0] for name in project["dependencies"]} <= conda.keys()
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == pemix.__version__
