import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pemix.config.resolve import resolve
from pemix.errors import PemixError
from pemix.evaluation.splits import held_out, inner_folds, make_splits
from tests.support import small_cohort


def held_out_names(cohort, **settings):
    splits = make_splits(cohort, resolve({"splits": {"repeats": 5}} | settings))
    return splits[splits["test"]].groupby("split")["sample"].agg(frozenset).tolist()


def test_splits_depend_on_the_seed_and_the_names_alone():
    cohort = small_cohort()
    drawn = held_out_names(cohort)
    assert len(set(drawn)) == 5
    assert {len(names) for names in drawn} == {20}
    assert held_out_names(small_cohort(seed=9)[::-1]) == drawn
    assert held_out_names(cohort, splits={"repeats": 8})[:5] == drawn
    assert held_out_names(cohort, seed=2) != drawn


def test_every_sample_is_held_out_about_equally_often():
    names = [f"line{i}" for i in range(20)]
    share = np.mean([held_out(names, 1, split, 0.25) for split in range(2000)], axis=0)
    assert share == pytest.approx(0.25, abs=0.04)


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
        (11, {}, "leaves 9 to train on.*10 are needed"),
        (25, {}, "K = 8 needs 24. Keep components at 6 or below"),
        (100, {"splits": {"group": "donor"}}, "no such column. It has: tissue, patient"),
    ],
)
def test_impossible_splits_are_refused(n, settings, message):
    with pytest.raises(PemixError, match=message):
        held_out_names(small_cohort(n=n), **settings)
