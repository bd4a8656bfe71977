import io

import pandas as pd
import pytest

from pemix.simulation import fits
from pemix.simulation.studies import run_batch

SMALL = {"model": "M1", "p": 30}


def run(study, designs, replicates=(0,), seed=1, **options):
    task = {"study": study, "designs": designs, "options": options, "replicates": list(replicates)}
    return run_batch(task, seed)


def test_the_methods_rank_as_in_the_paper():
    results = run("accuracy", [{"model": "M1", "p": 200}], range(2))
    error = results.groupby("method")["coef_error"].mean()
    assert set(results["failure"]) == {""}
    assert error["oracle"] < 0.6
    assert error[["psem", "pem", "hdem"]].max() < error["pem_plain"] < error["initial"]
    assert error["initial"] < error["gllim"]
    assert results.query("method == 'oracle'")[["tpr", "fpr"]].to_numpy().tolist() == [[100, 0]] * 2


def test_a_replicate_depends_on_its_seed_and_not_on_its_batch():
    together = run("rate", [SMALL | {"n": 100}, SMALL | {"n": 200}], [0, 1])
    alone = run("rate", [SMALL | {"n": 200}], [1])
    pd.testing.assert_frame_equal(together.tail(3).reset_index(drop=True), alone, check_exact=True)
    other = run("rate", [SMALL | {"n": 200}], [1], seed=2)
    assert pd.concat([together, other]).query("method == 'oracle'")["coef_error"].is_unique


def test_a_grossly_wrong_variance_reaches_the_fit():
    right, wrong = run("variance", [{"delta": 1.0}], assumed=[1.0, 100.0])["coef_error"]
    assert wrong > 2 * right


def test_a_strong_response_helps_a_weak_one():
    results = run("responses", [{"delta": 0.5}], range(6)).query("response == 2")
    mean = results.groupby("method")[["coef_error", "label_error"]].mean()
    assert (mean.loc["mmlr"] < 0.75 * mean.loc["mlr"]).all()


def test_the_em_contracts_from_a_start_near_the_truth():
    near = run("iterations", [SMALL]).query("start == 'near'").set_index("iteration")
    # Each of two components starts half of the gap, 2 on each of ten genes, from the truth.
    assert near.loc[0, "coef_error"] == pytest.approx(20**0.5)
    assert near.loc[:10, "distance_to_limit"].is_monotonic_decreasing
    assert near.loc[20, "distance_to_limit"] < 1e-3


def test_bic_finds_a_mixture_only_where_there_is_one():
    results = run("components", [SMALL, SMALL | {"model": "single"}], largest=3)
    best = results.loc[results.groupby("model")["bic"].idxmin()]
    assert best["k"].tolist() == best["true_k"].tolist() == [2, 1]


def test_a_failed_fit_is_recorded_and_the_rest_go_on(monkeypatch):
    monkeypatch.setitem(fits.METHODS, "psem", lambda data, seed: 1 / 0)
    stored = pd.read_parquet(io.BytesIO(run("rate", [SMALL]).to_parquet()))
    assert stored["failure"].tolist() == ["", "ZeroDivisionError: division by zero", ""]
    assert stored["coef_error"].isna().tolist() == [False, True, False]
