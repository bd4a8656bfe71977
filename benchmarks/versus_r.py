"""Fitting the same data with pemix and with an R package."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.measure import timed
from pemix.models.shared.arrays import Floats
from pemix.simulation.designs import Simulated
from pemix.simulation.fits import fit_mixture
from pemix.simulation.metrics import best_order


class Run(NamedTuple):
    seconds: float
    iterations: int
    error: float


def with_pemix(data: Simulated, **options: Any) -> Run:
    seconds, model = timed(lambda: fit_mixture(data, 0, **options))
    return Run(seconds, model.n_iter_, _error(data, model.coef_))


def with_r(fit: str, data: Simulated, start: Floats | None = None, **settings: float) -> Run:
    """Time one of the functions in peers/fits.R, which gets ``settings`` as arguments."""
    if not shutil.which("Rscript"):
        sys.exit("Rscript was not found. benchmarks/README.md says how to install the peers.")
    k = len(data.weights)
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "data.txt"), np.column_stack([data.y, data.X]))
        if start is not None:
            np.savetxt(Path(folder, "start.txt"), start.T)
        script = Path(__file__).resolve().with_name("peers") / "fits.R"
        arguments = [f"{name}={value}" for name, value in {"k": k, **settings}.items()]
        command = ["Rscript", str(script), fit, *arguments]
        subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
        seconds, iterations, *values = np.loadtxt(Path(folder, "result.txt"))
    found = np.reshape(values, (-1, data.X.shape[1]))
    coef = np.resize(found, data.coef.shape)  # flexmix may drop a component: repeat another.
    return Run(float(seconds), int(iterations), _error(data, coef))


def rough_start(data: Simulated, rng: np.random.Generator) -> Floats:
    """The true coefficients, each disturbed by noise of standard deviation 1."""
    return data.coef + rng.standard_normal(data.coef.shape) * (data.coef != 0)


def table(runs: dict[str, list[Run]]) -> list[dict[str, Any]]:
    """Means over the data sets. The first entry is the one that the others are set against."""
    means = {name: np.mean(own, axis=0) for name, own in runs.items()}
    reference = next(iter(means.values()))[0]
    return [
        {"fit": name, "CPU s": seconds, "times pemix's": seconds / reference}
        | {"iterations": iterations, "coefficient error": error}
        for name, (seconds, iterations, error) in means.items()
    ]


def _error(data: Simulated, coef: Floats) -> float:
    return float(np.linalg.norm(coef[best_order(data.coef, coef)] - data.coef))
