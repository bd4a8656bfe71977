import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pemix.errors import PemixError

EXPRESSION = (
    "gene,B_LUNG,A_SKIN,C_LUNG,B_LUNG.1,UNSCREENED,EMPTY,E_LUNG\n"
    "Y,1,2,3,5,0,,4\nX,4,,6,4,0,,5\nCONSTANT,1,1,1,1,0,,1\nABSENT,,,,,0,,\n"
)
RESPONSES = "sample,D,E\na,1,2\nB_LUNG,3,4\nC_LUNG,5,6\nE_LUNG,7,\nNO_ARRAY,1,1\nEMPTY,1,1\n"
SAMPLES = "name,tissue,patient\nA,Melanoma,007\nB,Lung,NA\nELSEWHERE,Bone,9\n"
COMPLETE = {"require": "all"}


def test_the_cohort_and_its_counts(cohort):
    matched = cohort(EXPRESSION, RESPONSES, SAMPLES, matching=COMPLETE)
    assert list(matched.obs_names) == ["A_SKIN", "B_LUNG", "C_LUNG"]
    assert list(matched.var_names) == ["X", "Y"]
    np.testing.assert_array_equal(matched.X, [[np.nan, 2], [4, 3], [6, 3]])
    np.testing.assert_array_equal(matched.obsm["responses"], [[1, 2], [3, 4], [5, 6]])
    assert list(matched.obs["tissue"]) == ["Melanoma", "lung", "lung"]
    assert list(matched.obs["patient"]) == ["007", "", ""]
    assert list(matched.uns["counts"]["samples"]) == [7, 6, 5, 4, 3, 3, 3]
    assert list(matched.uns["counts"]["genes"]) == [4, 4, 4, 4, 4, 3, 2]


def test_the_audit_accounts_for_every_sample_of_every_file(cohort):
    audit = cohort(EXPRESSION, RESPONSES, SAMPLES, matching=COMPLETE).uns["audit"]
    assert audit["source"].value_counts().to_dict() == {
        "expression": 7,
        "responses": 6,
        "samples": 3,
    }
    left_out = audit[audit["status"] == "left out"]
    assert dict(zip(left_out["name"], left_out["reason"], strict=True)) == {
        "E_LUNG": "no response to 'E'",
        "EMPTY": "no expression values",
        "UNSCREENED": "no match in the responses",
        "NO_ARRAY": "no match in the expression",
        "ELSEWHERE": "not matched in both the expression and the responses",
    }
    loose = audit.set_index("name").loc["a"]
    assert (loose["sample"], loose["status"]) == ("A_SKIN", "kept")
    assert "matched to 'A_SKIN'" in loose["reason"]


def test_by_default_any_compound_is_enough(cohort):
    matched = cohort(EXPRESSION, RESPONSES)
    np.testing.assert_array_equal(matched.obsm["responses"].loc["E_LUNG"], [7, np.nan])


def test_filters(cohort):
    matched = cohort(EXPRESSION, RESPONSES, filters={"tissues": ["LUNG"], "genes": ["x", "Z"]})
    assert matched.to_df().to_dict() == {"X": {"B_LUNG": 4, "C_LUNG": 6, "E_LUNG": 5}}
    assert "'Z'" in matched.uns["warnings"][-1]


def test_repeated_samples_can_be_dropped(cohort):
    assert "B_LUNG" not in cohort((EXPRESSION, {"duplicates": "drop"}), RESPONSES).obs_names


def test_two_ids_of_one_line_become_one_sample(named_cohort):
    matched = named_cohort(["ACH-900001", "AB-1"], ["AB1"], "name,ModelID\nAB-1,ACH-900001\n")
    assert matched.to_df()["G"].to_dict() == {"AB-1": 0.5, "ONE": 2, "TWO": 3}


def test_samples_named_alike_and_unused_aliases_draw_warnings(named_cohort):
    names = ["SK-BR-3", "SKBR3"]
    warnings = named_cohort(names, names, matching={"aliases": {"ONEE": "TWO"}}).uns["warnings"]
    assert "The nearest: 'ONE'" in warnings[0]
    assert "SK-BR-3 and SKBR3" in warnings[1]


def test_rows_of_the_samples_table_for_one_sample_keep_what_they_agree_on(named_cohort):
    matched = named_cohort([], [], "sample,tissue,batch\nONE,lung,1\nONE,lung,2\nTWO,skin,3\n")
    assert matched.obs[["tissue", "batch"]].to_numpy().tolist() == [["lung", ""], ["skin", "3"]]
    assert "several rows describe 'ONE'" in " ".join(matched.uns["detected"])


def test_a_samples_table_of_other_samples_is_refused(named_cohort):
    with pytest.raises(PemixError, match=r"`samples.columns.names`"):
        named_cohort([], [], "sample,tissue\nELSE,lung\n")


def test_a_response_among_the_genes_is_no_predictor(cohort):
    both = "sample,X,Lapatinib\nA,1,2\nB,3,5\n"
    assert list(cohort(both + "\n", both, compounds=["Lapatinib"]).var_names) == ["X"]
    with pytest.raises(PemixError, match="this is also the response file"):
        cohort(both, both, compounds=["Lapatinib"])
    assert list(
        cohort(
            (both, {"columns": {"ignore": ["Lapatinib"]}}), both, compounds=["Lapatinib"]
        ).var_names
    ) == ["X"]


@pytest.mark.parametrize(
    ("responses", "others", "message"),
    [
        ("sample,D\nACH-000001,1\n", {}, "no shared samples.*'A_SKIN'.*'ACH-000001'"),
        ("sample,D,E\nA,1,\nB,,2\n", {"matching": COMPLETE}, r"`matching\.require`"),
        ("sample,D,E\nA,1,\nB,2,\n", {"compounds": ["D", "E"]}, "response to 'E'"),
        (RESPONSES, {"covariates": ["tisue"]}, "no such column. The nearest: 'tissue'"),
        (RESPONSES, {"covariates": ["general_sensitivity"]}, "needs 5 compounds"),
        ("sample,D\nA,1\n", {}, "too few samples"),
        (RESPONSES, {"filters": {"tissues": ["lugn"]}}, "The nearest: 'lung'"),
        (RESPONSES, {"filters": {"genes": ["Z"]}}, r"None of `filters\.genes`"),
    ],
)
def test_an_empty_cohort_is_refused_with_the_cause(cohort, responses, others, message):
    with pytest.raises(PemixError, match=message):
        cohort(EXPRESSION, responses, **others)


@settings(max_examples=10)
@given(seed=st.integers(0, 2**32))
def test_the_order_of_rows_and_columns_changes_no_bit(cohort, seed):
    rng = np.random.default_rng(seed)
    names = np.array(list("AAABBBBCDE"))
    expression = pd.DataFrame(rng.lognormal(size=(7, 10)), list("XXXXYYZ"), names).rename_axis(
        "gene"
    )
    responses = pd.DataFrame({"sample": np.tile(names, 2), "drug": np.repeat(["P", "Q"], 10)})
    responses["AUC"] = rng.lognormal(size=20)

    def shuffled():
        matrix = expression.iloc[rng.permutation(7), rng.permutation(10)]
        rows = responses.iloc[rng.permutation(20)]
        return cohort((matrix.to_csv(), {"transform": "log2"}), rows.to_csv(index=False))

    first, second = shuffled(), shuffled()
    assert first.X.tobytes() == second.X.tobytes()
    assert first.obsm["responses"].equals(second.obsm["responses"])
    assert first.uns["audit"].equals(second.uns["audit"])
    assert first.uns["detected"] == second.uns["detected"]


DRUGS = "ccle/CCLE_NP24.2009_Drug_data_2015.02.24.csv"
SAMPLE_INFO = "ccle/CCLE_sample_info_file_2012-10-18.txt"
CCLE_500 = "ccle/expression_500_genes.csv.gz"
GDSC = "gdsc/expression_6163_genes.tsv.gz"
COMPOUNDS = ["Lapatinib", "AZD6244", "PD-0325901"]


@pytest.mark.parametrize(
    ("expression", "responses", "compounds", "shape"),
    [
        (CCLE_500, DRUGS, COMPOUNDS, (489, 500)),
        (GDSC, "gdsc/GDSC2_AUC.csv.gz", ["Lapatinib", "Selumetinib", "PD0325901"], (916, 6163)),
        (GDSC, DRUGS, COMPOUNDS, (367, 6163)),
        ("ccle/expression_array_1000_genes.tsv.gz", DRUGS, COMPOUNDS, (274, 1000)),
        ("ccle/expression_rnaseq_697_genes.tsv.gz", DRUGS, COMPOUNDS, (294, 697)),
        ("pdtc/pdtc_L1000.csv", "pdtc/DrugResponsesAUCModels.txt", ["PD-0325901"], (20, 903)),
    ],
)
def test_real_cohorts(real_data, cohort, expression, responses, compounds, shape):
    assert (
        cohort(
            real_data / expression, real_data / responses, compounds=compounds, matching=COMPLETE
        ).shape
        == shape
    )


@pytest.mark.parametrize("annotated", [False, True])
def test_the_papers_cohort_has_490_lines(real_data, cohort, annotated):
    info = pd.read_csv(real_data / SAMPLE_INFO, sep="\t").dropna(subset="Expression arrays")
    names = [*info["CCLE name"], "NCIH292_LUNG"]
    values = "\t".join(map(str, range(len(names))))
    gct = (
        f"#1.2\n1\t{len(names)}\nName\tDescription\t" + "\t".join(names) + f"\n1_at\tX\t{values}\n"
    )
    samples = real_data / SAMPLE_INFO if annotated else None
    assert (
        cohort(
            (gct, {"transform": "none"}),
            real_data / DRUGS,
            samples,
            compounds=COMPOUNDS,
            matching=COMPLETE,
        ).n_obs
        == 490
    )


def test_ccle_loses_no_line_and_its_notes_name_identical_ones(real_data, cohort):
    found = cohort(real_data / CCLE_500, real_data / DRUGS, real_data / SAMPLE_INFO)
    assert found.n_obs == 490 and list(found.uns["covariates"]) == ["tissue"]
    assert any("the column 'Notes'" in sentence for sentence in found.uns["detected"])


@pytest.mark.parametrize(
    "name",
    [
        "formats/depmap_2019_sample_info.csv",
        "formats/depmap_24Q2_Model.csv",
        "formats/prism_secondary-screen-cell-line-info.csv",
        "ccle/Cell_lines_annotations_20181226.txt",
    ],
)
def test_real_annotation_tables_serve_as_samples(real_data, named_cohort, name):
    matched = named_cohort(["ACH-000681"], ["A549"], real_data / name)
    assert matched.obs.loc["ACH-000681", "tissue"].lower() == "lung"


def test_a_first_row_of_data_is_no_header(cohort):
    expression, responses = "gene,A,B,C\nX,1,2,3\n", "A,4\nB,5\nC,6\n"
    with pytest.raises(PemixError, match="seems to be missing"):
        cohort(expression, responses)
    with pytest.raises(PemixError, match="seems to be missing"):
        cohort(expression, "line,D\n" + responses, "A,lung\nB,skin\nC,lung\n")


def test_a_samples_table_joins_patients_rna_and_dna(cohort, save):
    table = "PATIENT_ID,rna,dna\n" + "".join(f"P-{n},R{n}x,D{n}y\n" for n in range(4))
    found = cohort(
        "gene,R0x,R1x,R2x,R3x\nX,0,1,2,3\n",
        "PATIENT_ID,D\n" + "".join(f"P-{n},{n}\n" for n in range(4)),
        table,
        features={"path": save("id,KRAS\nD3y,1\nD2y,0\nD1y,0\nD0y,1\n")},
    )
    assert found.X.T.tolist() == [[0, 1, 2, 3], [1, 0, 0, 1]]
    assert found.obsm["responses"]["D"].tolist() == [0, 1, 2, 3]
