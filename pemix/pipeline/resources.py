"""Memory and run time to ask a scheduler for. Each retry asks for more."""

import math
import os
import random
import zipfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from xopen import xopen

from pemix.pipeline.size import scaled_seconds
from pemix.reading.files.folders import find_files

Resource = Callable[..., int]

# The libraries, a compilation of the kernels, and the two Snakemakes around a SLURM job.
LIBRARIES_MB = 700

_CONTROLLER_MB = 300  # What Snakemake itself takes.
_LEAST_MINUTES, _MARGIN = 30, 4  # A request is so many times the estimate.
_MB_A_SECOND = 10
_SLURM = ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE")
CGROUPS, OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_SAMPLE_BYTES = 2**24
_MOST_FILES = 200
_FEWEST_SAMPLE_FILES = 20


def unpacked_size(path: Path) -> float:
    """About how many bytes a file or folder holds. Snakemake's own figure is that of the entry."""
    if path.is_dir():
        return sum(map(unpacked_size, path.iterdir()))
    size = path.stat().st_size
    with path.open("rb") as stream, suppress(Exception):  # The job will name the fault.
        if stream.peek().startswith(b"PK"):
            return sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
        if stream.peek().startswith(b"PAR1"):
            return max(size, _parquet_size(path))
        return size * len(xopen(stream, "rb", threads=0).read(_SAMPLE_BYTES)) / stream.tell()
    return size


def _parquet_size(path: Path) -> int:
    from pyarrow.parquet import read_metadata

    metadata = read_metadata(path)
    return 8 * metadata.num_rows * metadata.num_columns


def _megabytes(paths: Iterable[str]) -> float:
    """Of those that exist. Of very many, such as one for each sample, a few stand for all."""
    every = [Path(file) for path in paths for file in find_files(str(path))[0]]
    some = random.Random(0).sample(every, min(len(every), _MOST_FILES))
    sizes = (unpacked_size(path) for path in some if path.exists())
    return sum(sizes) * len(every) / max(1, len(some)) / 2**20


class Requests:
    """``sources`` are the paths of the user's files, and ``cohort`` that of the matched cohort.

    The jobs of a group are sized before their inputs exist. The user's files then stand for those.
    """

    def __init__(self, sources: Sequence[str], cohort: Path) -> None:
        self._sources, self._cohort = sources, cohort

    def _size(self, inputs: Iterable[Any]) -> float:
        paths = [Path(str(path)) for path in inputs]
        made = sum(unpacked_size(path) for path in paths if path.exists()) / 2**20
        return made if all(map(Path.exists, paths)) else made + 2 * _megabytes(self._sources)

    def memory(self, copies: float) -> Resource:
        """Megabytes for a job that holds its inputs ``copies`` times over."""
        return lambda wildcards, input, attempt: _doubled(
            LIBRARIES_MB + copies * self._size(input), attempt
        )

    def reading_memory(self, paths: Sequence[str]) -> Resource:
        """Of a file for each sample only one column is kept, and less is held than of one table."""

        def megabytes(wildcards: Any, attempt: int) -> int:
            files = sum(len(find_files(path)[0]) for path in paths)
            copies = 12 if files < _FEWEST_SAMPLE_FILES else 3
            return _doubled(LIBRARIES_MB + copies * _megabytes(paths), attempt)

        return megabytes

    def runtime(self, work: Callable[[Any], tuple[float, int]] = lambda _: (0, 0)) -> Resource:
        """Minutes. From a job's wildcards, ``work`` gives its seconds for each compound on a
        cohort like GDSC, and its number of decompositions."""

        def minutes(wildcards: Any, input: Any, attempt: int) -> int:
            seconds, (each, decompositions) = self._size(input) / _MB_A_SECOND, work(wildcards)
            if each and self._cohort.exists():
                samples, genes, compounds = _shape(self._cohort)
                seconds += scaled_seconds(each * compounds, decompositions, samples, genes)
            return _doubled(max(_LEAST_MINUTES, _MARGIN * seconds / 60), attempt)

        return minutes


def _doubled(amount: float, attempt: int) -> int:
    return int(math.ceil(amount) * 2 ** (attempt - 1))


def _shape(cohort: Path) -> tuple[int, int, int]:
    import h5py

    with h5py.File(cohort) as stored:
        samples, genes = stored["X"].shape
        return samples, genes, len(stored["obsm/responses"]) - 1  # One entry is the index.


def memory_limit() -> int:
    """The megabytes that this process's jobs may use together: the least of what its SLURM
    allocation, its cgroups and the machine have."""
    slurm = {name: int(os.environ.get(f"SLURM_{name}") or 0) for name in _SLURM}
    limits = [
        slurm["MEM_PER_NODE"] or slurm["MEM_PER_CPU"] * slurm["CPUS_ON_NODE"],
        os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 2**20,
    ]
    for line in OWN_CGROUPS.read_text().splitlines() if OWN_CGROUPS.exists() else ():
        _, controllers, own = line.split(":", 2)
        name = "memory.limit_in_bytes" if controllers else "memory.max"  # Versions 1 and 2.
        for folder in (Path(own), *Path(own).parents):
            with suppress(OSError, ValueError):  # It has no limit.
                limit = Path(f"{CGROUPS / controllers}{folder}", name).read_text()
                limits.append(int(limit) // 2**20)
    return max(min(filter(None, limits)) - _CONTROLLER_MB, 1)
