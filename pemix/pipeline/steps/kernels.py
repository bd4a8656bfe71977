"""Compiling the kernels once, before the jobs that use them start together."""

from pathlib import Path

from pemix.files import write_text
from pemix.models.penalised_em import estimator


def compile_kernels(done: Path) -> None:
    estimator.compile_kernels()
    write_text(done, "")
