"""One input file with its reader options, and what reading it brought to light."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pemix.errors import PemixError
from pemix.names.spelling import examples
from pemix.reading.files.folders import as_list

Settings = Mapping[str, Any]

_NOUNS = {"expression": "gene", "responses": "compound", "features": "feature"}
# These choose what is read, so passing over one would give other data than was asked for.
_CHOOSING = (
    *("member", "sheet", "layer", "columns", "where", "classes", "event", "censoring"),
    *("summary", "readout", "headings"),
)
# These only say how a file was saved.
_DESCRIBING = ("encoding", "separator", "header_line", "orientation")


@dataclass
class Notes:
    """Sentences for the user: what was detected or done, and what deserves a look."""

    detected: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass
class Source:
    """A file in its ``role``, which is its config key, such as expression or responses."""

    role: str
    options: Settings
    notes: Notes = field(default_factory=Notes)
    # Names from the other files and the config, which can tell what a column holds.
    samples: Collection[str] = ()
    wanted: Collection[str] = ()  # Compounds or features.
    inherited: dict[str, Any] = field(default_factory=dict)  # A model's options, where they fit.
    stands_for: str = ""  # The config key of a file that is read as if it had another role.
    used: set[str] = field(default_factory=set)  # The options that have taken effect.
    words: dict[str, float] = field(default_factory=dict)  # Those that were read as values.
    content: bytes | None = None  # Of a file that is in memory, as out of an archive.

    @property
    def name(self) -> str:
        return self.stands_for or self.role

    @property
    def noun(self) -> str:
        """What the file gives values of: gene, compound or feature."""
        return _NOUNS[self.role]

    @property
    def path(self) -> Path:
        """Of a list of files, the first."""
        return Path(as_list(self.options["path"])[0])

    def option(self, name: str, default: Any = None) -> Any:
        """The value of an option, such as ``decimal`` or ``columns.gene``, to act on."""
        self.used.add(name)
        return default if (value := self.peek(name)) is None else value

    def peek(self, name: str) -> Any:
        """The value of an option, or None. It does not thereby count as used."""
        for options in (self.options, self.inherited):
            value: Any = options
            for part in name.split("."):
                value = (value or {}).get(part)
            if value is not None:
                return value
        return None

    def with_option(self, name: str, value: Any) -> "Source":
        return replace(self, options={**self.options, name: value})

    def require_options_used(self) -> None:
        """Call this once the file is read."""
        given = [name for name in _CHOOSING + _DESCRIBING if self.options.get(name)]
        columns = self.options.get("columns") or {}
        given += [f"columns.{name}" for name in columns if columns[name]]
        for name in (name for name in given if name not in self.used and name != "columns"):
            problem = f"{self.key(name)} is set, but does not apply to a file of this kind"
            if name not in _DESCRIBING:
                raise self.error(f"{problem}. Remove it, or give the file that it is meant for.")
            self.warn(f"{problem}.")

    def inherits(self, name: str) -> bool:
        return name in self.inherited and self.options.get(name) is None

    def key(self, name: str) -> str:
        """An option as messages spell it."""
        return f"`{self.name}.{name}`"

    def error(self, problem: str, line: int | None = None) -> PemixError:
        place = "" if line is None else f", line {line}"
        return PemixError(f"{self.path} ({self.name}){place}: {problem}")

    @contextmanager
    def within_memory(self) -> Iterator[None]:
        try:
            yield
        except MemoryError as error:
            error.__traceback__ = None  # Frees what was read so far.
            raise self.error(
                "there is not enough memory to read it. Cut it down to the genes and samples "
                "that you need, or run with more memory."
            ) from None

    def detect(self, finding: str) -> None:
        self._note(self.notes.detected, finding)

    def pass_over(self, noun: str, names: Collection[str], option: str = "") -> None:
        """Say what the file holds that is not read, and which option would choose it."""
        if names:
            hint = f" ({self.key(option)})" if option else ""
            self.detect(f"passed over {noun} {examples(names, 200)}{hint}.")

    def warn(self, finding: str) -> None:
        self._note(self.notes.warnings, finding)

    def _note(self, sentences: list[str], finding: str) -> None:
        sentence = f"{self.name.capitalize()}: {finding}"
        if sentence not in sentences:
            sentences.append(sentence)
