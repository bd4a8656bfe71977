import pytest


@pytest.mark.parametrize(
    ("in_expression", "in_responses", "row"),
    [("RKN_OVARY", "RKN_SOFT_TISSUE", "RKN"), ("AB-C1", "ABC-1", "ABC1")],
)
def test_a_vague_row_of_the_table_joins_no_two_lines(
    named_cohort, in_expression, in_responses, row
):
    matched = named_cohort([in_expression], [in_responses], f"name,tissue\n{row},x\nONE,y\n")
    assert list(matched.obs_names) == ["ONE", "TWO"]
    assert in_expression in matched.uns["warnings"][0]


def test_punctuation_between_digits_counts_where_both_files_keep_it(named_cohort):
    assert "P1-1" not in named_cohort(["P1-1", "P1-2"], ["P11", "P1-2"]).obs_names
    assert "Ca9-22" in named_cohort(["Ca9-22", "786-0"], ["CA922", "7860"]).obs_names


def test_spellings_of_one_line_in_the_responses_are_replicates(named_cohort):
    matched = named_cohort(["SK-BR-3", "ER"], ["SK-BR-3", "sk br 3", "ER", "ER-"])
    assert matched.obsm["responses"]["D"][["SK-BR-3", "ER"]].tolist() == [0.5, 2]


def test_spellings_with_different_ids_stay_apart(cohort):
    matched = cohort(
        "gene,900001,900002\nG,1,2\n",
        "sample,COSMIC_ID,drug,AUC\nab-1,900001,D,7\nAB-1,900002,D,8\n",
    )
    assert matched.obsm["responses"].to_dict() == {"D": {"900001": 7, "900002": 8}}


@pytest.mark.parametrize(
    ("names", "samples"),
    [
        (["A549", "A549.1"], None),
        (["S1", "S2"], "sample,ModelID\nS1,ACH-900001\nS2,ACH-900001\n"),
    ],
)
def test_likely_copies_of_a_line_draw_a_warning(named_cohort, names, samples):
    assert " and ".join(names) in named_cohort(names, names, samples).uns["warnings"][0]
