import numpy as np
import pytest

from pemix.errors import PemixError


def test_an_unclear_orientation_names_the_key_that_settles_it(expression):
    content = ",P,Q\nU,1,2\nV,3,4\n"
    with pytest.raises(PemixError, match=r"`expression\.orientation`"):
        expression(content)
    assert expression(content, orientation="samples_in_rows").loc["U", "Q"] == 2
    assert expression(content, orientation="genes_in_rows").loc["Q", "U"] == 2
    assert expression(content, known=["p"]).loc["Q", "U"] == 2


def test_known_samples_overrule_a_heading_left_from_before_transposing(expression):
    assert list(expression("gene,X,Y\nA,1,2\nB,3,4\n", known=["A", "B"]).index) == ["A", "B"]


def test_gaps_stay_missing_and_are_counted(expression):
    table = expression("gene,A,B,C\nX,inf,1,2\nY,3,#N/A,4\nZ,5,6,\n")
    np.testing.assert_array_equal(table.isna(), np.eye(3))
    assert any("3 values missing" in note for note in table.attrs["notes"].detected)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("A,B,C\nX,1,2,\nY,3,4,\n", "every name is one column off"),
        ("gene,A,B,C\nX,1,failed,2\n", "column 'B' is left out"),
        ("gene,A,B\nX,1,-999\n", "-999 is read as a number"),
    ],
)
def test_a_doubtful_reading_draws_a_warning(expression, content, warning):
    assert warning in expression(content, known=["B", "C"]).attrs["notes"].warnings[0]


def test_numeric_ids_are_not_taken_for_row_numbers(expression):
    table = expression(",site,X\n906826,lung,1\n906827,skin,2\n", known=["906826"])
    assert table["X"].to_dict() == {"906826": 1, "906827": 2}


def test_a_sample_with_few_values_is_pointed_out(expression):
    table = expression("sample,gene,value\nMCF7,X,1\nMCF7,Y,2\nmcf7,Z,3\n")
    assert "'mcf7'" in table.attrs["notes"].warnings[0]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("mean", {"X": [3, 5], "Y": [1, 1]}),
        ("median", {"X": [2, 5], "Y": [1, 1]}),
        ("drop", {"Y": [1, 1]}),
    ],
)
def test_repeated_genes_follow_the_rule(expression, rule, expected):
    content = "gene,A,B\nX,1,4\nX,2,\nY,1,1\nX,6,6\n"
    assert expression(content, duplicates=rule).to_dict("list") == expected
    with pytest.raises(PemixError, match=r"1 gene given more than once \('X'\)"):
        expression(content, duplicates="error")


@pytest.mark.parametrize("header", ["Name,Description", "gene,gene_name", "probe,symbol"])
def test_genes_without_a_symbol_take_their_id(expression, header):
    table = expression(f"{header},A\n1_at,,1\n2_at,,2\n3_at,NAN,3\n4_at,TP53,4\n")
    assert table.loc["A"].to_dict() == {"1_at": 1, "2_at": 2, "NAN": 3, "TP53": 4}


def test_symbols_turned_into_dates_are_kept_apart_in_any_order(expression):
    rows = ["1-Mar,5,6\n", "2-Sep,7,8\n", "1-Mar,1,2\n", "MARCH1,0,0\n"]
    for order in (rows, rows[::-1]):
        table = expression("gene,A,B\n" + "".join(order))
        assert table.loc["A"].to_dict() == {"1-Mar #1": 1, "1-Mar #2": 5, "2-Sep": 7, "MARCH1": 0}
        assert "'1-Mar', '2-Sep'" in table.attrs["notes"].warnings[0]


def test_counts_draw_a_warning_until_they_are_logged(expression):
    content = "gene,A,B\nX,0,1023\n"
    assert "`expression.transform`: log2p1" in expression(content).attrs["notes"].warnings[0]
    logged = expression(content, transform="log2p1")
    assert list(logged["X"]) == [0, 10]
    assert logged.attrs["notes"].warnings == []
    with pytest.raises(PemixError, match=r"0 for 'X' in 'A'\. Use log2p1"):
        expression(content, transform="log2")
