import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri
from sklearn.metrics import roc_auc_score

from pemix.tables.concordance import concordance
from pemix.tables.predictions import COLUMNS
from pemix.tables.validation import validation_table
from tests.support import study_of

RNG = np.random.default_rng(0)
TRUTH = RNG.normal(size=80)
FORECAST = (TRUTH + RNG.normal(size=80)).round(0)


def test_two_classes_give_scikit_learns_auroc():
    value, lower, upper = concordance(FORECAST, 1.0 * (TRUTH > 0), np.zeros(80))
    assert value == pytest.approx(roc_auc_score(TRUTH > 0, FORECAST))
    assert 0.5 < lower < value < upper < 1


def test_censored_times_give_lifelines_index_either_way_round():
    theirs = pytest.importorskip("lifelines.utils").concordance_index
    times, censored = np.exp(TRUTH).round(1), 1.0 * (np.arange(80) % 3 == 0)
    for sign in (1, -1):
        ours = concordance(sign * FORECAST, sign * times, sign * censored)[0]
        assert ours == pytest.approx(theirs(times, FORECAST, 1 - censored))


def test_a_perfect_ranking_of_few_samples_has_newcombes_interval():
    value, lower, upper = concordance(np.arange(10.0), 1.0 * (np.arange(10) > 7), np.zeros(10))
    shared = (1 - lower) / (2 - lower) + lower / (1 + lower)
    variance = lower * (1 - lower) * (1 + ((2 + 8) / 2 - 1) * shared) / (2 * 8)
    assert (value, upper) == (1, 1) and 1 - lower == pytest.approx(ndtri(0.975) * variance**0.5)


@pytest.mark.parametrize("auroc", [0.5, 0.7, 0.9])
@pytest.mark.parametrize(("responders", "others", "each"), [(2, 22, 1), (1, 9, 1), (8, 12, 3)])
def test_the_interval_holds_for_small_classes_and_for_groups(responders, others, each, auroc):
    rng, patients = np.random.default_rng(1), np.repeat(np.arange(responders + others), each)
    outcome, covered = 1.0 * (patients < responders), []
    for _ in range(400):
        noise = 0.95 * rng.normal(size=responders + others)[patients]
        noise += np.sqrt(1 - 0.95**2) * rng.normal(size=len(patients))
        forecast = np.sqrt(2) * ndtri(auroc) * outcome + noise
        _, lower, upper = concordance(forecast, outcome, 0 * outcome, patients)
        covered.append(lower <= auroc <= upper)
    assert np.mean(covered) >= 0.92


def test_copies_of_a_sample_do_not_narrow_the_interval():
    outcome, patients = 1.0 * (TRUTH > 0), np.repeat(np.arange(80), 3)
    once = concordance(FORECAST, outcome, np.zeros(80))
    thrice = concordance(FORECAST[patients], outcome[patients], np.zeros(240), patients)
    assert thrice == pytest.approx(once)


def test_the_validation_table_counts_a_patients_samples_once():
    def scores(copies):
        patients = np.repeat(np.arange(80), copies)
        names = [f"S{at}" for at in range(len(patients))]
        rows = pd.DataFrame({"sample": names, "observed": 1.0 * (TRUTH > 0)[patients]})
        rows = rows.assign(method="ridge", k=1, split=0, compound="X", chosen=True)
        others = set(COLUMNS) - set(rows)
        rows = rows.assign(**dict.fromkeys(others, FORECAST[patients]))
        table = validation_table(rows, study_of(names, ["X"], near_copy_of=patients))
        return table[["concordance_lower", "forecast_mse_se"]].iloc[-1].tolist()

    assert scores(3) == pytest.approx(scores(1))
