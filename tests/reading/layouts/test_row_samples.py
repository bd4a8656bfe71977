import pytest

PLAIN = "sample,{}\nMS1,1\nB,2\nC,3\n"
MARKS = [
    ("tissue", "lung", "skin"),
    ("COSMIC_ID", "900001", "900002"),
    ("CCLE name", "MS1_LUNG", "MS1_SKIN"),
]


@pytest.mark.parametrize(("heading", "one", "other"), MARKS)
@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("role", ["gene", "drug"])
def test_two_lines_of_one_name_are_never_averaged(cohort, role, long, heading, one, other):
    rows = [("MS1", one, 1), ("MS1", other, 9), ("B", "", 2), ("C", "", 3)]
    text = f"sample,{heading}," + (f"{role},value\n" if long else "F\n")
    text += "".join(f"{name},{mark},{'F,' * long}{value}\n" for name, mark, value in rows)
    files = (text, PLAIN.format("D")) if role == "gene" else (PLAIN.format("G"), text)
    matched = cohort(*files)
    assert list(matched.obs_names) == ["B", "C"]
    assert "several lines are called 'MS1'" in " ".join(matched.uns["detected"])


def test_an_id_outweighs_tissues_that_differ(responses):
    text = "sample,COSMIC_ID,tissue,drug,AUC\nA,900001,lung,D,1\nA,900001,NSCLC,E,2\n"
    assert responses(text) == {("A", "D"): 1, ("A", "E"): 2}


def test_wide_tables_are_matched_by_their_ids_and_give_tissues(cohort):
    matched = cohort(
        "sample,COSMIC_ID,G\nS1,900001,1\nS2,900002,2\n",
        "Cell line,COSMIC_ID,Tissue,D\nKMH-2,900002,thyroid,8\nKM-H2,900001,blood,7\n",
    )
    assert matched.obsm["responses"].to_dict() == {"D": {"S1": 7, "S2": 8}}
    assert list(matched.obs["tissue"]) == ["blood", "thyroid"]
