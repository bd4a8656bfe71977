"""Downloads that are checked, and reach the cache whole or not at all."""

import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

from pemix import files
from pemix.errors import PemixError
from pemix.reading.addresses import filled_in, is_url, may_be_a_token, shareable, without_password

__all__ = ["cached_path", "check_sha256", "fetch", "is_url"]

RETRY_WAITS = (1.0, 3.0, 9.0)  # Seconds, unless the server asks for longer.


def cached_path(url: str, cache: Path) -> Path:
    """Where `fetch` puts ``url``. The name is safe in a shell and in a Snakemake rule."""
    name = _name(url)
    if may_be_a_token(name, last=True):
        name = "download"
    return Path(cache) / files.digest(without_password(filled_in(url))) / name


def _name(url: str) -> str:
    try:
        urlsplit(url).port  # noqa: B018 (raises if a password's / or # is taken to end the host)
        last_part = unquote(urlsplit(url).path.partition(";")[0]).rpartition("/")[2]
    except ValueError:
        raise PemixError(
            f"{shareable(url)} is not a valid address. In a password, write / as %2F, ? as %3F, "
            "# as %23, [ as %5B and ] as %5D."
        ) from None
    return re.sub(r"[^A-Za-z0-9._-]", "_", last_part)[-100:].lstrip(".-") or "download"


def fetch(url: str, cache: Path, sha256: str | None = None) -> Path:
    """The cached copy of ``url``, downloaded if it is absent, damaged or has another checksum."""
    from pemix.reading.http import content_problem, download

    target = cached_path(url, cache)
    if target.is_file() and (
        files.sha256(target) == sha256.lower() if sha256 else not content_problem(target)
    ):
        return target
    with files.atomic(target) as partial:
        try:
            download(filled_in(url), partial, target.name, sha256, RETRY_WAITS)
        except PemixError as error:  # A short secret in the path would not be masked.
            raise PemixError(
                str(error).replace(shareable(filled_in(url)), shareable(url))
            ) from None
        check_sha256(shareable(url), files.sha256(partial), sha256)
    return target


def check_sha256(name: str, found: str, expected: str | None) -> None:
    if expected is not None and found != expected.lower():
        raise PemixError(
            f"{name} has the SHA-256 checksum {found}, but the config expects {expected}. "
            "It is damaged or another release: get it again, or correct `sha256`."
        )
