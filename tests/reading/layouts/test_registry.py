import pandas as pd
import pytest

from pemix.errors import PemixError
from pemix.pipeline import fingerprint
from pemix.reading.expression.build import read_matrix
from pemix.reading.layouts.registry import LAYOUTS, _layouts
from pemix.reading.source import Source

GCT = "#1.2\n2\t2\nName\tDescription\tS1\tS2\n1956_at\tEGFR\t1\t2\n7157_at\tTP53\t3\t4\n"
EXPRESSION = [
    ("gct", GCT),
    ("gct", GCT.replace("2\t2", "3\t2", 1) + "AFFX-BioB-5_at\t\t9\t9\n"),
    (
        "gct",
        "#1.3\n2\t2\t1\t1\nid\tlength\tS1\tS2\nage\t-666\t50\t60\nEGFR\t9\t1\t2\nTP53\t9\t3\t4\n",
    ),
    ("gct", "#1.2\n2\t2\nName\tDescription\tS1\tS2\nEGFR\tna\t1\t2\nTP53\tna\t3\t4\n"),
    ("gct", "#1.2\n2\t2\nName\tDescription\tS1\tS2\nEGFR\ta kinase\t1\t2\nTP53\tp 53\t3\t4\n"),
    *(
        (
            "res",
            f"Description\tAccession\tS1\t\tS2{end}\n{scales}\n2\n"
            "EGFR\t1956_at\t1\tP\t2\tA\nTP53\t7157_at\t3\tM\t4\tP\n",
        )
        for end, scales in [("", "\tone\t\ttwo"), ("\t", "")]
    ),
    (
        "depmap",
        ",SequencingID,IsDefaultEntryForModel,ModelID,IsDefaultEntryForMC,EGFR (1956),TP53 (7157)\n"
        "0,CDS-a,Yes,S1,Yes,1,3\n1,CDS-b,No,S1,Yes,9,9\n2,CDS-c,Yes,S2,Yes,2,4\n",
    ),
    ("gdsc", "GENE_SYMBOLS\tGENE_title\tS1\tS2\nEGFR\ta, b\t1\t2\n\t\t9\t9\nTP53\t\t3\t4\n"),
    ("cbioportal", "Hugo_Symbol\tEntrez_Gene_Id\tS1\tS2\nEGFR\t1956\t1\t2\nTP53\t\t3\t4\n"),
    ("long", "Sample,Gene,TPM\nS1,EGFR,1\nS2,EGFR,1\nS2,EGFR,3\nS1,TP53,3\nS2,TP53,4\n"),
    ("wide", "Geneid,Chr,Start,Length,S1,S2\nEGFR,7,55,900,1,2\nTP53,17,76,800,3,4\n"),
    ("wide", "cell line,tissue,EGFR,TP53\nS1,lung,1,3\nS2,skin,2,4\n"),
    ("wide", '"","Name","Description","S1","S2"\n"1","1_at","EGFR",1,2\n"2","2_at","TP53",3,4\n'),
]


@pytest.mark.parametrize(("layout", "content"), EXPRESSION)
def test_expression_layouts(expression, layout, content):
    table = expression(content)
    assert table.to_dict() == {"EGFR": {"S1": 1, "S2": 2}, "TP53": {"S1": 3, "S2": 4}}
    assert f"Expression: the layout is {layout}." in table.attrs["notes"].detected
    assert table.attrs["notes"].warnings == []
    assert expression(content, layout=layout).equals(table)


@pytest.mark.parametrize(
    "content",
    [
        "CCLE Cell Line Name,Compound,Doses (uM),IC50 (uM),ActArea\r\n"
        'S1,D,".1,8",8,1\r\nS2,D,8,8,2\r\n',
        "COSMIC_ID,CELL_LINE_NAME,DRUG_ID,DRUG_NAME,LN_IC50,AUC\n"
        "906826,S1,7,D,9,1\n906827,S2,7,D,9,2\n",
        "broad_id,depmap_id,ccle_name,auc,ic50,name\nB,S1,,1,NA,D\nB,S2,,2,9,D\nB,NA,NA,9,9,D\n",
        "ENTITY_STABLE_ID\tNAME\tURL\tDESCRIPTION\tS1\tS2\nD\t17\t\t\t1\t>2\n",
        "Model\tDrug\tviability\nS1\tD\t1\nS2\tD\t2\n",
        "sample,D\nS1,1\nS2,2\n",
        "drug,S1,S2\nD,1,2\n",
        ",D\nS1,1\nS2,2\n",
        ",S1,S2\nD,1,2\n",
    ],
)
def test_response_layouts(responses, content):
    assert responses(content, compounds=["D"]) == {("S1", "D"): 1, ("S2", "D"): 2}


def test_an_edit_to_any_layout_makes_the_workflow_read_again(monkeypatch):
    reached = []
    identify = fingerprint._module
    monkeypatch.setattr(fingerprint, "_module", lambda name: reached.append(name) or identify(name))
    fingerprint.fingerprint("pemix.cohort.ingest")
    modules = {own.read.__module__ for role in LAYOUTS for own in _layouts(role).values()}
    assert modules <= set(reached)


def test_a_gct_of_another_size_than_declared_is_read_with_both_sizes(expression):
    table = expression(GCT.replace("2\t2", "18988\t1037", 1))
    assert table.shape == (2, 2)
    assert "18,988 genes x 1,037 samples but holds 2 x 2" in table.attrs["notes"].warnings[0]


@pytest.mark.parametrize("last", ["3_at\tKRAS\t5", "3_at\tKRAS\t5\t6."])
def test_a_gct_that_is_cut_off_is_refused_with_the_line(expression, last):
    with pytest.raises(PemixError, match=r"line 6: .*cut off"):
        expression(GCT.replace("2\t2", "9\t2", 1) + last)


@pytest.mark.parametrize("lines", [2, 400])
def test_a_long_table_with_unusual_headings_asks_for_its_columns(responses, lines):
    rows = [f"L{line},{drug},{line}\n" for drug in "DE" for line in range(lines)]
    content = "who,what,score\n" + "".join(rows)
    with pytest.raises(PemixError, match=r"`responses\.columns\.compound`"):
        responses(content)
    assert responses(content, columns={"sample": "who", "compound": "what"})["L1", "D"] == 1


def test_an_unclear_or_mistyped_measure_names_the_key(responses):
    content = "sample,drug,day3,day7\nA,D,1,2\n"
    with pytest.raises(PemixError, match=r"'day3', 'day7'.*`responses\.measure`"):
        responses(content)
    with pytest.raises(PemixError, match="The nearest: 'day7'"):
        responses(content, measure="dya7")
    assert responses(content, measure="Day 7") == {("A", "D"): 2}


def test_columns_can_be_ignored(expression):
    table = expression("sample,age,X\nA,50,1\n", columns={"ignore": ["age"]})
    assert list(table.columns) == ["X"]


@pytest.mark.parametrize(
    ("name", "skip", "first_value", "shape"),
    [
        ("CCLE_Expression_Entrez_2012-09-29_toy.gct", [0, 1], 2, (7, 246)),
        ("gct12_affy_human.gct", [0, 1], 2, (72, 7)),
        ("gct12_test_v1point2_n5x10.gct", [0, 1], 2, (10, 5)),
        ("gct13_mini.gct", [0, 1, *range(3, 8)], 6, (6, 6)),
        ("gct13_test_p100.gct", [0, 1, *range(3, 22)], 12, (96, 96)),
        ("cbioportal_data_expression_median.txt", [], 2, None),
        ("ccle_gct_first_rows_as_R_csv.csv", [], 3, (500, 10)),
    ],
)
def test_real_expression_files_agree_with_pandas(real_data, name, skip, first_value, shape):
    path = real_data / "formats" / name
    table = pd.read_csv(path, sep="," if name.endswith("csv") else "\t", skiprows=skip)
    table = table.iloc[:, first_value:]
    matrix = read_matrix(Source("expression", {"path": path}))
    assert shape in (None, matrix.values.shape)
    assert matrix.values == pytest.approx(table.to_numpy(float), rel=1e-12, nan_ok=True)
    assert matrix.columns == list(table.columns)


def test_real_response_files_agree_with_pandas(real_data, responses):
    path = real_data / "formats/CCLE_NP24.2009_Drug_data_2012.02.20_toy.txt"
    area = pd.read_csv(path, index_col=["CCLE Cell Line Name", "Compound"])["ActArea"]
    assert responses(path) == pytest.approx(area.to_dict())
    path = real_data / "formats/cbioportal_data_treatment_ic50.txt"
    cells = pd.read_csv(path, sep="\t", index_col=0, dtype=str).iloc[:, 3:].unstack().dropna()
    assert responses(path) == cells.str.lstrip(">").map(float).to_dict()
