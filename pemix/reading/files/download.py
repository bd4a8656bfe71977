"""Downloads that are checked, and reach the cache whole or not at all."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from pemix import files
from pemix.errors import PemixError
from pemix.reading.files.addresses import filled_in, may_be_a_token, shareable, without_password

RETRIES, TIMEOUT = 3, 60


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
    """The cached copy of ``url``, downloaded if it is absent or has another checksum."""
    import pooch

    target = cached_path(url, cache)
    pooch.get_logger().disabled = True  # It logs addresses, secrets included.
    store = pooch.create(
        target.parent,
        base_url="",
        registry={target.name: sha256},
        urls={target.name: filled_in(url)},
        retry_if_failed=RETRIES,
    )
    downloader = pooch.HTTPDownloader(
        progressbar=True,
        chunk_size=2**20,
        timeout=TIMEOUT,
        headers={"Accept-Encoding": "identity"},
        hooks={"response": _require_the_file},
    )
    try:
        return Path(store.fetch(target.name, downloader=downloader))
    except (OSError, ValueError, RuntimeError) as error:
        raise PemixError(
            f"Could not download {shareable(url)}: {_cause(error)}. Check the address and the "
            "connection, or download the file yourself and give its path."
        ) from None


def _require_the_file(response: Any, **_: Any) -> None:
    """pooch tries again after a ValueError, and gives up at any other."""
    if not response.is_redirect and (status := response.status_code) not in (200, 203):
        passing = status >= 500 or status in (202, 206, 408, 425, 429)
        raise (ValueError if passing else RuntimeError)(f"the server answered {status}")
    if not response.is_redirect and "html" in response.headers.get("Content-Type", ""):
        raise RuntimeError("it is a web page, such as a login page, and not the data")
    response.raw.headers.discard("Content-Encoding")  # A .gz stays as it was published.


def _cause(error: BaseException) -> str:
    """The libraries' messages quote the address, or a redirect's, so only the root is told."""
    if "hash of downloaded" in str(error):
        return "its checksum is not the config's `sha256`"
    while (inner := error.__cause__ or error.__context__) is not None:
        error = inner
    ours = isinstance(error, RuntimeError) or str(error).startswith("the server")
    return str(error) if ours else getattr(error, "strerror", None) or type(error).__name__
