"""Downloads that retry, show progress, are checked, and reach the cache whole or not at all."""

import re
import time
from pathlib import Path
from urllib.parse import unquote, urlsplit

from pemix import files
from pemix.errors import PemixError

RETRY_WAITS = (1.0, 3.0, 9.0)  # Seconds.
TIMEOUT = 60
_PASSING_REFUSALS = (408, 429)


def is_url(text: str) -> bool:
    return str(text).lower().startswith(("http://", "https://"))


def cached_path(url: str, cache: Path) -> Path:
    """Where `fetch` puts ``url``. The name is safe in a shell and in a Snakemake rule."""
    try:
        last_part = unquote(urlsplit(url).path).rpartition("/")[2]
    except ValueError as error:
        raise PemixError(f"{url} is not a valid address: {error}.") from error
    name = re.sub(r"[^A-Za-z0-9._-]", "_", last_part)[-100:].lstrip(".-") or "download"
    return Path(cache) / files.digest(url) / name


def fetch(url: str, cache: Path, sha256: str | None = None) -> Path:
    """The cached copy of ``url``, downloaded if it is absent or has another checksum."""
    target = cached_path(url, cache)
    if target.is_file() and (sha256 is None or files.sha256(target) == sha256.lower()):
        return target
    with files.atomic(target) as partial:
        _download_with_retries(url, partial)
        _check_download(url, partial, sha256)
    return target


def check_sha256(name: str, found: str, expected: str | None) -> None:
    if expected is not None and found != expected.lower():
        raise PemixError(
            f"{name} has the SHA-256 checksum {found}, but the config expects {expected}. "
            "It is damaged or another release: get it again, or correct `sha256`."
        )


def _check_download(url: str, path: Path, sha256: str | None) -> None:
    from pemix.reading.formats.unpack import placeholder_problem

    with path.open("rb") as stream:
        if problem := placeholder_problem(stream.read(1024)):
            raise PemixError(f"The download from {url} failed: {problem}")
    check_sha256(url, files.sha256(path), sha256)


def _download_with_retries(url: str, path: Path) -> None:
    import requests

    for wait in (*RETRY_WAITS, None):
        try:
            return _download(url, path)
        except requests.RequestException as error:
            status = 500 if error.response is None else error.response.status_code
            final = isinstance(error, ValueError) or (
                status < 500 and status not in _PASSING_REFUSALS
            )
            if final or wait is None:
                raise PemixError(
                    f"Could not download {url}: {error}. Check the address and the connection, "
                    "or download the file yourself and give its path."
                ) from error
            time.sleep(wait)
    return None


def _download(url: str, path: Path) -> None:
    import requests
    from tqdm import tqdm

    with requests.get(url, stream=True, timeout=TIMEOUT) as response, path.open("wb") as stream:
        response.raise_for_status()
        size = response.headers.get("Content-Length", "")
        total = int(size) if size.isdecimal() else None
        name = cached_path(url, Path()).name
        with tqdm(desc=name, total=total, unit="B", unit_scale=True, mininterval=1) as progress:
            for chunk in response.iter_content(2**20):
                progress.update(stream.write(chunk))
