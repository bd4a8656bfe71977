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


@pytest.mark.parametrize(
    ("heading", "low", "high"),
    [("dose", 1, 10), ("Conc (uM)", 1, 10), ("time", 24, 72), ("arm", "1 uM", "10 uM")],
)
@pytest.mark.parametrize("long", [False, True])
def test_doses_and_times_are_never_averaged(cohort, long, heading, low, high):
    top, drug = ("drug,value", "D,") if long else ("D", "")
    content = f"sample,{heading},{top}\nA,{low},{drug}2\nA,{high},{drug}4\nB,{low},{drug}5\n"
    with pytest.raises(PemixError, match=rf"several doses.* {high}'.*`responses.where`"):
        cohort("gene,A,B\nX,1,2\n", content, compounds=["D"])
    chosen = cohort("gene,A,B\nX,1,2\n", (content, {"where": {heading: low}}))
    assert chosen.obsm["responses"].to_dict() == {"D": {"A": 2, "B": 5}}
    replicates = cohort(
        "gene,A,B\nX,1,2\n", content.replace(f"A,{high}", f"A,{low}"), compounds=["D"]
    )
    assert replicates.obsm["responses"].to_dict() == {"D": {"A": 3, "B": 5}}


def test_the_doses_of_a_compound_that_is_not_asked_for_do_not_matter(cohort):
    content = "sample,drug,dose,value\nA,D,1,2\nB,D,1,3\nA,E,1,4\nA,E,5,5\n"
    assert cohort("gene,A,B\nX,1,2\n", content, compounds=["D"]).n_obs == 2


def test_two_stocks_of_a_compound_and_their_numbers_of_experiments_are_no_conditions(cohort):
    rows = [f"{s},D,{nsc},{n},{n},{n + 4}" for s in "ABC" for nsc, n in ((752, 1), (7573, 2))]
    content = "\n".join(["CELL,DRUGNAME,NSC,INDN,TOTN,NLOGGI50", *rows])
    found = cohort("gene,A,B,C\nX,1,2,3\n", (content, {"measure": "NLOGGI50"}), compounds=["D"])
    assert list(found.obsm["responses"]["D"]) == [5.5] * 3
