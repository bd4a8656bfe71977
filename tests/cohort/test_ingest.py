import hashlib

import pytest

from pemix.cohort.assemble import match_inputs
from pemix.cohort.ingest import load_inputs, read_inputs, write_inputs
from pemix.errors import PemixError

EXPRESSION = ",NA,0123,0123\nX,1,2,4\nY,3,4,6\n"
RESPONSES = ",a/b\n0123,>1\nNA,2\n"


@pytest.mark.parametrize("samples", [None, "name,tissue,a/b\nNA,lung,1\n0123,,2\n"])
def test_stored_inputs_give_the_same_cohort(settings_for, tmp_path, samples):
    settings = settings_for(EXPRESSION, RESPONSES, samples, compounds=["a/b"])
    inputs = read_inputs(settings)
    write_inputs(inputs, tmp_path)
    direct, stored = match_inputs(inputs, settings), match_inputs(load_inputs(tmp_path), settings)
    assert stored.to_df().to_dict() == {"Y": {"0123": 5, "NA": 3}, "X": {"0123": 3, "NA": 1}}
    assert stored.obs.equals(direct.obs)
    assert stored.obsm["responses"].equals(direct.obsm["responses"])
    assert stored.uns["warnings"] == direct.uns["warnings"]
    assert stored.uns["inputs"].equals(direct.uns["inputs"])


def test_a_local_file_is_held_to_its_checksum(cohort):
    right = hashlib.sha256(RESPONSES.encode()).hexdigest()
    matched = cohort(EXPRESSION, (RESPONSES, {"sha256": right.upper()}), compounds=["a/b"])
    assert matched.uns["inputs"].set_index("role").loc["responses", "sha256"] == right
    with pytest.raises(PemixError, match=f"checksum {right}"):
        cohort(EXPRESSION, (RESPONSES, {"sha256": "0" * 64}))


def test_a_missing_file_is_named(cohort, tmp_path):
    with pytest.raises(PemixError, match=r"absent\.csv \(responses\): cannot be opened"):
        cohort(EXPRESSION, tmp_path / "absent.csv")
