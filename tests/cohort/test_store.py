import anndata
import pandas as pd
import pytest

from pemix.cohort.store import read_cohort, write_cohort
from pemix.errors import PemixError


@pytest.fixture
def awkward(cohort):
    responses = "sample,a/b,NA,_index,50%2F,Nutlin-3a (-)\nNA,1,2,3,4,5\n697,5,6,7,8,9\n"
    samples = "name,x/y,_index,.\nNA,1,2,3\n697,3,4,5\n"
    return cohort("gene,NA,697\nX,1,2\nC/D,3,\nNAN,4,5\n", responses, samples)


def test_round_trip(awkward, tmp_path):
    write_cohort(awkward, tmp_path / "cohort.h5ad")
    read = read_cohort(tmp_path / "cohort.h5ad")
    pd.testing.assert_frame_equal(read.to_df(), awkward.to_df())
    pd.testing.assert_frame_equal(read.obs, awkward.obs.infer_objects())
    pd.testing.assert_frame_equal(read.obsm["responses"], awkward.obsm["responses"])
    pd.testing.assert_frame_equal(read.uns["audit"], awkward.uns["audit"])
    assert (read.uns["warnings"], read.uns["detected"]) == ([], awkward.uns["detected"])
    plain = anndata.read_h5ad(tmp_path / "cohort.h5ad")
    assert list(plain.obsm["responses"]["Nutlin-3a (-)"]) == [9, 5]


def test_another_version_or_kind_of_file_is_refused(awkward, tmp_path, save):
    awkward.uns["format_version"] = 2
    write_cohort(awkward, tmp_path / "cohort.h5ad")
    with pytest.raises(PemixError, match="format version 2"):
        read_cohort(tmp_path / "cohort.h5ad")
    with pytest.raises(PemixError, match="cannot be read as a cohort"):
        read_cohort(save("text"))
