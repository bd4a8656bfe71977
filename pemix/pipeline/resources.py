"""Memory and run time to ask a scheduler for. Each retry asks for more."""

import math
from collections.abc import Callable
from typing import Any

Resource = Callable[..., int]

LIBRARIES_MB = 700


def memory(copies: float) -> Resource:
    """Megabytes for a job that holds its inputs ``copies`` times over, doubled on each retry."""

    def megabytes(wildcards: Any, input: Any, attempt: int) -> int:
        return math.ceil(LIBRARIES_MB + copies * input.size_mb) * 2 ** (attempt - 1)

    return megabytes


def runtime(work: float | Callable[[Any], float] = 1) -> Resource:
    """Minutes for ``work`` passes over the inputs, doubled on each retry."""

    def minutes(wildcards: Any, input: Any, attempt: int) -> int:
        passes = work(wildcards) if callable(work) else work
        return math.ceil(10 + passes * (0.05 + input.size_mb / 200)) * 2 ** (attempt - 1)

    return minutes
