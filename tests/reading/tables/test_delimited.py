import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pemix.errors import PemixError
from pemix.reading import limits
from pemix.reading.tables import text_table as cells

CLEAN = "gene,0123,1E5,Lé-1\nEGFR,1.5,2.25,-3\nNA,4,,6.125\nNAN,7,8,0.009\n"
EXPECTED = pd.DataFrame(
    {"EGFR": [1.5, 2.25, -3], "NA": [4, np.nan, 6.125], "NAN": [7, 8, 0.009]},
    index=["0123", "1E5", "Lé-1"],
)
TABS = CLEAN.replace(",", "\t")
SAVED_AS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": TABS.encode("utf-16"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": '"'
    + TABS.replace(".", ",").replace("\t", '","').replace("\n", '"\n"')[:-1],
    "pipes": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",,", ",NA,").replace(",", "  "),
    "padded cells": CLEAN.replace(",", " , "),
    "title": "Expression of May\n\n" + CLEAN,
    "padded title": "Expression,,,\n,,,\n" + CLEAN,
    "title with commas": "Expression, log2, May\n" + CLEAN,
    "comments": "# a, b, c, d\n# e\n" + CLEAN + "# end\n",
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "trailing tabs": TABS.replace("\n", "\t\t\n"),
    "trailing tabs on rows only": TABS.replace("\n", "\t\n").replace("\t\n", "\n", 1),
    "indented": "," + CLEAN.replace("\n", "\n,"),
    "short header of R": TABS.removeprefix("gene\t"),
    "row numbers": ",gene,0123,1E5,Lé-1\n2,EGFR,1.5,2.25,-3\n0,NA,4,,6.125\n1,NAN,7,8,0.009\n",
    "names last": "0123,1E5,Lé-1,\n1.5,2.25,-3,EGFR\n4,,6.125,NA\n7,8,0.009,NAN\n",
    "other case": CLEAN.replace("gene", "GENE"),
    "total row": CLEAN + "Total,12.5,10.25,3.134\n",
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_saved_form_gives_the_clean_table(expression, form):
    pd.testing.assert_frame_equal(expression(SAVED_AS[form], known=["0123"]), EXPECTED)


def test_a_guessed_code_page_is_announced_and_can_be_overruled(expression):
    content = "gene,Жук\nEGFR,1\n".encode("cp1251")
    assert "cp1252 (`expression.encoding`)" in expression(content).attrs["notes"].detected[0]
    assert list(expression(content, encoding="cp1251").index) == ["Жук"]


@pytest.mark.parametrize("name", ["\u22658", "\u03b2-cat", "5 \xb5M", "\xc5"])
def test_valid_utf8_is_never_taken_for_a_code_page(expression, name):
    assert list(expression(f"gene,{name}\nX,1\n".encode()).index) == [name]


def test_quoted_fields_hold_separators_quotes_and_line_ends(expression):
    table = expression('gene,note,A,B\n"X,1","5"" end\nof it",1,2\nY,5" end,3,4\n')
    assert table.to_dict("list") == {"X,1": [1, 2], "Y": [3, 4]}


def test_the_header_line_and_separator_can_be_given(expression):
    table = expression("a;b;c\ngene;A;B\nX;1;2\n", header_line=2, separator="semicolon")
    assert table.to_dict() == {"X": {"A": 1, "B": 2}}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "\nTP53,1,2", "line 6: the row has 3 fields"),
        (CLEAN + "TP53,1,2,3,4\n", "line 5: the row has 5 fields"),
        (CLEAN + "TP53,1,high,3\n", "line 5: in column '1E5', 'high' is not a number"),
        (CLEAN + '"TP53,1,2,3\nKRAS,1,2,3\n', "line 5: a quotation mark is never closed"),
        ("Expression, log2, of, May\n" + CLEAN, "line 2: .*`expression.header_line`"),
        ("gene,A,B\nX,1,5,2\nY,2,5,3\n", "one field more than the header"),
        ("gene,A,B\n", "no rows of data"),
        ("EGFR,1.5,2.5\nTP53,3.5,4.5\n", "the header holds values"),
        ("A,B\n1.5,2.5\n3.5,4.5\n", "the rows start with numbers"),
        ("gene,A,,C\nX,1,2,3\n", "column 3 has values but no name"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary data"),
    ],
)
def test_a_broken_table_is_refused_with_place_and_cause(expression, content, message):
    with pytest.raises(PemixError, match=message):
        expression(content)


def test_batches_do_not_show_in_values_or_line_numbers(expression, monkeypatch):
    monkeypatch.setattr(cells, "_PIECE", 4)
    text = "gene,A,B\n" + "".join(f"G{at:03d},{at},{at}.5\n" for at in range(400))
    np.testing.assert_array_equal(expression(text), np.arange(400) + np.array([[0], [0.5]]))
    with pytest.raises(PemixError, match="line 402: in column 'B'"):
        expression(text + "LAST,1,oops\n")


@pytest.mark.parametrize("side", ["rows", "columns"])
def test_a_table_past_the_limit_is_refused(expression, side):
    names = [f"N{at}" for at in range(limits.MAX_NAMES + 1)]
    tall = "gene,A\n" + ",1\n".join(names) + ",1\n"
    wide = "gene," + ",".join(names) + "\nX" + ",1" * len(names) + "\n"
    with pytest.raises(PemixError, match=f"limit of 100,000 {side}"):
        expression(tall if side == "rows" else wide)


NAMES = st.text('abXY019-_/,;|"é<=& ', max_size=6).map(
    lambda text: "n" + " ".join(text.split()) + "q"
)


@given(
    data=st.data(),
    samples=st.lists(NAMES, min_size=2, max_size=5, unique=True),
    genes=st.lists(NAMES.map("g".__add__), min_size=2, max_size=5, unique=True),
    separator=st.sampled_from(",;\t"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n"]),
    transposed=st.booleans(),
)
def test_round_trip(
    expression, data, samples, genes, separator, quoting, encoding, line_end, transposed
):
    cell = st.floats(allow_infinity=False, allow_nan=False) | st.just(np.nan)
    row = st.lists(cell, min_size=len(genes), max_size=len(genes))
    table = pd.DataFrame([data.draw(row) for _ in samples], index=samples, columns=sorted(genes))
    table.iloc[0, 0] = 0.5
    text = io.StringIO()
    written = table if transposed else table.T
    written.to_csv(text, sep=separator, quoting=quoting, lineterminator=line_end)
    read = expression(text.getvalue().encode(encoding), known=samples)
    pd.testing.assert_frame_equal(read, table, check_exact=True)


@pytest.mark.parametrize(
    ("header", "small"),
    [
        ("sample,gene,value", {"MAX_LONG_ROWS": 1500}),
        ("gene,A,B", {"MAX_VALUES": 3000}),
        ("gene,A,B", {"MAX_NAMES": 1500}),
    ],
)
def test_a_large_file_is_counted_before_it_is_parsed(expression, monkeypatch, header, small):
    monkeypatch.setattr(limits, "HELD_BYTES", 2000)
    for name, limit in small.items():
        monkeypatch.setattr(limits, name, limit)
    rows = [f"N{at},7,{'never reached' if at == 1000 else 1}\n" for at in range(2000)]
    with pytest.raises(PemixError, match="over the limit"):
        expression(gzip.compress(f"{header}\n{''.join(rows)}".encode()))


def test_a_large_file_is_streamed_to_the_same_values(expression, monkeypatch):
    text = "gene,A,B\n" + "".join(f"G{at},{at / 99},1.5\n" for at in range(2000))
    whole = expression(text)
    monkeypatch.setattr(limits, "HELD_BYTES", 2000)
    assert expression(gzip.compress(text.encode())).equals(whole)


def test_a_stray_quotation_mark_swallows_no_rows(expression):
    with pytest.raises(PemixError, match="line 402: a quotation mark"):
        rows = "".join(f"G{at},x,1,2\n" for at in range(400))
        expression(f'gene,note,A,B\n{rows}X,"5 end,1,2\nY,3" end,3,4\nZ,x,5,6\n')


def test_running_out_of_memory_is_an_error_in_words(cohort, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(cells.Cells, "add_columns", exhausted)
    with pytest.raises(PemixError, match=r"\(expression\): there is not enough memory"):
        cohort(CLEAN, "sample,D\n0123,1\n")
