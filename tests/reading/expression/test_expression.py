import numpy as np
import pandas as pd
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


def test_a_header_that_may_be_one_column_off_is_refused_until_its_names_are_declared(expression):
    content = "A,B,C\nX,1,2,\nY,3,4,\n"
    with pytest.raises(PemixError, match=r"one column off.*`expression.columns.gene`"):
        expression(content, known=["B", "C"])
    assert expression(content, columns={"gene": "A"}).loc["C", "Y"] == 4


def test_a_column_of_mostly_words_among_the_data_is_refused(expression):
    content = "gene,A,B,C\nX,1,failed,2\nY,1,failed,2\nZ,1,0.5,2\n"
    with pytest.raises(PemixError, match="column 'B' has numbers, and also 'failed'"):
        expression(content)
    assert list(expression(content, columns={"ignore": ["B"]}).index) == ["A", "C"]


def test_a_code_for_missing_is_missing(expression):
    assert np.isnan(expression("gene,A,B\nX,1,-999\n").loc["B", "X"])
    assert expression("gene,A,B\nX,-700,-999\n").loc["B", "X"] == -999


def test_a_stated_logarithm_needs_positive_values(expression):
    content = "gene,A,B\nX,0,1023\n"
    logged = expression(content, transform="log2p1")
    assert list(logged["X"]) == [0, 10]
    assert logged.attrs["notes"].warnings == []
    with pytest.raises(PemixError, match=r"0 for 'X' in 'A'\. Use log2p1"):
        expression(content, transform="log2")


TRANSCRIPTS = [
    ("ENST00000000011.1", "ENSG00000146648", "EGFR", 60, 0),
    ("ENST00000000012.1", "ENSG00000146648", "EGFR", 3, 127),
    ("ENST00000000013.1", "ENSG00000141510", "TP53", 255, 1),
]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("tx,gene_id,gene_name,A,B", "{0},{1},{2},{3},{4}"),
        ("isoform,symbol,A,B", "{2}-{3},{2},{3},{4}"),
        ("first,second,A,B", "{0},{2},{3},{4}"),
        ("Name,A,B", "{0}|{1}.5|-|-|{2}-201|{2}|900|protein_coding|,{3},{4}"),
        ("sample,gene,transcript_id,tpm", "A,{2},{0},{3}\nB,{2},{0},{4}"),
    ],
)
def test_transcripts_are_summed_before_the_logarithm(expression, header, row):
    content = "\n".join([header, *(row.format(*cells) for cells in TRANSCRIPTS)])
    table = expression(content, known=["A", "B"], transform="log2p1")
    assert table.to_dict() == {"EGFR": {"A": 6, "B": 7}, "TP53": {"A": 8, "B": 1}}


def test_logged_transcripts_are_not_summed_and_other_parts_are_on_request(expression):
    with pytest.raises(PemixError, match="look logged"):
        expression("transcript_id,gene,A\nT1,X,1.5\nT2,X,2.5\n")
    summed = expression("gene,A\nX,1\nX,6\n", duplicates="sum", transform="log2p1")
    assert summed.to_dict() == {"X": {"A": 3}}


def test_a_date_beside_an_id_is_restored(expression):
    rows = "ENSG00000145416,1-Mar,1\nENSG00000186205,1-Mar,2\nENSG00000141510,TP53,3\n"
    table = expression("gene_id,gene_name,A\n" + rows)
    assert table.loc["A"].to_dict() == {"MARCHF1": 1, "MTARC1": 2, "TP53": 3}
    assert table.attrs["notes"].warnings == []


def test_counts_are_corrected_for_depth_within_each_sample(expression):
    counts = pd.DataFrame({"A": np.arange(30) * 7, "B": np.arange(30) * 70}).rename("G{}".format)
    content = counts.to_csv(index_label="gene") + "__no_feature,5000,1\n"
    (warning,) = expression(content, transform="log2p1").attrs["notes"].warnings
    assert "10.0-fold" in warning and "`expression.transform`: log2cpm" in warning
    table = expression(content, transform="auto")
    expected = np.log2(1e6 * counts["A"] / counts["A"].sum() + 1)[table.columns]
    np.testing.assert_allclose(table, [expected, expected])
    assert table.attrs["notes"].warnings == []


@pytest.mark.parametrize(
    "genes", [("ENSG00000146648", "ENSG00000141510"), ("EGFR", "TP53"), ("7SK", "A1BG")]
)
def test_a_first_row_of_counts_is_no_header(expression, genes):
    with pytest.raises(PemixError, match="seems to be missing"):
        expression("{}\t52\t0\t0\n{}\t53\t45\t77\n".format(*genes))
    assert list(
        expression("ID,697,5637\n{},1,2\n{},3,4\n".format(*genes), known=["697"]).index
    ) == ["697", "5637"]


def test_counts_with_points_between_thousands_are_not_taken_for_decimals(expression):
    content = "gene\tA\nX\t5.200\nY\t520\nZ\t12.345\n"
    with pytest.raises(PemixError, match=r"`expression.decimal`"):
        expression(content)
    assert expression(content, decimal="comma").loc["A"].tolist() == [5200, 520, 12345]
