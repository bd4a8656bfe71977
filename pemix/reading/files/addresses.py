"""Web addresses, and the form in which they can be shown: without passwords and tokens."""

import os
import re

from pemix.errors import PemixError

MASK = "***"

# A token can go by any name, so a value is hidden unless its name is known to say which file.
_HARMLESS = {"dl", "download", "export", "file_name", "filename", "format", "raw", "release"}
_HARMLESS |= {"version"}
_IN_TEXT = re.compile(r"[a-z][a-z0-9+.-]*://\S*[^\s'\".,:)\]}]", re.IGNORECASE)
# Up to the last @ before the query. After "name:" a password may hold an unescaped / ? or #.
_LOGIN = re.compile(r"(?<=://)(?:[^/?#]*|[^/?#:@\[]*:(?!\d+[/?#]).*)@", re.DOTALL)
_EXTENSION = re.compile(r"\.[A-Za-z][A-Za-z0-9]{0,7}$")
_VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)\}", re.ASCII)
_LONG_WORD = re.compile(r"[A-Za-z0-9]{15,}")


def is_url(text: str) -> bool:
    return str(text).lower().startswith(("http://", "https://"))


def _masked(parameter: re.Match[str]) -> str:
    name, _, value = parameter[0].partition("=")
    if name.lower() in _HARMLESS:
        return parameter[0]
    # Base64 ends in "=", which does not make the rest of it a name.
    return f"{name}={MASK}" if value.strip("=") else MASK


def may_be_a_token(part: str, last: bool) -> bool:
    """Whether a part of a path looks random, as in a private link. A file's name never does."""
    if last and _EXTENSION.search(part):
        return False
    words = _LONG_WORD.findall(part)
    jumbled = any(not word.isalpha() or word[1:] != word[1:].lower() for word in words)
    return jumbled or (len(part) >= 20 and any(map(str.isdigit, part)))


def shareable(url: str) -> str:
    """``url`` with its login, the tokens in its path and the values after it masked."""
    url = _LOGIN.sub(f"{MASK}@", url, count=1)
    start, mark, rest = [*re.split(r"([?;#])", url, maxsplit=1), "", ""][:3]
    parts = start.split("/")
    for place in range(3, len(parts)):  # After the scheme and the host.
        if may_be_a_token(parts[place], last=place == len(parts) - 1):
            parts[place] = MASK
    return "/".join(parts) + mark + re.sub(r"[^&;?#]+", _masked, rest)


def without_secrets(text: str) -> str:
    """``text`` with every address in it made shareable."""
    return _IN_TEXT.sub(lambda found: shareable(found[0]), text)


def require_no_secret(text: str, where: str) -> None:
    """Snakemake copies the config into its reports, and the command line into its logs."""
    for url in _IN_TEXT.findall(_VARIABLE.sub(MASK, text)):
        if shareable(url) != re.sub(rf"(?<=://)[^/?#:@]*:(?={re.escape(MASK)}@)", "", url):
            raise PemixError(
                f"{where} has the address {shareable(url)}, in which *** may be a password or a "
                "token. Put that part in an environment variable, and write ${NAME} in its place."
            )


def filled_in(url: str) -> str:
    """With the value of each ``${NAME}``."""
    for name in (name for name in _VARIABLE.findall(url) if not os.environ.get(name)):
        raise PemixError(
            f"The address {shareable(url)} needs the variable {name}, which is not set."
        )
    return _VARIABLE.sub(lambda found: os.environ[found[1]], url)


def without_password(url: str) -> str:
    """What identifies a download. A short password could be guessed from a digest of it."""
    return _LOGIN.sub(lambda login: login[0][:-1].partition(":")[0] + "@", url, count=1)
