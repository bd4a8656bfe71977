"""One input file with its reader options, and what reading it brought to light."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pemix.errors import PemixError

Settings = Mapping[str, Any]


@dataclass
class Notes:
    """Sentences for the user: what was detected or done, and what deserves a look."""

    detected: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass
class Source:
    """A file in its ``role``, which is its config key: expression, responses or samples."""

    role: str
    options: Settings
    notes: Notes = field(default_factory=Notes)
    # Names from the other files and the config, which can tell what a column holds.
    samples: Collection[str] = ()
    compounds: Collection[str] = ()
    inherited: dict[str, Any] = field(default_factory=dict)  # A model's options, where they fit.
    memo: dict[str, Any] = field(default_factory=dict)  # What is costly to find out again.
    stands_for: str = ""  # The config key of a file that is read as if it had another role.

    @property
    def name(self) -> str:
        return self.stands_for or self.role

    @property
    def path(self) -> Path:
        return Path(self.options["path"])

    def option(self, name: str, default: Any = None) -> Any:
        """The value of an option, such as ``decimal`` or ``columns.gene``."""
        for options in (self.options, self.inherited):
            value: Any = options
            for part in name.split("."):
                value = (value or {}).get(part)
            if value is not None:
                return value
        return default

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

    def warn(self, finding: str) -> None:
        self._note(self.notes.warnings, finding)

    def _note(self, sentences: list[str], finding: str) -> None:
        sentence = f"{self.name.capitalize()}: {finding}"
        if sentence not in sentences:
            sentences.append(sentence)
