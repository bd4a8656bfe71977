import numpy as np
import pandas as pd
import pytest

from pemix.simulation.summaries import summarise, table4, troubles

FITS = pd.DataFrame(
    {
        "method": "pem",
        "delta": 0.75,
        "assumed": [1.5, 1.5, 1.5, 1.5, 9.0],
        "coef_error": [1.0, 2.0, 6.0, np.nan, 1.0],
        "converged": [True, False, True, None, True],
        "failure": ["", "", "", "ValueError: no", ""],
    }
)


def test_a_cell_counts_its_failures_and_finds_the_papers_figure():
    known, unknown = summarise("variance", FITS).itertuples()
    assert (known.replicates, known.failed) == (4, 1)
    assert (known.coef_error, known.coef_error_median) == (3, 2)
    assert known.coef_error_se == pytest.approx((7 / 3) ** 0.5)
    assert known.paper_coef_error == 2.43
    assert np.isnan(unknown.paper_coef_error)


def test_troubles_tell_failures_from_unconverged_fits():
    listed = troubles({"variance": FITS})
    assert listed["fits"].tolist() == [1, 1]
    assert listed["trouble"].str[:10].tolist() == ["Reached th", "ValueError"]


def test_a_replicate_with_a_failed_k_is_no_correct_choice():
    fits = pd.DataFrame(
        {"model": "M1", "true_k": 2, "replicate": np.repeat(range(4), 2), "k": [1, 2] * 4}
    ).assign(bic=[5, 4, 5, 3, 1, 2, np.nan, 1])
    (row,) = summarise("components", fits).itertuples()
    assert (row.chose_1, row.chose_2, row.failed, row.correct_percent) == (1, 2, 1, 50)


def test_table4_matches_rows_by_method_and_k():
    summary = pd.DataFrame({"method": ["lasso", "mmlr"], "k": [1, 5], "assigned_mse": [0.9, 0.2]})
    summary = summary.assign(
        splits=3, failed=0, forecast_mse=1, forecast_mse_se=0, assigned_mse_se=0
    )
    table = table4(summary, summary[::-1].assign(assigned_mse=[0.3, 1.4]))
    assert table["paper_mse"].tolist() == [0.948, 0.237]
    assert table["shuffled_assigned_mse"].tolist() == [1.4, 0.3]
