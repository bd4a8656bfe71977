"""Check that the loops over samples compile to arithmetic on vectors of doubles."""

import re
import sys
from typing import Any

import numpy as np
from numba import njit

from benchmarks.measure import print_table, print_target
from pemix.models.penalised_em.estimator import compile_kernels
from pemix.models.penalised_em.kernels import e_step, em, group_lasso, primitives
from pemix.models.shared.arrays import Floats

HOT = {
    "residual update": primitives.add_multiple,
    "coordinate sweep": group_lasso.sweep,
    "KKT check": group_lasso.gradient_ratios,
    "E-step exponentials": e_step._normalise,
}


@njit
def _recurrence(values: Floats) -> float:
    """The control: each step needs the last, so this cannot vectorise."""
    total = 0.0
    for value in values:
        total = total * value + 1.0
    return total


def vector_widths(function: Any) -> list[int]:
    """The number of doubles in each vector product of the function and of what it calls."""
    code = "".join(function.inspect_llvm().values())
    plain = re.findall(r"fmul[a-z ]* <(\d+) x double>", code)
    fused = re.findall(r"call[a-z ]* <(\d+) x double> @llvm\.fm(?:a|uladd)\.", code)
    return [int(width) for width in plain + fused]


def main() -> None:
    compile_kernels()
    # Code from numba's cache cannot be inspected, so compile the callees afresh.
    njit(em.run_em.signatures, error_model="numpy")(em.run_em.py_func)
    _recurrence(np.ones(3))
    widths = {name: vector_widths(function) for name, function in HOT.items()}
    control = vector_widths(_recurrence)
    print_table(
        {"kernel": name, "vector products": len(found), "widest, in doubles": max(found, default=1)}
        for name, found in (widths | {"control: a recurrence": control}).items()
    )
    count = sum(map(bool, widths.values()))
    met = count == len(HOT) and not control
    print_target("Every hot loop vectorises", f"{count} of {len(HOT)}", met)
    sys.exit(0 if met else 1)
