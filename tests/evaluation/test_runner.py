import numpy as np
import pytest
from scipy.stats import norm

from pemix.evaluation.fit_store import entries
from pemix.evaluation.methods import means
from pemix.evaluation.records import LAYERS, LAYERS_GIVEN_RESPONSES
from pemix.evaluation.tasks import WHOLE, Task
from tests.support import fit_task, small_cohort

TEST, SPLIT = np.arange(100) < 20, Task("split", 1)


def layer(record, name):
    return record.predictions[(LAYERS + LAYERS_GIVEN_RESPONSES).index(name)]


def fail_with(error):
    def method(training, k):
        raise error

    return method


def test_the_mean_has_its_closed_form(tmp_path):
    cohort = small_cohort()
    Y = cohort.obsm["responses"].to_numpy()
    record = fit_task(cohort, SPLIT, TEST, tmp_path, methods=["mean"])["mean", 1]
    normal = norm(Y[~TEST].mean(axis=0), Y[~TEST].std(axis=0) * 80 / 79)
    assert layer(record, "forecast")[3] == pytest.approx(normal.mean())
    assert layer(record, "upper")[3] == pytest.approx(normal.ppf(0.95), rel=1e-4)
    assert layer(record, "log_density") == pytest.approx(normal.logpdf(Y[TEST]), rel=1e-4)


def test_tissue_means_are_near_the_plain_ones_and_unseen_tissues_get_the_mean(tmp_path):
    cohort = small_cohort()
    cohort.obsm["responses"] += 50 * (cohort.obs[["tissue"]].to_numpy() == "lung")
    cohort.obs.iloc[:2, 0] = ["", "eye"]
    training = cohort[~TEST].obsm["responses"]
    plain = training.groupby(cohort.obs["tissue"]).mean().loc[cohort.obs["tissue"][2:20]]
    record = fit_task(cohort, SPLIT, TEST, tmp_path, methods=["tissue_mean"])["tissue_mean", 1]
    assert layer(record, "forecast")[2:] == pytest.approx(plain.to_numpy(), abs=0.1)
    assert layer(record, "forecast")[:2] == pytest.approx(np.tile(training.mean(), (2, 1)))


def test_with_no_tissue_known_the_tissue_mean_is_the_mean(tmp_path):
    cohort = small_cohort()
    cohort.obs["tissue"] = ""
    records = fit_task(cohort, SPLIT, TEST, tmp_path, methods=["mean", "tissue_mean"])
    assert layer(records["tissue_mean", 1], "forecast") == pytest.approx(
        layer(records["mean", 1], "forecast")
    )


def test_a_failed_fit_is_recorded_and_tried_again_next_time(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(means, "mean", fail_with(ArithmeticError("singular")))
        records = fit_task(small_cohort(), SPLIT, TEST, tmp_path, methods=["mean", "ridge"])
    assert [record.error for record in records.values()] == ["ArithmeticError: singular", ""]
    assert fit_task(small_cohort(), SPLIT, TEST, tmp_path, methods=["mean"])["mean", 1].error == ""


def test_running_out_of_memory_fails_the_job_so_that_it_is_retried(tmp_path, monkeypatch):
    monkeypatch.setattr(means, "mean", fail_with(MemoryError()))
    with pytest.raises(MemoryError):
        fit_task(small_cohort(), SPLIT, TEST, tmp_path, methods=["mean"])


def fits_in(folder):
    return {found for path in folder.rglob("*.fits") for found in entries(path.parent)}


@pytest.mark.parametrize(
    ("change", "new_fits"),
    [
        ({}, 0),
        ({"components": [2, 3]}, 1),
        ({"methods": ["mean", "mmlr", "ridge"]}, 1),
        ({"mixture": {"intercept": "shared"}}, 1),
        ({"seed": 2}, 2),
        ({"screening": {"genes": 9}}, 1),
    ],
)
def test_only_what_a_change_affects_is_fitted_again(change, new_fits, tmp_path):
    settings = {"methods": ["mean", "mmlr"], "components": [2]}
    fit_task(small_cohort(), SPLIT, TEST, tmp_path, **settings)
    before = fits_in(tmp_path)
    fit_task(small_cohort(), SPLIT, TEST, tmp_path, **settings | change)
    assert len(fits_in(tmp_path) - before) == new_fits


def test_a_fit_is_the_same_whatever_else_is_fitted_and_after_a_damaged_cache(tmp_path):
    together = fit_task(small_cohort(), SPLIT, TEST, tmp_path, methods=["lasso", "mlr", "gated"])
    assert fits_in(tmp_path)
    for path in tmp_path.rglob("*.fits"):
        path.write_bytes(path.read_bytes()[:100])
    alone = fit_task(
        small_cohort(), SPLIT, TEST, tmp_path, methods=["gated", "mlr"], components=[3]
    )
    for key, record in alone.items():
        assert np.array_equal(record.predictions, together[key].predictions)


def test_the_whole_cohort_keeps_its_models_and_is_also_fitted_with_one_component(tmp_path):
    records = fit_task(small_cohort(), WHOLE, np.zeros(100, bool), tmp_path, methods=["mlr"])
    assert {key: len(r.models) for key, r in records.items()} == {("mlr", k): 3 for k in (1, 2, 3)}


@pytest.mark.parametrize(
    ("samples", "named", "fitted"),
    [(45, None, [1, 2]), (100, None, [1, 2, 3, 4]), (45, [2, 6], [2, 6])],
)
def test_a_default_k_needs_samples_and_a_named_one_does_not(samples, named, fitted, tmp_path):
    test = np.arange(samples) % 5 == 0
    records = fit_task(
        small_cohort(n=samples),
        Task("split", 1),
        test,
        tmp_path,
        methods=["gllim"],
        components=named,
    )
    assert [k for _, k in records] == fitted
