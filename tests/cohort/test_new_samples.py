import numpy as np
import pytest

from pemix.cohort.new_samples import read_new_samples
from pemix.errors import PemixError


@pytest.mark.parametrize(
    "content", [",EGFR (1956),tp53,Z\nP1,3,0,1\n", ",P1\nZ,1\ntp53,0\nEGFR,3\n"]
)
def test_the_models_genes_settle_orientation_and_spelling(save, content):
    source = {"path": save(content), "transform": "log2p1"}
    samples = read_new_samples(source, ["EGFR", "TP53"], compounds=["D"])
    assert samples.to_df().to_dict("index") == {"P1": {"EGFR": 2, "TP53": 0, "Z": 1}}
    assert samples.obsm["responses"]["D"].isna().all()


def test_every_sample_stays_and_responses_are_missing_where_unknown(save):
    expression = {"path": save("gene,B-1,A,C\nX,1,1,\n")}
    responses = {"path": save("sample,drug,AUC\nB1,d,5\nELSE,d,6\n")}
    samples = read_new_samples(expression, ["X"], responses, ["E", "D"])
    assert list(samples.obs_names) == ["A", "B-1", "C"]
    assert list(samples.obsm["responses"]) == ["E", "D"]
    np.testing.assert_array_equal(samples.obsm["responses"]["D"], [np.nan, 5, np.nan])
    assert samples.uns["warnings"] == []
    with pytest.raises(PemixError, match=r"no compound 'E'.*Name them as the model does"):
        read_new_samples(expression, ["X"], responses, ["E"])


def test_responses_of_other_samples_only_are_a_mistake(save):
    with pytest.raises(PemixError, match="no shared samples"):
        read_new_samples({"path": save("gene,A\nX,1\n")}, ["X"], {"path": save(",D\nB,1\n")}, ["D"])
