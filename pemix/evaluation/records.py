"""What is kept of one fit, and its form on disk.

A screen has thousands of small records, for which NumPy's own archive spends far longer on headers
than on numbers. So `pack` has a format of its own.
"""

import json
import zipfile
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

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
_SPARSE = 0.1  # With a smaller share of nonzero values, only those and their places are stored.
_CHECKSUM = 4  # Bytes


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


def pack(scalars: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> bytes:
    """A checksum, a line of JSON, and then the arrays' bytes."""
    layout, blocks = [], []
    for name, array in arrays.items():
        flat, count = array.ravel(), None
        if np.count_nonzero(flat) < _SPARSE * flat.size:
            places = np.flatnonzero(flat).astype(np.int64)
            flat, count = flat[places], len(places)
            blocks.append(places.tobytes())
        layout.append((name, array.dtype.str, array.shape, count))
        blocks.append(flat.tobytes())
    body = b"".join([json.dumps([scalars, layout]).encode(), b"\n", *blocks])
    return zlib.crc32(body).to_bytes(_CHECKSUM) + body


def unpack(content: bytes) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Undo `pack`. Damage raises a ValueError."""
    if zlib.crc32(memoryview(content)[_CHECKSUM:]).to_bytes(_CHECKSUM) != content[:_CHECKSUM]:
        raise ValueError("The checksum is wrong.")
    offset = content.index(b"\n", _CHECKSUM) + 1
    (scalars, layout), arrays = json.loads(content[_CHECKSUM:offset]), {}

    def take(dtype: str, count: int) -> np.ndarray:
        nonlocal offset
        values = np.frombuffer(content, dtype, count, offset)
        offset += values.nbytes
        return values

    for name, dtype, shape, count in layout:
        array = arrays[name] = np.zeros(shape, dtype)
        places = slice(None) if count is None else take("i8", count)
        array.reshape(-1)[places] = take(dtype, array.size if count is None else count)
    return scalars, arrays
