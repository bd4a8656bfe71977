"""What computes a result: the machine, the versions, and a digest of the code behind a step.

Snakemake does not look into imported modules.
"""

import ast
import hashlib
import platform
import re
from collections.abc import Iterator
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from pemix import __version__
from pemix.files import digest, sha256
from pemix.pipeline.location import PACKAGE, ROOT

# The libraries whose version can change a fit, and those that can change another result.
NUMERICAL = ("numba", "numpy", "pandas", "scikit-learn", "scipy")
_OTHERS = ("anndata", "matplotlib", "pyarrow")


@cache
def installed(distribution: str) -> str:
    try:
        return version(distribution)
    except PackageNotFoundError:
        return "not installed"


def versions() -> dict[str, str]:
    libraries = {name: installed(name) for name in [*sorted(NUMERICAL + _OTHERS), "snakemake"]}
    return {"pemix": __version__, "python": platform.python_version(), **libraries}


@cache
def environment() -> str:
    """A digest of the libraries that jobs run with: those installed here, or else conda's."""
    return digest([*map(installed, NUMERICAL + _OTHERS), sha256(ROOT / "envs" / "conda.yaml")])


def machine() -> dict[str, str]:
    """Rounding differs between CPU models. The name in brackets is the one numba compiles for."""
    from llvmlite.binding import get_host_cpu_name

    info = Path("/proc/cpuinfo")
    named = re.search(r"^model name\s*: (.+)", info.read_text(), re.M) if info.exists() else None
    cpu = f"{named[1] if named else platform.machine()} ({get_host_cpu_name()})"
    return {"cpu": cpu, "system": platform.platform()}


def _source(module: str) -> Path | None:
    if module.startswith("pemix."):
        stem = PACKAGE.joinpath(*module.split(".")[1:])
        for path in (stem.with_suffix(".py"), stem / "__init__.py"):
            if path.is_file():
                return path
    return None


def _imported(statements: list[ast.AST]) -> Iterator[str]:
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from [str(node.module), *(f"{node.module}.{a.name}" for a in node.names)]
        elif not isinstance(node, ast.expr):
            yield from _imported(list(ast.iter_child_nodes(node)))


@cache
def _module(name: str) -> tuple[str, tuple[str, ...]]:
    """What identifies a module, and the modules that it imports, also inside functions."""
    if path := _source(name):
        code = path.read_bytes()
        return hashlib.sha256(code).hexdigest() + _assets(path.parent), tuple(
            _imported([ast.parse(code)])
        )
    return "", ()


@cache
def _assets(package: Path) -> str:
    """The templates, schemas and tables that lie beside a package's modules."""
    if package == PACKAGE:
        return ""
    folders = [path for path in package.iterdir() if path.is_dir() and not any(path.glob("*.py*"))]
    paths = [*package.glob("*.yaml"), *(path for folder in folders for path in folder.rglob("*.*"))]
    return digest(sorted(sha256(path) for path in paths if path.is_file()))


def fingerprint(*modules: str) -> str:
    """Changes with these modules, and with whatever they import from pemix."""
    reached: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        if (name := waiting.pop()) not in reached:
            reached[name], imports = _module(name)
            waiting += imports
    return digest({name: identity for name, identity in reached.items() if identity})


def source_digest() -> str:
    """Of the whole package as it is on disk at this moment."""
    patterns = ("*.py", "*.yaml", "*.html", "*.css", "*.js", "*.csv")
    paths = (path for path in PACKAGE.rglob("[!.]*") if any(map(path.match, patterns)))
    return digest(sorted(map(sha256, paths)))
