import pytest

from pemix.errors import PemixError

MELTED = "sample,drug,variable,value\nA,D,AUC,0.5\nA,D,IC50,8\n"


@pytest.mark.parametrize(
    "text",
    [
        MELTED,
        "sample,drug,IC50,unit\nA,D,1,uM\nB,D,20,nM\n",
        "drug,metric,A,B\nD,AUC,0.5,0.6\nD,IC50,8,7\n",
    ],
)
def test_different_quantities_are_not_pooled(responses, text):
    with pytest.raises(PemixError, match="'D' are of several kinds"):
        responses(text)


def test_one_quantity_for_each_compound_is_read(responses):
    assert responses(MELTED, where={"variable": "IC50"}) == {("A", "D"): 8}
    text = "sample,drug,IC50,unit\nA,D,1,uM\nB,D,2,NA\nA,E,20,nM\n"
    assert responses(text) == {("A", "D"): 1, ("B", "D"): 2, ("A", "E"): 20}


@pytest.mark.parametrize("heading", ["dose", "Conc (uM)"])
@pytest.mark.parametrize(("second_dose", "warnings"), [(10, 1), (1, 0)])
def test_doses_in_a_wide_table_are_pooled_with_a_warning(cohort, heading, second_dose, warnings):
    content = f"sample,{heading},D\nA,1,2\nA,{second_dose},4\nB,1,5\n"
    matched = cohort("gene,A,B\nX,1,2\n", content)
    assert matched.obsm["responses"].to_dict() == {"D": {"A": 3, "B": 5}}
    assert sum("pooled like replicates" in text for text in matched.uns["warnings"]) == warnings
