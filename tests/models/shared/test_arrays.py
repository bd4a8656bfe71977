import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pemix.models.shared.arrays import largest, leading


@given(st.lists(st.integers(0, 4), min_size=1, max_size=12), st.integers(0, 14))
def test_picking_the_highest_scores_is_a_stable_sort(values, count):
    scores = np.array([values, values[::-1]], dtype=float)
    expected = np.argsort(-scores, kind="stable")[:, :count]
    assert leading(scores[0], count).tolist() == expected[0].tolist()
    assert [np.flatnonzero(row).tolist() for row in largest(scores, count)] == np.sort(
        expected
    ).tolist()
