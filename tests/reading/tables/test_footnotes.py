import pytest

from pemix.errors import PemixError
from tests.panel import DRUGS, EXPRESSION, LINES, RESPONSES, TISSUES, Y, is_the_panel, text
from tests.reading.tables.test_detect import workbook


@pytest.mark.parametrize(
    "under",
    [
        "* Mean of three experiments\n",
        "\nExported by the plate reader\n12 samples\n",
        "Abbreviations: ND, not determined; AUC, area under the curve.\nn = 3\n",
        "TOTAL:,6.1,5.9\n",
        "Mean,0.5,0.5\nMedian,0.4,0.6\n",
    ],
)
def test_what_stands_under_the_table_is_passed_over_and_told(cohort, under):
    matched = cohort(EXPRESSION, RESPONSES + under)
    assert is_the_panel(matched)
    assert len(matched.uns["audit"]) == 24
    assert any("footnotes or totals" in note for note in matched.uns["detected"])


def test_a_workbook_with_titles_and_marked_footnotes(cohort):
    rows = [["Activity"], [], ["No. b", "Drug name", *LINES]]
    rows += [[7000 + at, drug, *Y[drug]] for at, drug in enumerate(DRUGS)]
    rows += [[], ["a", "High scores are sensitive."], ["b", "Registry"], ["Gaps were not tested."]]
    assert is_the_panel(cohort(EXPRESSION, workbook(results=rows), compounds=DRUGS))


@pytest.mark.parametrize(
    "end",
    ["TP53\ttumour protein p", "TP53\n", "\nTP53\tp53\t1.", "See the note above.\nY\ty\t1\t2\n"],
)
def test_a_cut_off_row_is_no_footnote(expression, end):
    with pytest.raises(PemixError, match="may be cut off"):
        expression("gene\ttitle\tA\tB\nW\tw\t1\t2\nX\tx\t3\t4\nZ\tz\t5\t6\n" + end)


def test_headings_with_line_breaks_and_a_total_in_the_samples_table(cohort):
    header = ["Sample Name", '"Drug\nResponse"', '"Main\nsite\nof growth"']
    rows = [[line, "Y", tissue] for line, tissue in zip(LINES, TISSUES, strict=True)]
    matched = cohort(EXPRESSION, RESPONSES, text(header, *rows, ["TOTAL:", 12, ""]))
    assert list(matched.obs["tissue"]) == TISSUES
    assert set(matched.uns["audit"]["status"]) == {"kept"}
