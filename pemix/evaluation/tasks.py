"""The units of work of an analysis: the whole cohort, the shuffled controls and the splits."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from pemix.evaluation.methods import grid
from pemix.files import digest

Kind = Literal["whole", "control", "split", "validation"]


class Panel(NamedTuple):
    """Compounds that are screened and modelled together."""

    name: str
    columns: tuple[int, ...]  # Among the cohort's responses.


class Task(NamedTuple):
    kind: Kind
    split: int  # Counted from 1, and 0 for the whole cohort. A control repeats that split.

    @property
    def label(self) -> str:
        return f"{self.kind}-{self.split}"

    def seed(self, seed: int, purpose: str) -> int:
        """A 32-bit seed that depends on nothing else in the run."""
        return int(digest([seed, self.label, purpose])[:8], 16)

    def fits(self, methods: list[str], components: list[int]) -> list[tuple[str, int]]:
        """The whole cohort is also fitted with K = 1, to ask whether it has subgroups at all."""
        return grid(methods, sorted({1, *components}) if self.kind == "whole" else components)


WHOLE = Task("whole", 0)


def all_tasks(config: Mapping[str, Any]) -> list[Task]:
    """Splits come last, so that raising their number moves no other task."""
    controls = [Task("control", split + 1) for split in range(config["control"]["repeats"])]
    splits = [Task("split", split + 1) for split in range(config["splits"]["repeats"])]
    return [WHOLE, *controls, *splits]
