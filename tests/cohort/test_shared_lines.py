import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

from pemix.cohort.shared_lines import shared_lines
from tests.panel import IDS, LINES, X, Y, text


def shared_samples(cohort, other):
    return shared_lines(cohort, other, "validation").mask


def comparison_caution(cohort, other):
    return shared_lines(cohort, other, "validation").caution


def lines(names, values=None):
    return AnnData(
        pd.DataFrame(np.zeros((len(names), 1)) if values is None else values, names).rename(
            columns=str
        )
    )


def test_any_line_that_could_have_been_seen_counts_as_shared(named_cohort):
    seen = ["ACH-900001", "KM-H2", "RKN_OVARY", "X22RV1_PROSTATE"]
    training = named_cohort(seen, seen, "ModelID,name,COSMICID\nACH-900001,SK-BR-3,900001\n")
    shared = ["SKBR3_BREAST", "DATA.900001", "KMH-2", "RKN_SOFT_TISSUE", "22Rv1"]
    unseen = ["ACH-900002", "MCF7", "SKBR5"]
    other = named_cohort(shared + unseen, shared + unseen)
    assert set(other.obs_names[~shared_samples(training, other)]) == set(unseen)


@pytest.mark.parametrize("through", ["expression", "samples"])
def test_names_under_any_heading_show_the_overlap(cohort, named_cohort, through):
    training = named_cohort(LINES[:5], LINES[:5])
    by_id, labels = X.set_axis(IDS), [line.replace("-", "").upper() for line in LINES]
    table = text(["id", "label"], *zip(IDS, labels, strict=True)) if through == "samples" else None
    other = cohort(
        (by_id if table else by_id.assign(label=labels)).to_csv(), Y.set_axis(IDS).to_csv(), table
    )
    assert list(other.obs_names[shared_samples(training, other)]) == IDS[:5]
    assert comparison_caution(training, other) == ""


@pytest.mark.parametrize("form", ["ACH-7{:05d}", "GSM{}", "CL{:04d}"])
def test_cohorts_that_cannot_be_compared_say_so(cohort, form):
    def named(names):
        return cohort(*(table.set_axis(names).to_csv(index_label="sample") for table in (X, Y)))

    training, other = named(LINES), named([form.format(at) for at in range(12)])
    assert "the two cohorts cannot be compared by name" in comparison_caution(training, other)
    assert comparison_caution(training, named([f"Z{line}" for line in LINES])) == ""


def test_a_known_relative_or_another_stock_is_no_unseen_line(named_cohort):
    training = named_cohort(seen := ["SW480", "A549", "MCF7"], seen)
    other = named_cohort(names := ["SW-620", "A549/ATCC", "SW48", "HT-29"], names)
    assert set(other.obs_names[~shared_samples(training, other)]) == {"SW48", "HT-29"}


@pytest.mark.parametrize("form", ["{}_DMSO", "ctrl {}", "exp3.{}.24h", "sh{}", "{}parental"])
@pytest.mark.parametrize("theirs", ["{}", "{}_RNA"])
def test_a_prefix_or_suffix_hides_no_line(form, theirs):
    known = ["A549", "MCF-7", "HT-29", "K-562", "SK-MEL-28", "NCI-H460", "HCT116", "PC-3"]
    known += ["DU145", "786-O", "U2OS", "HeLa"]
    strangers = ["A498", "SK-MEL-2", "NCI-H46", "HCT15", "RKO", "T47D"]
    ours, other = lines([*map(form.format, known)]), lines([*map(theirs.format, known + strangers)])
    assert list(shared_samples(ours, other)) == [True] * 12 + [False] * 6
    assert shared_samples(other, ours).all()


def test_serial_numbers_of_two_laboratories_are_not_the_same_lines():
    ours, other = (lines([f"{kind}_{at:03d}" for at in range(20)]) for kind in ("ORG", "PDX"))
    assert not shared_samples(ours, other).any()


@pytest.mark.parametrize(("genes", "certain"), [(300, False), (2000, True)])
def test_expression_shows_the_same_samples_under_other_ids(genes, certain):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(100, genes))
    ours = lines(
        [f"ACH-{at:06d}" for at in range(40)], values[:40] + rng.normal(size=(40, genes)) / 2
    )
    other = lines([f"line {at} b" for at in range(70)], values[30:])
    assert list(shared_samples(ours, other)) == [True] * 10 + [False] * 60
    assert list(shared_samples(other, ours)) == [False] * 30 + [True] * 10
    assert bool(comparison_caution(ours, other)) != certain
