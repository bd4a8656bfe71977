from pemix.cohort.tissues import merge_tissues
from pemix.reading.source import Notes


def test_a_table_of_some_lines_splits_no_tissue(named_cohort):
    names = ["A_LARGE_INTESTINE", "B_LARGE_INTESTINE"]
    matched = named_cohort(names, names, "name,lineage\nA,Bowel\n")
    assert list(matched.obs.loc[names, "tissue"]) == ["Bowel", "Bowel"]


def test_a_word_with_two_translations_is_kept_with_a_warning():
    notes = Notes()
    merged = merge_tissues([["Lymphoid", "Myeloid", "UNCLASSIFIED"], ["blood"] * 3], notes)
    assert merged == ["Lymphoid", "Myeloid", "blood"]
    assert "'blood'" in notes.warnings[0]


def test_a_loose_match_across_tissues_draws_a_warning(cohort):
    matched = cohort("gene,MS1_LUNG,B_LUNG\nG,1,2\n", "sample,tissue,D\nMS-1,skin,1\nB,Lung,2\n")
    assert "different tissues for 'MS1_LUNG', matched" in matched.uns["warnings"][0]
