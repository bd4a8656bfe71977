import numpy as np
import pandas as pd
import pytest

from pemix.cohort.new_samples import read_new_samples
from pemix.errors import PemixError
from tests.dose_tables import DOSES, IC50S, fitted, wells

EXPRESSION = "gene,A,B,C\nX,1,2,4\n"


def with_curve(values, doses=DOSES):
    own = pd.DataFrame({"sample": "Z", "drug": "D", "dose": doses, "viability": values})
    return pd.concat([wells({(f"S{at}", "D"): 0.1 * at for at in range(1, 13)}), own])


def test_known_curves_come_back(save):
    table, truth = fitted(save, wells()), pd.Series(IC50S).sort_index().to_numpy()
    area = 1 - np.log((truth + 10) / (truth + 0.003)) / np.log(10 / 0.003)
    assert table["ic50"].to_numpy() == pytest.approx(truth, rel=0.05)
    assert table["auc"].to_numpy() == pytest.approx(area, abs=0.01)
    assert table["emax"].to_numpy() == pytest.approx(truth / (truth + 10), abs=0.03)
    assert table["hill"].to_numpy() == pytest.approx(1, abs=0.15)
    assert set(table["flag"]) == {""} and set(table["doses"]) == {8}


def test_curves_with_other_doses_compare_over_one_range(save):
    table = pd.concat([wells({("A", "D"): 0.3}, DOSES[:-2]), wells({("B", "D"): 0.3}, DOSES[1:])])
    found = fitted(save, table)
    assert found["auc"].iloc[0] == pytest.approx(found["auc"].iloc[1], abs=0.005)
    assert found[["auc_from", "auc_to"]].to_numpy() == pytest.approx(np.array([[0.01, 1]] * 2))


@pytest.mark.parametrize(
    ("values", "doses", "flag", "censored", "auc"),
    [
        ([1] * 8, DOSES, "", "above", 1),
        ([0] * 8, DOSES, "", "below", 0),
        ([1, 1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6], DOSES, "rising", "above", 1),
        ([1.4] * 8, DOSES, "", "above", 1),
        ([9, 7, 8, 9, 6, 8, 7, 6], DOSES, "above control", "above", 1),
        ([1, 0], [0.1, 10], "few doses", "", np.nan),
        ([np.nan] * 8, DOSES, "few doses", "", np.nan),
        ([1] * 4, DOSES[:4], "short range", "above", np.nan),
        ([1] * 9 + [0.1], [*DOSES, 10, 10], "lone well", "above", 1),
    ],
)
def test_odd_curves_get_no_ic50_and_stop_nothing(save, values, doses, flag, censored, auc):
    found = fitted(save, with_curve(values, doses))
    own = found.loc["Z", "D"]
    assert (own["flag"], own["censored"]) == (flag, censored)
    assert own["auc"] == pytest.approx(auc, abs=0.03, nan_ok=True)
    assert np.isnan(own["ic50"]) and np.isnan(own["hill"])
    assert found["auc_to"].to_numpy() == pytest.approx(10)


@pytest.mark.parametrize("change", [lambda v: 0 * v, lambda v: 2 - v, lambda v: v.mask(v < 0.6)])
def test_no_response_depends_on_another_samples_viabilities(save, change):
    table = pd.concat([wells(noise=0.05), wells(doses=[0], noise=0.05)], ignore_index=True)
    changed = table["viability"].mask(table["sample"] == "C", change(table["viability"]))
    before, after = (fitted(save, t) for t in (table, table.assign(viability=changed)))
    pd.testing.assert_frame_equal(before.drop("C"), after.drop("C"), check_exact=True)
    assert not before.loc["C"].equals(after.loc["C"])


def test_an_erratic_curve_is_flagged(save):
    found = fitted(save, with_curve([0.1, 1.5, 0.1, 1.4, 0, 1.2, 0.1, 0.9]))
    assert found["flag"][found["flag"] != ""].to_dict() == {("Z", "D"): "poor fit"}


def test_no_ic50_is_given_unless_a_well_reaches_it(save):
    own = fitted(save, with_curve([1.2, 0.6, 1.2, 1, 0.9, 0.6, 0.52, 0.52])).loc["Z", "D"]
    assert own["emax"] < 0.5 and own["censored"] == "above"


def test_an_ic50_beyond_the_doses_reaches_the_cohort_as_censored(cohort):
    content = wells({("A", "D"): 1e-5, ("B", "D"): 1, ("C", "D"): 50}).to_csv(index=False)
    found = cohort(EXPRESSION, (content, {"summary": "log_ic50"}))
    assert list(found.obsm["responses"]["D"]) == pytest.approx([np.log10(0.003), 0, 1], abs=0.03)
    assert list(found.obsm["censored"]["D"]) == [-1, 0, 1]
    assert (found.uns["measure"], found.uns["sensitive"]) == ("log10 IC50", "low")
    for summary in ("auc", "emax"):
        found = cohort(EXPRESSION, (content, {"summary": summary}))
        assert "censored" not in found.obsm and found.uns["sensitive"] == "low"


def test_flags_are_counted_and_a_compound_without_curves_is_left_out(cohort):
    table = pd.concat([wells(), wells({("A", "F"): 1, ("B", "F"): 1}, [1])])
    found = cohort(EXPRESSION, table.to_csv(index=False))
    assert list(found.obsm["responses"]) == ["D", "E"]
    assert "2 curves flagged 'few doses'" in found.uns["warnings"][0]


def test_a_summary_of_fitted_values_is_refused(cohort):
    with pytest.raises(PemixError, match=r"`responses\.summary` is set, but does not apply"):
        cohort(EXPRESSION, ("sample,drug,AUC\nA,D,1\nB,D,2\n", {"summary": "emax"}))


@pytest.mark.parametrize("replicates", [2, 3])
def test_replicates_tell_the_variance_of_the_response(cohort, replicates):
    names = [f"S{at}x" for at in range(400)]
    table = wells({(name, "D"): 0.2 for name in names}, noise=0.08, replicates=replicates)
    expression = pd.DataFrame({"X": np.linspace(0, 9, 400)}, names).to_csv(index_label="sample")
    found = cohort(expression, table.to_csv(index=False))
    scatter = found.obsm["responses"]["D"].var()
    assert found.uns["curves"]["noise"].mean() == pytest.approx(scatter, rel=0.25)


def test_a_new_samples_ic50_is_in_the_unit_of_training(save):
    content = wells({("A", "X17.AAG"): 300}, 1000 * np.array(DOSES)).assign(unit="nM")
    ranges = {"17-AAG": {"range_low": -2, "range_high": 1, "unit": "uM"}}
    new = read_new_samples(
        {"path": save(EXPRESSION)},
        ["X"],
        {"path": save(content.to_csv(index=False))},
        ["17-AAG"],
        {"responses": {"summary": "log_ic50", "dose_ranges": ranges}},
    )
    assert new.uns["measure"] == "log10 IC50 (uM)"
    assert new.obsm["responses"].loc["A", "17-AAG"] == pytest.approx(np.log10(0.3), abs=0.02)


def test_a_fall_at_the_top_dose_alone_is_kept(save):
    own = fitted(save, with_curve([1] * 11 + [0.19], 10 / 2.0 ** np.arange(11, -1, -1))).loc[
        "Z", "D"
    ]
    assert own["flag"] == "lone well" and own["emax"] < 0.35
