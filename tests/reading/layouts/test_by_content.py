import pytest

EXPRESSION = "gene,A,B\nEGFR,1,2\n"


@pytest.mark.parametrize(
    "text",
    [
        "Molecule,Organoid,Viability,replicate\nD,A,1,1\nE,A,7,1\nD,B,2,1\nE,B,8,1\n",
        "cell_line,name,target,auc\nA,D,EGFR,1\nA,E,MEK,7\nB,D,EGFR,2\n",
        "ccl_name,cpd_name,area_under_curve\nA,D,1\nB,D,2\n",
        "sample,treatment,D\nA,none,1\nB,none,2\n",
        "drug,target,A,B\nD,EGFR,1,2\n",
        "ENTITY_STABLE_ID\tNAME\tA\tB\nD-1\tD\t1\t2\nE-1\tE\t7\t8\n",
    ],
)
def test_known_names_tell_what_a_column_holds(cohort, text):
    matched = cohort(EXPRESSION, text, compounds=["D"])
    assert matched.obsm["responses"].to_dict() == {"D": {"A": 1, "B": 2}}


def test_a_compound_that_r_renamed(cohort):
    matched = cohort(EXPRESSION, "sample,X17.AAG\nA,1\nB,2\n", compounds=["17-AAG"])
    assert matched.obsm["responses"].to_dict() == {"17-AAG": {"A": 1, "B": 2}}
