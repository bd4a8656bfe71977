"""`transform: auto`, and the rows of one gene."""

import numpy as np
import pandas as pd
import pytest
import yaml

from pemix import PemixError, load_model
from tests.panel import RESPONSES, X, text
from tests.steps import run_steps
from tests.support import small_cohort

LOGS = pd.DataFrame(np.random.default_rng(0).uniform(1, 11, (12, 40)), X.index).add_prefix("G")
LOGS = LOGS.sort_index(axis=1)
TPM, COUNTS = 2**LOGS - 1, (2**LOGS).round().mul(np.arange(1, 13), axis=0)
CPM = np.log2(1e6 * COUNTS.div(COUNTS.sum(axis=1), axis=0) + 1)
WILD = LOGS.assign(G0=[900.5, *LOGS["G0"][1:]])


@pytest.mark.parametrize(
    ("given", "chosen", "expected"),
    [(LOGS, "none", LOGS), (TPM, "log2p1", LOGS), (COUNTS, "log2cpm", CPM), (WILD, "none", WILD)],
)
def test_auto_logs_what_is_not_logged(cohort, given, chosen, expected):
    found = cohort(given.to_csv(), RESPONSES)
    assert found.uns["transforms"]["expression"] == chosen
    np.testing.assert_allclose(found.X, expected)


@pytest.mark.parametrize(
    ("given", "transform", "message"),
    [
        (pd.concat([LOGS[:10], TPM[10:]]), "auto", "two scales: 'LU-2', 'MRQ'"),
        (LOGS, "log2p1", "logged already"),
        (LOGS.assign(reads=1e7 + np.arange(12)), "auto", "only in 'reads'"),
        (COUNTS.iloc[:, :5], "auto", "too few to correct for sequencing depth"),
        (TPM - 5, "auto", "below 0"),
    ],
)
def test_what_cannot_be_right_is_refused_until_taken_as_it_is(cohort, given, transform, message):
    with pytest.raises(PemixError, match=f"{message}.*`expression.transform`"):
        cohort((given.to_csv(), {"transform": transform}), RESPONSES)
    np.testing.assert_allclose(cohort((given.to_csv(), {"transform": "none"}), RESPONSES).X, given)


def test_the_model_and_the_replay_record_the_choice(tmp_path):
    linear = small_cohort()
    linear.X = 2**linear.X
    out = run_steps(tmp_path, linear, methods=["ridge"], splits={"repeats": 2})
    assert load_model(out / "model.npz").transforms == {"expression": "log2p1", "responses": "none"}
    assert yaml.safe_load((out / "replay.yaml").read_text())["expression"]["transform"] == "log2p1"


def test_one_symbol_under_two_ids_is_never_averaged(expression):
    content = text(
        ["gene_id", "symbol", "A", "B"],
        *(["ENSG00000999991", "EGFR", 0, 1], ["ENSG00000146648", "EGFR", 63, 255]),
        *(["ENSG00000999992", "NEW1", 3, 5], ["ENSG00000999993", "NEW1", 4, 10]),
    )
    assert expression(content, transform="log2p1").to_dict("list") == {
        "EGFR": [6, 8],
        "NEW1": [3, 4],
    }
    assert list(expression(content)) == ["EGFR", "ENSG00000999992", "ENSG00000999993"]


def test_transcripts_do_not_pass_for_genes(expression):
    content = "Name,A,B\nENST00000000001.1,1,2\nENST00000000002.1,3,4\n"
    with pytest.raises(PemixError, match=r"rows are transcripts.*`expression.columns.gene`"):
        expression(content)
    assert expression(content, columns={"gene": "Name"}).shape == (2, 2)
