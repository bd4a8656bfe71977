import numpy as np
import pandas as pd

from pemix.cohort.bounds import at_common_bounds
from pemix.reading.source import Notes


def bounded(values, sides, measure="response"):
    found = at_common_bounds(*map(pd.DataFrame, (values, np.int8(sides))), measure, Notes())
    return [part[0].tolist() for part in found]


def test_two_sites_are_censored_at_the_lower_of_their_bounds():
    values, sides = bounded([10.0] * 5 + [30.0] * 3 + [20.0, 4.0], [1] * 8 + [0, 0])
    assert values == [10.0] * 9 + [4.0] and sides == [1] * 9 + [0]


def test_a_straggler_does_not_set_the_bound():
    values, _ = bounded([1.0] + [10.0] * 6 + [2.0, 3.0, 4.0], [1] * 7 + [0] * 3)
    np.testing.assert_array_equal(values, [np.nan] + [10.0] * 6 + [2.0, 3.0, 4.0])


def test_ties_at_an_extreme_are_censored_only_if_they_are_concentrations():
    values = [8.0] * 4 + [1.0, 2.0, 3.0]
    assert bounded(values, [0] * 7, "IC50 (uM)") == [values, [1] * 4 + [0] * 3]
    assert bounded(values, [0] * 7, "AUC") == [values, [0] * 7]
