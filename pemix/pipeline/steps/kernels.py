"""Compiling the kernels once, before the jobs that use them start together."""

from pemix.models.penalised_em.warmup import compile_kernels

__all__ = ["compile_kernels"]
