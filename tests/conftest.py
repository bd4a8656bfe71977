import os
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("PEMIX_DATA"):
        pytest.skip("PEMIX_DATA is unset: the real cohorts cannot be distributed with pemix")
    return Path(os.environ["PEMIX_DATA"]).resolve()
