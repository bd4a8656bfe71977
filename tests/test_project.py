"""The layers, the public names and the pinned environments stay as documented."""

import re
import tomllib

import yaml

import pemix
from pemix.files import sha256
from tests.support import ROOT


def test_the_architecture_page_shows_the_layers_that_the_import_linter_holds_to():
    page = (ROOT / "docs/architecture.md").read_text()
    shown = re.findall(r"^  (\w+)/", page, re.M)
    linter = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    layers = [name for layer in linter["contracts"][0]["layers"][::-1] for name in layer.split()]
    assert shown == [name for name in layers if (ROOT / "pemix" / name).is_dir()]
    folders = [path.parent.name for path in ROOT.glob("pemix/models/*/__init__.py")]
    assert set(folders) <= set(re.findall(r"^    (\w+)/", page, re.M))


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


def test_the_container_definition_is_that_of_the_present_conda_file():
    label = f'conda_env_hash="{sha256(ROOT / "envs/conda.yaml")}"'
    advice = "Run: snakemake --containerize > envs/Dockerfile"
    assert label in (ROOT / "envs/Dockerfile").read_text(), advice


def test_nothing_reaches_into_snakemake_or_numba():
    """numba's manual of extensions uses cgutils."""
    private = re.compile(
        r"(from|import) (snakemake\.(?!cli|utils)|numba\.core(?! import cgutils))"
        r"|workflow\._|\.modifier"
    )
    sources = [*ROOT.glob("pemix/**/*.py"), *ROOT.glob("workflow/**/*.smk"), ROOT / "Snakefile"]
    assert [path for path in sources if private.search(path.read_text())] == []
