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
