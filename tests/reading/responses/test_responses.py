import numpy as np
import pytest

from pemix.cohort.store import read_cohort, write_cohort
from pemix.errors import PemixError

EXPRESSION = "gene,A,B,C\nX,1,2,3\n"
IC50 = "sample,drug,IC50\nA,D,0.01\nB,D,>10\nC,D,1\n"


def values(cohort, content, **options):
    return cohort(EXPRESSION, (content, options)).obsm["responses"]["D"].to_dict()


def test_replicates_are_combined_and_a_duplicated_row_counts_once(cohort):
    content = (
        "sample,drug,plate,AUC\nA,D,1,1\nA,D,2,1\nA,D,3,4\nA,D,3,4\nB,D,1,5\nC,D,1,6\nC,D,2,inf\n"
    )
    assert values(cohort, content) == {"A": 2, "B": 5, "C": 6}
    assert values(cohort, content, duplicates="median") == {"A": 1, "B": 5, "C": 6}
    assert values(cohort, content, duplicates="drop") == {"B": 5, "C": 6}
    detected = " ".join(cohort(EXPRESSION, content).uns["detected"])
    assert "1 value in exactly duplicated rows" in detected
    assert "1 response given more than once ('A with D')" in detected
    assert "1 value missing or infinite" in detected


def test_censored_values_follow_the_rule(cohort):
    assert values(cohort, IC50) == {"A": -2, "B": 1, "C": 0}
    assert values(cohort, IC50, censored="missing") == {"A": -2, "C": 0}
    assert "1 censored value" in " ".join(cohort(EXPRESSION, IC50).uns["detected"])
    with pytest.raises(PemixError, match="1 censored value, for 'B'"):
        values(cohort, IC50, censored="error")


@pytest.mark.parametrize(
    ("transform", "expected", "measure"),
    [
        ("none", [0.01, 10, 1], "IC50"),
        ("negate", [-0.01, -10, -1], "negative IC50"),
        ("log2", np.log2([0.01, 10, 1]), "log2 IC50"),
        ("auto", [-2, 1, 0], "log10 IC50"),
        ("log10", [-2, 1, 0], "log10 IC50"),
        ("negative_log10", [2, -1, 0], "negative log10 IC50"),
    ],
)
def test_transforms(cohort, transform, expected, measure):
    matched = cohort(EXPRESSION, (IC50, {"transform": transform}))
    np.testing.assert_allclose(matched.obsm["responses"]["D"], expected)
    assert matched.uns["measure"] == measure


def test_a_logged_measure_draws_no_warning(cohort):
    assert cohort(EXPRESSION, "sample,drug,LN_IC50\nA,D,1\nB,D,2\n").uns["warnings"] == []


def test_scaling_is_left_to_the_training_split(cohort):
    assert values(cohort, IC50, scale=True) == values(cohort, IC50)


def test_several_ids_of_a_compound_are_pointed_out_and_can_be_chosen(cohort):
    content = "CELL_LINE_NAME,DRUG_NAME,DRUG_ID,AUC\nA,D,7,1\nA,D,8,3\nB,D,7,5\n"
    assert "'DRUG_ID 7', 'DRUG_ID 8'" in cohort(EXPRESSION, content).uns["warnings"][0]
    assert values(cohort, content) == {"A": 2, "B": 5}
    assert values(cohort, content, where={"DRUG_ID": 7}) == {"A": 1, "B": 5}
    with pytest.raises(PemixError, match="no row has '9'"):
        values(cohort, content, where={"DRUG_ID": [7, 9]})


@pytest.mark.parametrize(("transform", "sign"), [("log10", 1), ("negative_log10", -1)])
def test_the_cohort_says_on_which_side_a_censored_value_lies(cohort, tmp_path, transform, sign):
    content = "sample,a/b,E\nA,<0.01,>8\nA,<0.02,4\nB,>10,1\nC,1,2\n"
    write_cohort(cohort(EXPRESSION, (content, {"transform": transform})), tmp_path / "c.h5ad")
    censored = read_cohort(tmp_path / "c.h5ad").obsm["censored"]
    assert censored.to_dict("list") == {"E": [0, 0, 0], "a/b": [-sign, sign, 0]}
    assert set(censored.dtypes) == {np.dtype("int8")}
    assert "censored" not in cohort(EXPRESSION, (IC50, {"censored": "missing"})).obsm


@pytest.mark.parametrize(
    ("measure", "options", "expected"),
    [
        *((name, {}, "low") for name in ("AUC", "IC50 (uM)", "LN_IC50", "GI50", "viability")),
        *((name, {}, "high") for name in ("ActArea", "aac_recomputed", "pIC50", "DSS", "-logGI50")),
        *((name, {}, "") for name in ("score", "1-AUC", "auc_recomputed")),
        ("IC50", {"transform": "negative_log10"}, "high"),
        ("ActArea", {"transform": "negate"}, "low"),
        ("AUC", {"transform": "negate", "sensitive": "low"}, "low"),
    ],
)
def test_the_sensitive_end(cohort, measure, options, expected):
    matched = cohort(EXPRESSION, (f"sample,drug,{measure}\nA,D,1\nB,D,2\n", options))
    assert matched.uns["sensitive"] == expected
    assert any(f"{expected} values are sensitive" in note for note in matched.uns["detected"])


def test_a_wide_table_may_name_its_measure_in_its_file_name(cohort, save):
    assert cohort(EXPRESSION, save("sample,D\nA,1\nB,2\n", "lab_AUC.csv")).uns["sensitive"] == "low"


def test_numbered_patients_are_the_samples_of_a_long_table(cohort):
    content = "patient,drug,auc,ic50\n2003,D,185,6\n2003,E,122,1\n2008,D,90,2\n2008,E,70,3\n"
    responses = cohort("gene,2003,2008\nX,1,2\n", content).obsm["responses"]
    assert responses["D"].to_dict() == {"2003": 185, "2008": 90}
