"""Which results in outdir are current, by the stamps that jobs leave in its folder ``.pemix``.

A stamp is named ``STEP.KEY``, or ``STEP.KEY.SPAN`` for one of a step's several jobs. It holds the
checksums of the job's ``outputs``, and of the user's files that they rest on, its ``sources``.
"""

import os
import shutil
import sys
import time
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from pemix.files import StrPath, digest, read_json, sha256, write_json
from pemix.reading.files.folders import find_files

STATE, WORK, PREVIOUS = ".pemix", "work", "previous"
READY, DUE, STAGES = f"{STATE}/ready", f"{STATE}/due", f"{STATE}/stages"
_INSIDE = "outdir:"  # Starts the name of a source within outdir, such as a download.
_LARGE_BYTES = 10**9  # Of previous/, above which a run speaks of it: a tenth of a small quota.
# What a folder of pemix 0.1.0, which has no stamps, may hold that a config without them does not.
_UNSTAMPED = (
    *("validation/audit.tsv", "validation/cohort.h5ad", "validation/fits.tsv"),
    *("validation/overview.json", "validation/predictions.parquet", "validation/scores.tsv"),
    *("validation/dose_response.tsv", "simulations/figures", "simulations/tables", "model.npz"),
)


def checksum(path: Path) -> str:
    """Of a file, or of a folder's files but the hidden ones, which Snakemake and Finder add."""
    if not path.is_dir():
        return sha256(path)
    return digest({item.name: checksum(item) for item in path.glob("[!.]*")})


def within(outdir: StrPath, path: StrPath) -> str | None:
    """The name of ``path`` from outdir. Links are not followed, as ``work`` may be one."""
    root, own = (Path(os.path.normpath(Path(each).absolute())) for each in (outdir, path))
    return own.relative_to(root).as_posix() if own.is_relative_to(root) else None


def source_name(outdir: StrPath, path: str) -> str:
    """One that stays the same if outdir is moved, or spelt otherwise."""
    return _INSIDE + name if (name := within(outdir, path)) else path


def source_checksum(outdir: StrPath, name: str) -> str | None:
    """Of the files that a path, a folder or a pattern stands for. None if there are none."""
    path = str(Path(outdir, name.removeprefix(_INSIDE))) if name.startswith(_INSIDE) else name
    files = [file for file in find_files(path)[0] if Path(file).exists()]
    sums = [(os.path.relpath(file, path), checksum(Path(file))) for file in files]
    return digest(sums) if files else None


class Survey(NamedTuple):
    current: set[str]  # The names of the stamps that hold.
    outdated: list[str]  # The files that no such stamp vouches for, and the other stamps.


def survey(outdir: Path, run: Mapping[str, Any]) -> Survey:
    """``run`` has the present ``keys``, the names of their ``results``, and the ``inputs``."""
    now, current, vouched = cache(lambda name: source_checksum(outdir, name)), set(), set()
    suspects = {*run["results"], *_UNSTAMPED}
    # The second pattern is for the records of releases 0.2.0 and 0.3.0.
    for path in (*outdir.glob(f"{STATE}/[!.]*.*"), *outdir.glob(f"{STATE}/records/**/*.json")):
        stamp = _read(path)
        suspects |= {path.relative_to(outdir).as_posix(), *stamp.get("outputs", ())}
        if (
            ".".join(path.name.split(".")[:2]) in run["keys"]
            and "sources" in stamp
            # A host workflow may have deleted an input that it made, as a temporary file.
            and all(now(name) in (known, None) for name, known in stamp["sources"].items())
            and all(_is_intact(outdir, *output) for output in stamp["outputs"].items())
        ):
            current.add(path.name)
            vouched |= {f"{STATE}/{path.name}", *stamp["outputs"]}
    kept = [*vouched, *(name.removeprefix(_INSIDE) for name in run["inputs"] if _INSIDE in name)]
    needed = {str(folder) for name in kept for folder in (Path(name), *Path(name).parents)}
    found = (name for name in suspects - needed if not name.startswith("downloads/"))
    return Survey(current, sorted(name for name in found if (outdir / name).exists()))


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(read_json(path))
    except (OSError, ValueError, TypeError):
        return {}  # A damaged stamp vouches for nothing.


def _is_intact(outdir: Path, name: str, known: str) -> bool:
    """Working files may be deleted at will."""
    path = outdir / name
    return checksum(path) == known if path.exists() else name.startswith(f"{WORK}/")


def is_ready(outdir: Path, run: Mapping[str, Any]) -> bool:
    """Whether `prepare` was last run for these keys and this code."""
    ready = _read(outdir / READY)
    return all(ready.get(name) == run[name] for name in ("keys", "code"))


def ready_for(outdir: Path) -> dict[str, Any]:
    return _read(outdir / READY)


def inherited_sources(stamps: Iterable[StrPath]) -> dict[str, str]:
    return {name: sum_ for path in stamps for name, sum_ in read_json(path)["sources"].items()}


def prepare(outdir: Path, run: Mapping[str, Any]) -> None:
    """Shut out the jobs of earlier runs, and move aside the results that are not current."""
    shutil.rmtree(outdir / STAGES, ignore_errors=True)
    outdated = survey(outdir, run).outdated
    if results := [name for name in outdated if not name.startswith((f"{WORK}/", f"{STATE}/"))]:
        folder = _set_aside(outdir, results)
        print(f"pemix: moved {len(results)} earlier result(s) to {folder}", file=sys.stderr)
        size = sum(path.lstat().st_size for path in folder.parent.rglob("*"))
        if size > _LARGE_BYTES:
            print(f"pemix: {folder.parent} holds {size / 1e9:.1f} GB.", file=sys.stderr)
    for path in (outdir / name for name in outdated):  # Now only stamps and working files.
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    write_json(outdir / READY, {name: run[name] for name in ("keys", "code")})


def _set_aside(outdir: Path, names: Collection[str]) -> Path:
    stamp = time.strftime("%Y-%m-%d_%H%M%S")
    folders = (outdir / PREVIOUS / (f"{stamp}_{n}" if n > 1 else stamp) for n in count(1))
    folder = next(folder for folder in folders if not folder.exists())
    for name in sorted(names):
        if (path := outdir / name).exists():  # It may have gone with its folder.
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(path, folder / name)
            for parent in path.parents[: len(Path(name).parents) - 1]:
                if not parent.is_symlink() and not any(parent.iterdir()):
                    parent.rmdir()
    return folder
