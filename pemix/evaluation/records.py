"""What is kept of one fit, and its form on disk."""

import json
import zipfile
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pemix.evaluation.packing import pack, unpack
from pemix.evaluation.tasks import Panel, Task
from pemix.models.shared.arrays import Floats, Indices
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.models.shared.named_arrays import model_arrays, stored_models

# The layers of `Record.predictions`. Only the second group is computed from a test response.
LAYERS = ("observed", "training_mean", "forecast", "lower", "upper", "width")
LAYERS_GIVEN_RESPONSES = ("assigned", "log_density", "given_others")
# The layers of `Record.components`.
MEMBERSHIP = ("assigned_component", "assigned_probability", "forecast_component")
# The layers of `Record.diagnostics`.
DIAGNOSTICS = ("deviance", "restart_gap", "alpha")

_ARRAYS = (
    "predictions",
    "components",
    "members",
    "diagnostics",
    "selected",
    "left_out",
    "screened",
)
_SCALARS = ("method", "k", "error", "criterion", "converged", "empty", "ambiguous", "seconds")


@dataclass
class Record:
    method: str
    k: int
    error: str = ""  # Why the fit failed, in which case the rest is blank.
    criterion: float = np.nan
    converged: bool = True
    empty: int = 0
    ambiguous: bool = False
    seconds: float = 0.0
    predictions: Floats = field(default_factory=lambda: np.empty(0))  # Layers x samples x compounds
    # Of the scored samples: layers x samples x sub-models.
    components: Floats = field(default_factory=lambda: np.empty(0))
    # For a split: training samples x sub-models, each one's most probable component.
    members: np.ndarray = field(default_factory=lambda: np.empty(0, np.int16))
    diagnostics: Floats = field(default_factory=lambda: np.empty(0))  # Layers x sub-models
    selected: Indices = field(default_factory=lambda: np.empty((0, 2), np.intp))  # Compound, gene
    models: list[LinearMixture] = field(default_factory=list)  # For the whole cohort only.
    panel: Panel | None = None  # None stands for all compounds. A batch keeps it, the store not.
    left_out: Floats = field(default_factory=lambda: np.empty(0))  # As in `SubModel`.
    screened: Indices = field(default_factory=lambda: np.empty(0, np.intp))  # The whole cohort's.

    def columns(self, compounds: int) -> list[int]:
        return list(self.panel.columns if self.panel else range(compounds))

    def to_bytes(self) -> bytes:
        arrays = {name: getattr(self, name) for name in _ARRAYS if getattr(self, name).size}
        return pack(
            {name: getattr(self, name) for name in _SCALARS}, arrays | model_arrays(self.models)
        )

    @classmethod
    def from_bytes(cls, content: bytes) -> "Record":
        scalars, stored = unpack(content)
        scalars |= {name: stored[name] for name in _ARRAYS if name in stored}
        return cls(**scalars, models=stored_models(stored))


def add_to_batch(batch: zipfile.ZipFile, task: Task, record: Record) -> None:
    first = record.columns(1)[0]
    entry = zipfile.ZipInfo(f"{task.kind}/{task.split}/{first}/{record.method}-{record.k}")
    entry.comment = json.dumps(record.panel).encode()
    batch.writestr(entry, record.to_bytes())


def read_batches(
    paths: Iterable[str | Path], kind: str, methods: Collection[str] | None = None
) -> Iterator[tuple[int, Record]]:
    """The records of one kind of task, and of ``methods``, each with its split's number."""
    for path in paths:
        with zipfile.ZipFile(path) as batch:
            for entry in batch.infolist():
                own, split, *_, name = entry.filename.split("/")
                if own == kind and (methods is None or name.rpartition("-")[0] in methods):
                    record = Record.from_bytes(batch.read(entry))
                    panel = json.loads(entry.comment or "null")
                    record.panel = panel and Panel(panel[0], tuple(panel[1]))
                    yield int(split), record
