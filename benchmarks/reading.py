"""Time and memory of reading a large expression table, against bare pandas and pyarrow.

    python -m benchmarks.reading [--samples 1700] [--genes 19000] [--repeats 3]

Each reading runs in a fresh process and ends with a NumPy matrix. The time is the best of the
repeats, after imports; the memory is the peak of the whole process, imports included.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from pyarrow import csv

from pemix.reading.expression.build import build_expression, read_matrix
from pemix.reading.source import Source


def with_pemix(path: Path) -> np.ndarray:
    source = Source("expression", {"path": path})
    in_responses = [f"ACH-{number:06d}" for number in range(0, 1000, 2)]
    return build_expression(read_matrix(source), source, samples=in_responses).X


def with_pandas(path: Path) -> np.ndarray:
    return pd.read_csv(path, index_col=0).to_numpy()


def with_pyarrow(path: Path, block_size: int | None = None) -> np.ndarray:
    table = csv.read_csv(path, csv.ReadOptions(block_size=block_size))
    return table.remove_column(0).to_pandas().to_numpy()


READERS: dict[str, Callable[[Path], np.ndarray]] = {
    "pemix": with_pemix,
    "pandas": with_pandas,
    "pyarrow": with_pyarrow,
    "pyarrow, tuned to 64 MB blocks": partial(with_pyarrow, block_size=64 * 2**20),
}


def write_table(path: Path, samples: int, genes: int, samples_in_rows: bool) -> None:
    lines = [f"ACH-{number:06d}" for number in range(samples)]
    symbols = [f"GENE{number} ({number})" for number in range(genes)]
    rows, columns = (lines, symbols) if samples_in_rows else (symbols, lines)
    rng = np.random.default_rng(0)
    cells = np.array([f"{value:.6f}" for value in rng.gamma(2, 1.5, 2**16)], dtype=object)
    with path.open("w") as file:
        file.write(",".join(["", *columns]) + "\n")
        for name in rows:
            file.write(",".join([name, *rng.choice(cells, len(columns))]) + "\n")


def measure(reader: str, path: Path) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of CPU, and peak memory as a multiple of the matrix's."""
    clock, cpu = time.perf_counter(), time.process_time()
    matrix = READERS[reader](path)
    clock, cpu = time.perf_counter() - clock, time.process_time() - cpu
    unit = 1 if sys.platform == "darwin" else 1024
    return clock, cpu, unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / matrix.nbytes


def best_of(repeats: int, reader: str, path: Path) -> tuple[float, float, float]:
    fresh = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, fresh, max_tasks_per_child=1) as pool:
        return min(pool.submit(measure, reader, path).result() for _ in range(repeats))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("samples", 1700), ("genes", 19000), ("repeats", 3)):
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    for rows in ("samples", "genes"):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "expression.csv"
            write_table(path, options.samples, options.genes, rows == "samples")
            found = {reader: best_of(options.repeats, reader, path) for reader in READERS}
        table = pd.DataFrame(found, index=["seconds", "CPU seconds", "peak / matrix"]).T
        seconds = table["seconds"]
        table["time / faster bare reader"] = seconds / seconds[["pandas", "pyarrow"]].min()
        print(f"\n{options.samples:,} samples x {options.genes:,} genes, {rows} in rows")
        print(table.round(2).to_string())


if __name__ == "__main__":
    main()
