import pytest

from pemix.errors import PemixError


@pytest.mark.parametrize(
    "text",
    [
        ",ID,X\n1,697,1\n2,5637,2\n",
        ",,sample,X\n,1,697,1\n,2,5637,2\n",
        ",Unnamed: 0,sample,X\n0,4,697,1\n1,9,5637,2\n",
        "sample,Unnamed: 0,X\n697,4,1\n5637,9,2\n",
        ",description,X\n697,blood,1\n5637,bladder,2\n",
        "sample,cell_line_name,X\n697,,1\n5637,,2\n",
        "sample,age,batch,X\n697,12,1,1\n5637,68,2,2\n",
        "X\t\t\n697\t1\t\t\n5637\t2\t\t\n",
    ],
)
def test_only_genes_are_read_as_genes(expression, text):
    assert expression(text, known=["697", "5637"]).to_dict() == {"X": {"697": 1, "5637": 2}}


@pytest.mark.parametrize("heading", ["Probeset", "ensembl_gene_id", "Compound", "Organoid ID"])
def test_an_unnamed_last_column_does_not_pass_for_a_short_header(expression, heading):
    with pytest.raises(PemixError, match=f"'{heading}' holds numbers"):
        expression(f"{heading},A,B\nX,1,2,9\nY,3,4,9\n", known=["A", "B"])


def test_a_short_header_may_start_with_numeric_ids(expression):
    table = expression("gene_id,A,B\nX,7157,1,2\nY,1956,3,4\n", known=["A", "B"])
    assert table.to_numpy().tolist() == [[1, 3], [2, 4]]


def test_annotated_genes_do_not_look_long(expression):
    table = expression("gene_id,gene_name,type,A\nE1,X,coding,1\nE2,X,other,3\nE3,Y,coding,5\n")
    assert table.to_dict() == {"X": {"A": 2}, "Y": {"A": 5}}
