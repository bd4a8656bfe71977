"""The checksums of an input's files, and refusing files that are not those that a config names."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from os.path import commonpath
from pathlib import Path

import pandas as pd

from pemix.errors import PemixError
from pemix.files import sha256
from pemix.names.spelling import examples
from pemix.reading.files.folders import as_list, find_files
from pemix.reading.files.unpack import unreadable
from pemix.reading.source import Source


def describe_files(sources: Iterable[Source]) -> pd.DataFrame:
    """A row per source: ``role``, ``path``, ``sha256`` and ``files``. A mismatch is refused.

    The checksum of several files is that of their checksums, each on a line, in the files' order.
    ``files`` then has each one's checksum, as JSON, under its name within their common folder.
    """
    return pd.DataFrame(map(_describe, sources), columns=["role", "path", "sha256", "files"])


def _describe(source: Source) -> tuple[str, str, str, str]:
    given = as_list(source.options["path"])
    files = find_files(given)[0]
    sums = [_checksum(source, file) for file in files]
    lines = "".join(f"{each}\n" for each in sums)
    whole = sums[0] if len(sums) == 1 else hashlib.sha256(lines.encode()).hexdigest()
    path = str(source.path) + (f" and {len(given) - 1:,} more" if len(given) > 1 else "")
    paths = dict(zip(_names(files), files, strict=True))
    found = dict(zip(_names(files), sums, strict=True))
    if isinstance(expected := source.option("sha256"), Mapping):
        for name in (name for name in found if name in expected):
            _check_sha256(f"{paths[name]} ({source.name})", found[name], expected[name])
        _require_same_names(source, found, expected)
    else:
        _check_sha256(f"{path} ({source.name})", whole, expected)
    return source.name, path, whole, json.dumps({} if files == [source.path] else found)


def _names(files: list[Path]) -> list[str]:
    folder = commonpath(file.absolute().parent for file in files) if files else ""
    return [file.absolute().relative_to(folder).as_posix() for file in files]


def _require_same_names(
    source: Source, found: Mapping[str, str], expected: Mapping[str, str]
) -> None:
    """A file's name is its sample's, so a file that is renamed makes another cohort."""
    missing, added = sorted(expected.keys() - found), sorted(found.keys() - expected)
    problems = [f"lacks {examples(missing)}"] * bool(missing)
    problems += [f"also has {examples(added)}"] * bool(added)
    if problems:
        raise source.error(
            f"against the files in {source.key('sha256')}, it {' and '.join(problems)}. "
            "Restore those files, or correct `sha256`."
        )


def _checksum(source: Source, file: Path) -> str:
    try:
        return sha256(file)
    except OSError as error:
        raise unreadable(Source(source.name, {"path": file}), error) from error


def _check_sha256(name: str, found: str, expected: str | None) -> None:
    if expected is not None and found != expected.lower():
        raise PemixError(
            f"{name} has the SHA-256 checksum {found}, but the config expects {expected}. "
            "It is damaged or another release: get it again, or correct `sha256`."
        )
