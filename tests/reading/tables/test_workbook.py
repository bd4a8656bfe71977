from pathlib import Path

import numpy as np
import pytest


@pytest.mark.parametrize("name", ["small.xls", "small.ods"])
def test_other_workbooks_than_xlsx(expression, name):
    """Both hold invented values under a title, with the line 697 stored as a number."""
    table = expression(Path(__file__).with_name(name))
    assert (list(table.index), list(table.columns)) == (["697", "0123", "1E5"], ["EGFR", "NA"])
    np.testing.assert_array_equal(table, [[4, 1.5], [8, 2], [-0.25, np.nan]])
