import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pemix.config.resolve import resolve
from pemix.errors import PemixError
from pemix.evaluation.splits import held_out, inner_folds, make_splits, panel_table
from tests.support import small_cohort


def held_out_names(cohort, **settings):
    splits = make_splits(cohort, config := resolve({"splits": {"repeats": 5}} | settings))
    panel_table(cohort, splits, config)
    return splits[splits["test"]].groupby("split")["sample"].agg(frozenset).tolist()


def test_splits_depend_on_the_seed_and_the_names_alone():
    cohort = small_cohort()
    drawn = held_out_names(cohort)
    assert len(set(drawn)) == 5
    assert {len(names) for names in drawn} == {20}
    assert held_out_names(small_cohort(seed=9)[::-1]) == drawn
    assert held_out_names(cohort, splits={"repeats": 8})[:5] == drawn
    assert held_out_names(cohort, seed=2) != drawn


@pytest.mark.parametrize(("fraction", "folds"), [(0.2, 5), (0.333, 3), (0.1, 10), (0.5, 2)])
def test_successive_splits_test_each_unit_once(fraction, folds):
    groups = [f"line{i // 3 if i < 30 else i}" for i in range(97)]
    tests = np.array([held_out(groups, 1, split + 1, fraction) for split in range(2 * folds)])
    assert (tests.reshape(2, folds, -1).sum(axis=1) == 1).all()
    assert np.abs(tests.sum(axis=1) - 97 / folds).max() < 3
    assert (tests[0] != tests[folds]).any()


def test_a_fraction_that_does_not_divide_the_cohort_is_kept():
    names = [f"line{i}" for i in range(100)]
    assert [held_out(names, 1, 1, share).sum() for share in (0.3, 0.7, 0.15)] == [30, 70, 15]


@given(
    st.lists(st.sampled_from("abcdefg"), min_size=2).filter(lambda g: len(set(g)) > 1),
    st.floats(0.01, 0.99),
)
def test_a_group_is_never_on_both_sides_and_no_side_is_empty(groups, fraction):
    test, groups = held_out(groups, 1, 1, fraction), np.array(groups)
    assert 0 < test.sum() < len(test)
    assert not set(groups[test]) & set(groups[~test])


def test_inner_folds_keep_groups_whole_and_cover_every_row():
    groups = np.repeat(list("abcdefghij"), 3)
    folds = inner_folds(list(groups), seed=0)
    assert sorted(np.concatenate([rows for _, rows in folds])) == list(range(30))
    assert all(not set(groups[train]) & set(groups[rows]) for train, rows in folds)


@pytest.mark.parametrize(
    ("n", "settings", "message"),
    [
        (11, {}, "leaves 8 to train on.*10 are needed"),
        (25, {}, "K = 8 needs 24. Keep components at 6 or below"),
    ],
)
def test_impossible_splits_are_refused(n, settings, message):
    with pytest.raises(PemixError, match=message):
        held_out_names(small_cohort(n=n), **settings)
