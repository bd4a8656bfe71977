import numpy as np
import pyarrow as pa
import pytest

from pemix.errors import PemixError
from pemix.reading.source import Source
from pemix.reading.tables.numbers import NumberParser


def parse(cells, european=False, **options):
    parser = NumberParser(Source("responses", {"path": "r.csv", **options}), european)
    return parser.parse(pa.array(cells), lambda at, problem: PemixError(f"{at}: {problem}"))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["", "NA", "NaN", "#N/A", "1"], [np.nan] * 4 + [1]),
        (["n/A", " - ", "#DIV/0!", "2", ""], [np.nan] * 3 + [2, np.nan]),
        (["+1e3", "\u22122.5", ".5", "7.", "-Inf"], [1000, -2.5, 0.5, 7, -np.inf]),
        (["1,234", "0,5", "1,5E-2"], [1.234, 0.5, 0.015]),
        (["1,234.5", "1,234,567", "1 234.5"], [1234.5, 1234567, 1234.5]),
        (["1.234,5", "2,5"], [1234.5, 2.5]),
        (["1.234", "5.678"], [1.234, 5.678]),
    ],
)
def test_values(cells, expected):
    np.testing.assert_array_equal(parse(cells)[0], expected)


def test_censored_values_hold_their_bound_and_are_marked():
    values, censored = parse(["1", ">8", "<= 0.01", "\u22653"])
    assert (list(values), list(censored)) == ([1, 8, 0.01, 3], [0, 1, -1, 1])


@pytest.mark.parametrize(
    ("cells", "european"), [(["1,234", "567"], False), (["1.234", "567"], True)]
)
def test_a_mark_that_could_group_thousands_needs_the_option(cells, european):
    with pytest.raises(PemixError, match=r"`responses\.decimal`"):
        parse(cells, european)
    found = {parse(cells, european, decimal=mark)[0][0] for mark in ("point", "comma")}
    assert found == {1.234, 1234}


@pytest.mark.parametrize("cell", ["1,5", "1,234", "45%", "1.2.3", "0x10", "1_000", "3 4", "2-Sep"])
def test_an_odd_cell_is_never_guessed(cell):
    with pytest.raises(PemixError, match=r"^1: "):
        parse(["0.5", cell])
