import os
import subprocess
import sys

import pytest

FITS = """
import hashlib
import numpy as np
from pemix.models.penalised_em.kernels.em import run_em
from pemix.models.penalised_em.estimator import MixtureRegression
from pemix.models.penalised_em.estimator import compile_kernels
from pemix.simulation.designs import two_responses

compile_kernels()
compiled = sum(run_em.stats.cache_misses.values())
data, digest = two_responses(1.0, np.random.default_rng(0), n=101, p=20), hashlib.sha256()
for y in (data.y[:, 0], data.y, np.where(data.y > 4, np.nan, data.y)):
    for settings in (
        {"refit": True, "kappa": 0.3},
        {"alpha": "cv", "penalty": "lasso"},
        {"alpha": 1, "covariance": 2, "tol": 0, "max_iter": np.int32(5)},
        {"alpha": 0, "fit_intercept": False, "init": "tensor"},
    ):
        digest.update(MixtureRegression(random_state=0, **settings).fit(data.X, y).coef_.tobytes())
    MixtureRegression(random_state=0).fit(data.X, y).intervals(data.X, y)
print(compiled, len(run_em.signatures), digest.hexdigest())
"""


@pytest.mark.slow
def test_one_compilation_serves_every_fit_and_its_cache_gives_the_same_bits(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    fresh, cached = (
        subprocess.check_output([sys.executable, "-c", FITS], env=environment, text=True).split()
        for _ in range(2)
    )
    assert fresh[:2] == ["1", "1"]
    assert cached == ["0", "1", fresh[2]]
