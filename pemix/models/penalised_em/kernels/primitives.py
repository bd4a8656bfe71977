"""How kernels are compiled, and the vector arithmetic that they share.

No kernel uses ``fastmath``: it lets the compiler reorder sums, and then a fresh compilation and
a cached one need not agree to the last bit. Element-wise loops vectorise without it, and
``inner`` spells out its own order of summation.
"""

import zlib
from collections.abc import Callable
from functools import partial, reduce
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

from pemix.models.penalised_em.kernels.code_cache import with_code_cache
from pemix.models.shared.arrays import Floats

_LANES = 16  # Four AVX2 registers: enough independent sums to hide the latency of an addition.


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and cache the machine code on disk."""
    # numba watches only the caller's file. The name, and so the cache, follows the callees too.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    function.__qualname__ += f"_{zlib.crc32(sources):08x}"
    return with_code_cache(njit(error_model="numpy")(function))


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. It may not allocate, and so counts no references.

    Counting them for every slice would cost as much as the arithmetic on it.
    """
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return njit(error_model="numpy", **options)(function)


@intrinsic
def _inner(_: Any, vectors: Any) -> Any:
    if not all(v.ndim == 1 and v.layout == "C" and v.dtype == types.float64 for v in vectors):
        return None

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        values = cgutils.unpack_tuple(builder, arguments[0])
        arrays = [
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(vectors, values, strict=True)
        ]
        size, wide = arrays[0].nitems, ir.VectorType(ir.DoubleType(), _LANES)

        def product(start: Any, load: Callable[[Any], Any]) -> Any:
            places = (builder.gep(array.data, [start]) for array in arrays)
            return reduce(
                builder.fmul, [load(builder.bitcast(p, wide.as_pointer())) for p in places]
            )

        whole = builder.and_(size, size.type(-_LANES))
        total = cgutils.alloca_once_value(builder, wide(None))
        with cgutils.for_range_slice(builder, size.type(0), whole, size.type(_LANES)) as (i, _):
            terms = product(i, partial(builder.load, align=8))
            builder.store(builder.fadd(builder.load(total), terms), total)
        rest = product(whole, partial(_load_first, builder, builder.sub(size, whole)))
        lanes = builder.fadd(builder.load(total), rest)
        while half := lanes.type.count // 2:
            kind = ir.VectorType(ir.IntType(32), half)
            halves = (kind(list(range(first, first + half))) for first in (0, half))
            lanes = builder.fadd(*(builder.shuffle_vector(lanes, lanes, part) for part in halves))
        return builder.extract_element(lanes, size.type(0))

    return types.float64(vectors), generate


def _load_first(builder: Any, count: Any, place: Any) -> Any:
    """A vector of the ``count`` doubles at ``place``, then zeros. It reads nothing beyond them."""
    wide, whole = ir.VectorType(ir.DoubleType(), _LANES), ir.IntType(32)
    bits = builder.sub(builder.shl(count.type(1), count), count.type(1))
    mask = builder.bitcast(
        builder.trunc(bits, ir.IntType(_LANES)), ir.VectorType(ir.IntType(1), _LANES)
    )
    kind = ir.FunctionType(wide, [place.type, whole, mask.type, wide])
    load = cgutils.get_or_insert_function(builder.module, kind, f"llvm.masked.load.v{_LANES}f64.p0")
    return builder.call(load, [place, whole(8), mask, wide(None)])


inner: Any = _inner
"""``inner((a, b, ...))`` is the sum over i of ``a[i] * b[i] * ...``, for contiguous vectors."""


@subroutine
def add_multiple(target: Floats, factor: float, vector: Floats) -> None:
    for i in range(len(target)):
        target[i] += factor * vector[i]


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
    t = max(x, -46.0) / 256
    square = t * t  # Terms in pairs, so that they need not wait for each other.
    fourth = square * square
    low = 1 / 2 + t * (1 / 6) + square * (1 / 24 + t * (1 / 120))
    high = (
        1 / 720 + t * (1 / 5040) + square * (1 / 40320 + t * (1 / 362880) + square * (1 / 3628800))
    )
    value = 1 + (t + square * (low + fourth * high))
    for _ in range(8):
        value *= value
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
