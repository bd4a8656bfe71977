import pytest

from pemix import PemixError
from tests.panel import DRUGS, EXPRESSION, GENES, LINES, LONG, RESPONSES, X, Y, is_the_panel, text


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [("passed_qc", "TRUE", "FALSE"), ("Excluded", 0, 1), ("check", "PASS", "FAIL")],
)
def test_lines_that_failed_are_left_out_unless_asked_for(cohort, heading, good, bad):
    rows = [[*row, bad if row[0] in LINES[:2] else good] for row in LONG]
    content = text(["line", "drug", "auc", heading], *rows)
    matched = cohort(EXPRESSION, content)
    assert is_the_panel(matched, LINES[2:])
    assert any(f"left out 4 rows with '{bad}' under" in note for note in matched.uns["detected"])
    assert is_the_panel(cohort(EXPRESSION, (content, {"where": {heading: [good, bad]}})))


def test_yaml_truth_finds_the_files_spelling(cohort):
    rows = [[line, "No" if at < 2 else "Yes", *Y.loc[line]] for at, line in enumerate(LINES)]
    content = text(["line", "adherent", *DRUGS], *rows)
    assert "'adherent' is a flag" in cohort(EXPRESSION, content).uns["warnings"][0]
    assert is_the_panel(cohort(EXPRESSION, (content, {"where": {"adherent": True}})), LINES[2:])


def test_arms_of_an_experiment_in_the_expression(cohort):
    rows = [[n, arm, *(X.loc[n] + at)] for n in LINES for at, arm in enumerate(["rest", "drug"])]
    content = text(["line", "arm", *GENES], *rows)
    with pytest.raises(PemixError, match="'arm drug', 'arm rest'"):
        cohort(content, RESPONSES)
    assert is_the_panel(cohort((content, {"where": {"arm": "rest"}}), RESPONSES))


def test_a_dose_that_passes_for_a_compound(cohort):
    rows = [[n, dose, *(Y.loc[n] + (dose > 1))] for n in LINES for dose in (0.5, 10)]
    content = text(["line", "amount", *DRUGS], *rows)
    with pytest.raises(PemixError, match=r"'AK-7' .*'amount 10'"):
        cohort(EXPRESSION, content, compounds=DRUGS)
    assert is_the_panel(cohort(EXPRESSION, (content, {"where": {"amount": 0.5}})))


def test_true_replicates_draw_no_warning(cohort):
    rows = [
        [n, d, v, f"curve-{n}-{d}-{rep}", rep, round(v / 7 + rep / 9, 4)]
        for n, d, v in LONG
        for rep in (1, 2)
    ]
    matched = cohort(EXPRESSION, text(["line", "drug", "auc", "curve", "Rep", "noise"], *rows))
    assert is_the_panel(matched)
    assert matched.uns["warnings"] == []
