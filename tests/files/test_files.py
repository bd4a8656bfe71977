import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pemix.files import atomic
from pemix.files.tables import format_tsv, read_tsv, write_tsv


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing_else(tmp_path):
    target = tmp_path / "table.tsv"
    target.write_text("old")
    with pytest.raises(OSError, match="full"), atomic(target) as partial:
        partial.write_text("ne")
        raise OSError("full")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_formulas_are_guarded_and_numbers_are_not():
    table = pd.DataFrame({"gene": ["=1+1", "-x", "@y", " +z", "TP53"], "=n": [-1.5, 2, 3, 4, 5]})
    assert format_tsv(table).splitlines() == [
        "gene\t'=n", "'=1+1\t-1.5", "'-x\t2", "'@y\t3", "' +z\t4", "TP53\t5",
    ]  # fmt: skip


@given(
    st.lists(
        st.sampled_from(["NA", "0123", "1E5"]) | st.text("=+-@'\"\t\n é1", min_size=1), min_size=1
    )
)
def test_names_come_back_unchanged(tmp_path_factory, names):
    path = tmp_path_factory.mktemp("tsv") / "table.tsv"
    write_tsv(path, pd.DataFrame({"sample": names, "value": 1.0}))
    assert read_tsv(path)["sample"].tolist() == names


def test_a_column_of_names_that_are_all_missing_is_still_text(tmp_path):
    write_tsv(tmp_path / "table.tsv", pd.DataFrame({"tissue": ["", ""], "n": [1, 2]}))
    assert read_tsv(tmp_path / "table.tsv")["tissue"].str.len().isna().all()
