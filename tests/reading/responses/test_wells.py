import re

import numpy as np
import pandas as pd
import pytest

from pemix.errors import PemixError
from tests.dose_tables import by_dose, fitted, wells

T = wells()
V, DOSE, IS_A = T["viability"], T["dose"], T["sample"] == "A"
EXPRESSION = "gene,A,B,C\nX,1,2,4\n"
CONTROLS = wells(doses=[0])


def with_values(heading, values):
    return T.drop(columns="viability").assign(**{heading: values})


def with_doses(heading, values):
    return T.drop(columns="dose").assign(**{heading: values})


def scaled(table, factor):
    return table.assign(viability=table["viability"] * factor)


SAME = {
    "percent": with_values("viability", 100 * V),
    "percent signs": with_values("response", (100 * V).map("{:.2f}%".format)),
    "inhibition": with_values("% Inhibition", 100 - 100 * V),
    "unnamed inhibition": with_values("response", 1 - V),
    "unnamed viability": with_values("value", 100 * V),
    "beside the signal": T.assign(RLU=V * 31000),
    "beside a fit": T.assign(AUC=0.5),
    "log10": with_doses("log10_conc", np.log10(DOSE)),
    "log2": with_doses("Log2 dose", np.log2(DOSE)),
    "log, of base 10": with_doses("logDose", np.log10(DOSE)),
    "log, of base e": with_doses("log dose", np.log(DOSE)),
    "dose and its log": T.assign(log_dose=np.log10(DOSE)),
    "units in cells": with_doses(
        "amount", [f"{d * 1000:g} nM" if d < 1 else f"{d}\xb5M" for d in DOSE]
    ),
    "units in a column": T.assign(
        dose=DOSE * np.where(IS_A, 1e3, 1), unit=np.where(IS_A, "nM", "uM")
    ),
    "controls": pd.concat([T, CONTROLS]),
    "controls at 80%": scaled(pd.concat([T, *(CONTROLS.assign(well=w) for w in "xyz")]), 80),
    "a sample's DMSO": scaled(
        pd.concat([T, *(CONTROLS.assign(drug="DMSO", dose="DMSO", well=w) for w in "xyz")]), 0.8
    ),
    "numbered doses and wells": T.assign(dose_id=T.index % 8, well=[f"B{at}" for at in T.index]),
    "patients": T.rename(columns={"sample": "patient"}),
    "shuffled": T.sample(frac=1, random_state=0),
    "a column for each dose": by_dose(T),
    "bare doses": by_dose(scaled(T, 100), "{:g}"),
    "headed inhibition": by_dose(T.assign(viability=1 - V), "inhibition_{:g}uM"),
    "R's headings": by_dose(T, "X{:g}"),
    "a column of controls": by_dose(T).assign(DMSO=1),
    "decimal commas": T.to_csv(index=False, sep=";", decimal=","),
}


@pytest.mark.parametrize("name", SAME)
def test_every_way_to_write_the_wells_gives_the_same_curves(save, name):
    found, expected = (fitted(save, table)[["auc", "ic50"]] for table in (SAME[name], T))
    pd.testing.assert_frame_equal(found, expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("heading", "doses", "unit", "factor"),
    [
        ("CONCENTRATION_nM", DOSE * 1000, "nM", 1000),
        ("Conc (n M)", DOSE * 1000, "nM", 1000),
        ("Dose (\xb5g/ml)", DOSE, "ug/mL", 1),
        ("log conc [M]", np.log10(DOSE) - 6, "M", 1e-6),
        ("-log10 dose (M)", 6 - np.log10(DOSE), "M", 1e-6),
    ],
)
def test_the_ic50_is_in_the_files_unit(save, heading, doses, unit, factor):
    first = fitted(save, with_doses(heading, doses)).iloc[0]
    assert (first["unit"], first["ic50"]) == (unit, pytest.approx(0.05 * factor, rel=0.05))


def test_replicates_may_be_rows_or_columns(save):
    other = wells(noise=0.05)
    expected = fitted(save, pd.concat([T.assign(rep=1), other.assign(rep=2)]))["auc"]
    side_by_side = with_values("viability_1", V).assign(viability_2=other["viability"])
    wide = by_dose(T, "{:g} uM rep1").merge(by_dose(other, "{:g} uM rep2"))
    for table in (side_by_side, wide):
        pd.testing.assert_series_equal(fitted(save, table)["auc"], expected)


def test_one_bad_control_does_not_move_a_curve(save):
    found = fitted(save, pd.concat([T, scaled(CONTROLS, 0.3)]))["auc"]
    assert found.to_numpy() == pytest.approx(fitted(save, T)["auc"].to_numpy(), abs=0.03)


REFUSED = {
    "raw signal.*Divide each well": [
        with_values("Luminescence", V * 31000),
        with_values("OD450", V),
        with_values("value", V * 31000),
        with_values("log2 viability", np.log2(V)),
        with_values("GRvalue", 2 * V - 1),
        by_dose(scaled(T, 31000)),
    ],
    "viability or inhibition.*`responses.readout`": [
        with_values("viability", 1 - V),
        with_values("inhibition", V),
        with_values("response", 1 + 0 * V),
    ],
    "in percent or in fractions": [with_values("viability (%)", V), scaled(T, 10)],
    "percent and fractions seem mixed": [
        scaled(T, np.where(IS_A, 1, 100)),
        scaled(T, np.where(T["drug"] == "E", 100, 1)),
    ],
    "seems to number the doses": [with_doses("dose level", T.index % 8 + 1)],
    "doses with `responses.columns.dose`": [with_doses("amount", DOSE)],
    "negative doses": [T.assign(dose=np.log10(DOSE))],
    "base of 'log dose' is unclear": [with_doses("log dose", T.index % 8 * 0.85)],
    "cannot be converted": [T.assign(unit=np.where(IS_A, other, "uM")) for other in ("ng/ml", "")],
    "in both uM and nM": [with_doses("dose_uM", DOSE).assign(unit="nM")],
    "'1O' is not a number": [T.assign(dose=DOSE.astype(str).replace("10.0", "1O"))],
    "stands among doses": [by_dose(T).rename(columns={"10 uM": h}) for h in ("1O uM", "ca. 10 uM")],
    "fits no combinations.*`responses.where`": [
        T.assign(drug2="F", dose2=1),
        T.rename(columns={"drug": "Drug1", "dose": "Conc1"}).assign(Drug2="F", Conc2=DOSE),
    ],
}


@pytest.mark.parametrize(
    ("message", "table"), [(message, t) for message, tables in REFUSED.items() for t in tables]
)
def test_what_is_ambiguous_is_refused(save, message, table):
    with pytest.raises(PemixError, match=message):
        fitted(save, table)


def test_options_settle_what_is_refused(save):
    expected = fitted(save, T)
    table = T.assign(viability=1 - V).rename(columns={"dose": "amount"})
    assert fitted(save, table, readout="inhibition_fraction", columns={"dose": "amount"})[
        "auc"
    ].to_numpy() == pytest.approx(expected["auc"].to_numpy())
    assert fitted(save, with_values("signal", V), readout="viability_fraction").equals(expected)
    both = pd.concat([T.assign(drug2="F", dose2=0), scaled(T, 0.5).assign(drug2="F", dose2=1)])
    assert fitted(save, both, where={"dose2": 0}).equals(expected)


def test_one_dose_is_read_as_it_is(cohort):
    for content, options in ((T, {"where": {"dose": 1}}), (by_dose(T), {"measure": "1 uM"})):
        found = cohort(EXPRESSION, (content.to_csv(index=False), options), compounds=["D"])
        assert list(found.obsm["responses"]["D"]) == [0.0476, 0.2857, 0.6667]
        assert "curves" not in found.uns


def test_times_are_refused_and_studies_are_fitted_apart(cohort, save):
    later = wells(doses=[0.02, 0.2, 2, 20])
    timed = pd.concat([T.assign(hours=24), later.assign(hours=72)]).to_csv(index=False)
    with pytest.raises(PemixError, match=r"hours 24.*`responses.where`"):
        cohort(EXPRESSION, timed)
    studies = pd.concat([T.assign(study="one"), later.assign(study="other")])
    assert len(fitted(save, studies)) == 10
    assert (
        "pools several screens"
        in cohort(EXPRESSION, studies.to_csv(index=False)).uns["warnings"][0]
    )


def test_an_empty_cell_is_a_lost_well_or_a_dose_of_other_compounds(save):
    table = pd.concat([T, wells({("A", "F"): 30, ("B", "F"): 50}, [1, 10, 100, 1000])])
    whole, wide = fitted(save, table), by_dose(table)
    wide.loc[wide["sample"] == "C", "10 uM"] = np.nan
    pd.testing.assert_series_equal(fitted(save, wide)["auc"].drop("C"), whole["auc"].drop("C"))


@pytest.mark.parametrize("heading", ["response", "AUC"])
def test_a_fitted_value_beside_columns_of_doses_is_read(responses, heading):
    assert set(responses(by_dose(T).assign(**{heading: 7}).to_csv(index=False)).values()) == {7}


def test_what_may_be_misread_is_refused(cohort):
    table = wells({(name, drug): 1 for name in "ABC" for drug in "DEF"})
    one_curve_in_fractions = scaled(table, np.where(table.index < 8, 1, 100))
    for content, warning in (
        (one_curve_in_fractions, "may not be a percent like the rest ('A with D')"),
        (
            with_doses("amount", DOSE).rename(columns={"viability": "value"}),
            "set `responses.columns.dose`",
        ),
    ):
        with pytest.raises(PemixError, match=re.escape(warning)):
            cohort(EXPRESSION, content.to_csv(index=False))


@pytest.mark.parametrize("saved_as", ["utf-8-sig", "utf-16", "cp1252", "xlsx"])
@pytest.mark.parametrize(
    "table",
    [
        with_doses("Conc (\xb5M)", DOSE),
        by_dose(T, "{:g} \xb5M"),
        by_dose(T, "{:g}").rename(columns=lambda name: float(name) if name[0].isdigit() else name),
    ],
)
def test_windows_and_spreadsheets_change_nothing(save, tmp_path, table, saved_as):
    file = tmp_path / "saved.xlsx"
    if saved_as == "xlsx":
        table.to_excel(file, index=False)
    else:
        table.to_csv(
            file, sep=";", decimal=",", index=False, encoding=saved_as, lineterminator="\r\n"
        )
    pd.testing.assert_frame_equal(fitted(save, file), fitted(save, table))
