"""How kernels are compiled, and the vector arithmetic that they share.

No kernel uses ``fastmath``: it lets the compiler reorder sums, and then a fresh compilation and
a cached one need not agree to the last bit. Element-wise loops vectorise without it, and
the sums of `inner_products` spell out their own order and which products they fuse.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit

from pemix.models.penalised_em.kernels.inner_products import multiply_add
from pemix.models.shared.arrays import Floats

_LOG_2, _ROUNDER = float(np.log(2)), 1.5 * 2.0**52


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and cache the machine code on disk."""
    # numba watches only the caller's file. The name, and so the cache, follows the callees too.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    function.__qualname__ += f"_{zlib.crc32(sources):08x}"
    return njit(error_model="numpy", cache=True)(function)


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return njit(error_model="numpy")(function)


@subroutine
def add_multiple(target: Floats, factor: float, vector: Floats) -> None:
    for i in range(len(target)):
        target[i] = multiply_add(factor, vector[i], target[i])


@subroutine
def fill(target: Floats, value: float) -> None:
    for i in range(len(target)):
        target[i] = value


@subroutine
def copy_scaling_diagonal(matrix: Floats, factor: float, out: Floats) -> None:
    for a in range(len(matrix)):
        for b in range(len(matrix)):
            out[a, b] = matrix[a, b] * (factor if a == b else 1.0)


@subroutine
def exp_of_negative(x: float) -> float:
    """exp(x) for x <= 0 to 13 digits, and 0 below 1e-20. Unlike the library's, it vectorises."""
    # exp(x) = 2^k exp(t) with a whole k. Adding _ROUNDER leaves k in the lowest bits of the sum.
    rounded = np.float64(multiply_add(x, 1 / _LOG_2, _ROUNDER))
    t = multiply_add(rounded - _ROUNDER, -_LOG_2, x)
    t2 = t * t  # Estrin's scheme: the Taylor terms in pairs, which need not wait for each other.
    t4 = t2 * t2
    low = multiply_add(t2, multiply_add(t, 1 / 6, 1 / 2), 1 + t)
    middle = multiply_add(t2, multiply_add(t, 1 / 5040, 1 / 720), multiply_add(t, 1 / 120, 1 / 24))
    high = multiply_add(
        t2, multiply_add(t, 1 / 39916800, 1 / 3628800), multiply_add(t, 1 / 362880, 1 / 40320)
    )
    near_one = np.float64(multiply_add(t4, multiply_add(t4, high, middle), low))
    value = np.int64(near_one.view(np.int64) + (rounded.view(np.int64) << 52)).view(np.float64)
    return value if x > -46.0 else 0.0


@subroutine
def sum_of_logs(values: Floats) -> float:
    """For values from 1e-25 to 1e25. One logarithm serves the product of hundreds."""
    total, product, n = 0.0, 1.0, len(values)
    for i in range(0, n - 3, 4):
        product *= (values[i] * values[i + 1]) * (values[i + 2] * values[i + 3])
        if not 1e-200 < product < 1e200:
            total, product = total + np.log(product), 1.0
    for i in range(n - n % 4, n):
        product *= values[i]
    return total + np.log(product)


@subroutine
def invert(matrix: Floats, size: int) -> float:
    """Invert the leading block of a positive definite matrix in place; return its log det."""
    log_det = 0.0
    for c in range(size):
        pivot = matrix[c, c]
        log_det += np.log(pivot)
        matrix[c, c] = 1.0
        for b in range(size):
            matrix[c, b] /= pivot
        for a in range(size):
            if a != c:
                factor = matrix[a, c]
                matrix[a, c] = 0.0
                for b in range(size):
                    matrix[a, b] -= factor * matrix[c, b]
    return log_det
