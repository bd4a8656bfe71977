"""Compiling ahead of the jobs, so that they do not each do it."""

import numpy as np

from pemix.models.penalised_em.estimator import MixtureRegression


def compile_kernels() -> None:
    """Fill numba's cache. The kernels have one signature, so one tiny fit reaches it all."""
    rng = np.random.default_rng(0)
    MixtureRegression(random_state=0).fit(rng.normal(size=(20, 3)), rng.normal(size=20))
