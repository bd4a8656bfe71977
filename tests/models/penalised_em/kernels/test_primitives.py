import math

import numpy as np
import pytest
from numba import njit

from pemix.models.penalised_em.kernels.inner_products import inner, moments
from pemix.models.penalised_em.kernels.primitives import (
    exp_of_negative,
    invert,
    sum_of_logs,
)

_SUMS = njit(lambda a, b, c: (inner((a, b, c)), *moments((a, b, c)), *moments((a, b))))


@pytest.mark.parametrize("size", [0, 1, 15, 16, 17, 391])
def test_inner_products_are_sums_of_products_and_ignore_what_follows(size):
    rows = np.random.default_rng(size).normal(size=(3, size + 20))
    rows[:, size:] = np.nan
    a, b, c = rows[:, :size]
    expected = map(math.fsum, [a * b * c, a * a * c, a * b * c, a * a, a * b])
    assert _SUMS(a, b, c) == pytest.approx(tuple(expected), abs=1e-12)


def test_exp_of_negative_is_exp():
    compiled = njit(lambda x: exp_of_negative(x))
    for x in -np.geomspace(1e-9, 45.9, 200):
        assert compiled(x) == pytest.approx(math.exp(x), rel=1e-13, abs=0)
    assert [compiled(x) for x in (-46.0, -1e3, -1e300, -np.inf)] == [0, 0, 0, 0]


@pytest.mark.parametrize("size", [0, 3, 391])
@pytest.mark.parametrize("powers", [(-25, -24), (-25, 25), (24, 25)])
def test_the_sum_of_logs_neither_overflows_nor_underflows(size, powers):
    values = 10 ** np.random.default_rng(size).uniform(*powers, size)
    assert sum_of_logs.py_func(values) == pytest.approx(np.log(values).sum(), abs=1e-9)


def test_invert_gives_the_inverse_and_log_determinant():
    original = np.cov(np.random.default_rng(0).normal(size=(5, 9)))
    matrix = original.copy()
    assert invert.py_func(matrix, 4) == pytest.approx(np.linalg.slogdet(original[:4, :4])[1])
    np.testing.assert_allclose(matrix[:4, :4], np.linalg.inv(original[:4, :4]))
