import contextlib
import datetime
import gzip
import io
import random

import anndata
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from pemix.errors import PemixError

TABLE = pd.DataFrame({"EGFR": [0.1, 2, 3], "NA": [4, np.nan, 6]}, index=["697", "0123", "1E5"])


def workbook(**sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as writer:
        for name, rows in sheets.items():
            table = pd.DataFrame(rows, dtype=object)
            table.to_excel(writer, sheet_name=name, header=False, index=False, startcol=1)
    return buffer.getvalue()


def test_a_workbook_keeps_numeric_names_and_dates_apart(expression):
    march = datetime.date(2020, 3, 1)
    rows = [["Title"], [], ["gene", 697, "0123"], ['A"B', 0.1, 2], [march, 5, 6], [march, 3, 4]]
    table = expression(workbook(data=rows, notes=[["Read me"]]))
    assert list(table.index) == ["697", "0123"]
    expected = {"2020-03-01 #1": [3, 4], "2020-03-01 #2": [5, 6], 'A"B': [0.1, 2]}
    assert table.to_dict("list") == expected


def test_a_sheet_of_enormous_extent_is_refused(expression, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD70000"] = "gene"
    book.save(tmp_path / "stray.xlsx")
    with pytest.raises(PemixError, match="limit of 1,000,000,000 values"):
        expression(tmp_path / "stray.xlsx")


def test_one_of_several_sheets_must_be_named(expression):
    book = workbook(old=[["gene", "A"], ["X", 1]], new=[["gene", "A"], ["X", 2]])
    with pytest.raises(PemixError, match=r"'old', 'new'.*`expression\.sheet`"):
        expression(book)
    assert expression(book, sheet="new").loc["A", "X"] == 2


@given(
    cells=st.lists(st.floats(-1e9, 1e9), min_size=6, max_size=6),
    form=st.sampled_from(["parquet", "parquet.gz", "transposed", "h5ad", "sparse", "xlsx"]),
)
def test_round_trip(expression, save, cells, form):
    table = TABLE * np.reshape(cells, (3, 2))
    path = save(b"", "table.xlsx" if form == "xlsx" else "table")
    if form in ("h5ad", "sparse"):
        values = sparse.csr_matrix(table.to_numpy()) if form == "sparse" else table.to_numpy()
        anndata.AnnData(values, obs=table[[]], var=table.T[[]]).write_h5ad(path)
    elif form == "xlsx":
        table.to_excel(path)
    else:
        content = (table.T if form == "transposed" else table).to_parquet()
        path.write_bytes(gzip.compress(content) if form == "parquet.gz" else content)
    pd.testing.assert_frame_equal(expression(path, known=["697"]), table, rtol=1e-14, atol=0)


def test_text_in_a_parquet_column_is_parsed_like_any_other(responses):
    table = pd.DataFrame({"sample": [697, 5637], "drug": "D", "IC50": [">8", "0.5"]})
    assert responses(table.to_parquet()) == {("697", "D"): 8, ("5637", "D"): 0.5}


@pytest.mark.parametrize("start", [b"PAR1\x15", b"\x89HDF\r\n\x1a\n", b"\xd0\xcf\x11\xe0"])
def test_a_damaged_binary_file_is_refused(expression, start):
    with pytest.raises(PemixError, match="cannot be read as"):
        expression(start + b"\0" * 100)


SEEDS = {
    "expression": [
        "gene,A,B,C\nX,1.5,2,3\nY,4,5,7\n",
        "#1.2\n2\t2\nName\tDescription\tA\tB\n1_at\tX\t1\t2\n2_at\tY\t3\t5\n",
        "#1.3\n2\t2\t1\t1\nid\tnote\tA\tB\nsex\tna\tf\tm\nX\tx\t1\t2\nY\ty\t3\t5\n",
        "Description\tAccession\tA\t\tB\n\tone\t\ttwo\n2\nX\t1_at\t1\tP\t2\tA\nY\t2\t3\tP\t5\tP\n",
        ",ModelID,IsDefaultEntryForModel,X (1)\n0,A,Yes,1\n1,B,Yes,2\n2,B,No,3\n",
        "sample;gene;value\nA;X;1,5\nB;X;2\nA;Y;3\nB;Y;4\n",
    ],
    "responses": [
        "sample,D,E\nA,1,>8\nB,2,3\n",
        'CELL_LINE_NAME,COSMIC_ID,DRUG_NAME,DRUG_ID,AUC\nA,906826,"D",1,0.5\nB,906827,D,1,0.7\n',
        "ENTITY_STABLE_ID\tNAME\tA\tB\nD\td\t1\t2\n",
    ],
    "samples": ["sample,tissue,alias\nA,lung,a | b\nB,skin,\n"],
}
PIECES = [
    *(b"", b",", b"\t", b";", b'"', b"\n", b"\r", b" ", b"#", b".", b"-", b">", b"0", b"e", b"\0"),
    *(b"NA", b"inf", b"1e999", b"\xff\xfe", b"\xe9", b"\xef\xbb\xbf", b"\xc2\xb2", b"9" * 30, b"A"),
]


@settings(max_examples=300)
@given(seed=st.integers(0, 2**32))
def test_mangled_files_give_a_cohort_or_our_own_error(cohort, seed):
    rng = random.Random(seed)
    files = {role: seeds[0].encode() for role, seeds in SEEDS.items()}
    role = rng.choices(list(SEEDS), [len(seeds) for seeds in SEEDS.values()])[0]
    content = rng.choice(SEEDS[role]).encode()
    for _ in range(rng.randint(1, 4)):
        start = rng.randint(0, len(content))
        end = start + rng.choice([0, 0, 1, 1, 3, 12, 200])
        content = content[:start] + rng.choice(PIECES) + content[end:]
    files[role] = content or b"\n"
    with contextlib.suppress(PemixError):
        matched = cohort(*files.values())
        assert matched.obs_names.is_unique
        assert np.isfinite(matched.obsm["responses"].to_numpy()).any(axis=1).all()
        assert not np.isinf(matched.X).any()
