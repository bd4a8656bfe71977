import pytest

MODELS = (
    "ModelID,CellLineName,CCLEName,COSMICID,SangerModelID,alias,lineage\n"
    "ACH-900001,SK-BR-3,SKBR3_BREAST,1900001.0,SIDM90001,SKB | Third,breast\n"
    "ACH-900002,KM-H2,KMH2_HAEMATOPOIETIC_AND_LYMPHOID_TISSUE,,,,blood\n"
    "ACH-900003,KMH-2,KMH2_THYROID,,,,thyroid\n"
    "ACH-900004,RKN,RKN_SOFT_TISSUE,,,,soft tissue\n"
    "ACH-900005,ONE,,,,,\n"
)


@pytest.fixture
def pairs(named_cohort):
    """Which name of the expression file got the response of which name of the response file."""

    def pairs(left, right, samples=None, **others):
        matched = named_cohort(left, right, samples, **others)
        found = zip(matched.obs_names, matched.obsm["responses"]["D"], strict=True)
        return {name: right[int(at)] for name, at in found if name not in ("ONE", "TWO")}

    return pairs


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("SK-BR-3", "SKBR3"),
        ("SK-BR-3", "SKBR3_BREAST"),
        ("sk br 3", "SKBR3_BREAST"),
        ("SK-BR-3", "sk br 3"),
        ("X22RV1_PROSTATE", "22Rv1"),
        ("X22RV1_PROSTATE", "22RV1_PROSTATE"),
        ("ACH.000001", "ACH-000001"),
        ("DATA.906826", "906826"),
        ("TT_THYROID", "tt_thyroid"),
    ],
)
def test_spellings_of_one_line_match(pairs, one, other):
    assert pairs([one], [other]) == {one: other}
    assert pairs([other], [one]) == {other: one}


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("KM-H2", "KMH-2"),
        ("KMH2", "KMH-2"),
        ("P1-11", "P11-1"),
        ("TT_THYROID", "TT_OESOPHAGUS"),
        ("TT", "TT_OESOPHAGUS"),
        ("RKN_OVARY", "RKN_SOFT_TISSUE"),
        ("0123", "123"),
        ("1E5", "100000"),
        ("CD133+", "CD133-"),
    ],
)
@pytest.mark.parametrize("samples", [None, MODELS])
def test_different_lines_never_match(pairs, one, other, samples):
    assert pairs([one], [other], samples) == pairs([other], [one], samples) == {}


@pytest.mark.parametrize("name", ["ACH-900001", "SIDM90001", "1900001", "DATA.1900001", "Third"])
def test_a_samples_table_joins_ids_and_synonyms(pairs, name):
    assert pairs([name], ["sk br 3"], MODELS) == {name: "sk br 3"}
    assert pairs([name], ["sk br 3"]) == {}


def test_exact_matches_come_first(pairs):
    names = ["KM-H2", "KMH-2", "TT", "T-T", "AB1", "AB-1"]
    assert pairs(names, names[::-1]) == {name: name for name in names}
    assert pairs(["AB-1", "AB1"], ["AB-1"]) == {"AB-1": "AB-1"}


@pytest.mark.parametrize(
    ("name", "rivals"),
    [
        ("KMH2", ["KM-H2", "KMH-2"]),
        ("TT", ["TT_OESOPHAGUS", "TT_THYROID"]),
        ("P11", ["P-11", "P1-1"]),
    ],
)
def test_a_name_that_could_be_either_is_left_out_and_reported(pairs, named_cohort, name, rivals):
    assert pairs([name], rivals) == pairs(rivals, [name]) == {}
    audit = named_cohort([name], rivals).uns["audit"].set_index("name")
    assert f"ambiguous: could be any of {rivals[0]!r}, {rivals[1]!r}" in audit.loc[name, "reason"]


def test_an_exact_name_proves_nothing_in_a_file_that_strips_punctuation(pairs):
    assert pairs(["MS1", "SKBR3"], ["MS1", "MS-1", "SK-BR-3"]) == {"SKBR3": "SK-BR-3"}


def test_the_samples_table_tells_homonyms_apart(pairs):
    found = pairs(["ACH-900002", "ACH-900003"], ["KMH-2", "KM-H2"], MODELS)
    assert found == {"ACH-900002": "KM-H2", "ACH-900003": "KMH-2"}
    assert pairs(["ACH-900002"], ["KMH2"], MODELS) == {}


def test_a_near_miss_is_listed_and_an_alias_joins_it(pairs, named_cohort):
    names = ["RKN_SOFT_TISSUE"], ["RKN_OVARY"]
    audit = named_cohort(*names).uns["audit"].set_index("name")
    assert "near miss: 'RKN_SOFT_TISSUE' (the tissues disagree)" in audit.loc["RKN_OVARY", "reason"]
    aliases = {"aliases": {"RKN_OVARY": "RKN_SOFT_TISSUE"}}
    assert pairs(*names, MODELS, matching=aliases) == {"RKN_SOFT_TISSUE": "RKN_OVARY"}


def test_a_column_that_names_no_single_sample_matches_nothing(pairs):
    samples = "sample,model\nP1,PDX\nP2,PDX\nP3,PDX\nP4,cell\nP5,PDX\n"
    assert pairs(["P4"], ["cell"], samples) == {}


def test_ids_in_the_response_file_match_and_separate_lines(cohort):
    responses = "COSMIC_ID,CELL_LINE_NAME,DRUG_NAME,AUC\n900001,PC,D,1\n900002,PC,D,2\n"
    matched = cohort("gene,DATA.900002,DATA.900001\nX,1,2\n", responses)
    assert matched.obsm["responses"]["D"].to_dict() == {"DATA.900001": 1, "DATA.900002": 2}


@pytest.mark.parametrize("name", ["4815162_STOMACH", "4815162"])
@pytest.mark.parametrize("samples", [None, "ModelID,StrippedCellLineName\nACH-900009,4815162\n"])
def test_a_name_of_seven_digits_is_no_cosmic_id(cohort, name, samples):
    responses = "COSMIC_ID,CELL_LINE_NAME,DRUG_NAME,AUC\n900001,48151-62,D,1\n900002,B,D,2\n"
    matched = cohort(f"gene,{name},B\nX,1,2\n", responses, samples)
    assert matched.obsm["responses"]["D"].to_dict() == {name: 1, "B": 2}


def test_a_letter_for_a_digit_is_a_near_miss(named_cohort):
    matched = named_cohort(["786O_KIDNEY"], ["786-0"])
    assert "near miss: '786-0'" in matched.uns["audit"].set_index("name")["reason"]["786O_KIDNEY"]
    assert "'786O_KIDNEY'" in matched.uns["warnings"][0]


def test_a_column_of_parents_names_no_line(cohort):
    expression = "sample,kin,G\nA,,1\nA-R,A,2\nB,,3\nB-R,B,4\nC-R,C,5\nD-R,D,6\n"
    assert list(cohort(expression, "sample,E\nA,1\nB,2\nC,3\nD,4\n").obs_names) == ["A", "B"]


@pytest.mark.parametrize(
    ("in_expression", "in_responses", "matched"),
    [
        (["TCGA-A1-0001-01A-11R-A000-07"], ["TCGA-A1-0001-01"], {0: 0}),
        (["TCGA.A1.0001.01A"], ["TCGA-A1-0001"], {0: 0}),
        (["TCGA-A1-0001"], ["tcga-a1-0001-06B"], {0: 0}),
        (["TCGA-A1-0001-11A", "TCGA-A1-0001-06A", "TCGA-A1-0001-01A"], ["TCGA-A1-0001"], {2: 0}),
        (["TCGA-A1-0001-11A"], ["TCGA-A1-0001"], {}),
        (["TCGA-A1-0001-11A", "TCGA-A1-0001-06"], ["TCGA-A1-0001-01A"], {}),
        (
            ["TCGA-A1-0001-01A", "TCGA-A1-0001-11A"],
            ["TCGA-A1-0001-11", "TCGA-A1-0001-01"],
            {0: 1, 1: 0},
        ),
        (["TCGA-A1-0001-01A", "TCGA-A1-0001-01B"], ["TCGA-A1-0001"], {0.5: 0}),
    ],
)
def test_tcga_barcodes_match_by_sample(named_cohort, in_expression, in_responses, matched):
    cohort = named_cohort(in_expression, in_responses)
    found = cohort[cohort.obs_names.str.startswith("TCGA")]
    assert dict(zip(found.X[:, 0], found.obsm["responses"]["D"], strict=True)) == matched
