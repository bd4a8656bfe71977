import pytest

ROWS = [
    ["Description", "Accession", "A", "", "B", ""],
    ["", "", "first", "", "second", ""],
    ["2", "", "", "", "", ""],
    ["X", "1_at", "1", "P", "2", "A"],
    ["", "2_at", "3", "M", "4", "P"],
]


@pytest.mark.parametrize("columns", [(0, 1, 2, 3, 4, 5), (1, 0, 2, 3, 4, 5), (5, 4, 3, 2, 1, 0)])
@pytest.mark.parametrize("rows", [(0, 1, 2, 3, 4), (0, 2, 3, 4), (0, 3, 4)])
def test_res_in_any_order_of_columns(expression, rows, columns):
    table = expression("".join("\t".join(ROWS[r][c] for c in columns) + "\n" for r in rows))
    assert table.to_dict() == {"X": {"A": 1, "B": 2}, "2_at": {"A": 3, "B": 4}}
    assert not table.attrs["notes"].warnings
