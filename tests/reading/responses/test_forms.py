"""The forms in which other groups give responses, each against the plain file's result."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pemix import PemixError
from pemix.names.headings import Heading, split_heading, statistics_among
from tests.dose_tables import DOSES, wells
from tests.panel import DRUGS, EXPRESSION, LINES, LONG, RESPONSES, X, Y, is_the_panel, text

WELLS = wells({(line, drug): 2 * value for line, drug, value in LONG})


def wide(*forms):
    """A column for each drug and form. Only the first form has the right values."""
    columns = {f.format(d): Y[d] / (1 + at) for d in DRUGS for at, f in enumerate(forms)}
    return pd.DataFrame(columns).to_csv(index_label="line")


def merged(rows, *ranges):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(row))
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(content := io.BytesIO())
    return content.getvalue()


TWICE = [row for n in LINES for row in ([n, *Y.loc[n]], ["", *Y.loc[n]])]
FORMS = {
    "an id after the name": wide("{}_1047"),
    "a registry's id": wide("{} (CTRP:70011)").upper(),
    "a second name": wide("{0} (XY-{0})"),
    "the measure first": wide("auc_fit.{}"),
    "two measures": wide("{} AUC", "{} IC50 (nM)"),
    "spreads": wide("{}", "{} SD", "{}_sem", "{} (n)"),
    "means": wide("{} mean", "{} stdev"),
    "replicates": pd.concat([Y.add_suffix(f" rep{n}") for n in (1, 2)], axis=1).to_csv(),
    "errors in the cells": Y.map("{} \xb1 0.02".format).to_csv(),
    "intervals in the cells": Y.map("{} (0.1-0.9)".format).to_csv(),
    "merged names": merged(
        [["A title"], ["line", *DRUGS], *TWICE],
        "A1:C1",
        *(f"A{n}:A{n + 1}" for n in range(3, 27, 2)),
    ),
    "merged names, saved as text": text(["line", *DRUGS], *TWICE),
    "a long table with a spread": text(
        ["line", "drug", "AUC", "sigma_AUC"], *([*r, 1] for r in LONG)
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_panel(cohort, form):
    found = cohort(EXPRESSION, FORMS[form], compounds=DRUGS)
    assert is_the_panel(found) and found.uns["warnings"] == []
    assert cohort(EXPRESSION, FORMS[form]).obsm["responses"].shape == (12, 2)


def test_a_name_that_fits_two_compounds_is_refused(cohort):
    with pytest.raises(PemixError, match="'Alphanib' could be"):
        cohort(EXPRESSION, wide("{} (free base)", "{} (salt)"), compounds=DRUGS)


@pytest.mark.parametrize(
    ("heading", "template", "parts"),
    [
        ("X (A:1) 0.01\u03bcM rep1", None, Heading("X (A:1)", dose="0.01\u03bcM", replicate="1")),
        ("X IC50 (\xb5M)", None, Heading("X", measure="IC50 (\xb5M)")),
        ("SD-208", None, Heading("SD-208")),
        ("Nutlin-3a (-)", None, Heading("Nutlin-3a (-)")),
        ("X::2.5::HTS", "{compound}::{dose}::{id}", Heading("X", "HTS", "2.5")),
        ("a.X.1", "{measure}.{compound}", Heading("X.1", measure="a")),
        ("X", "{compound} {dose}", None),
    ],
)
def test_the_parts_of_a_heading(heading, template, parts):
    assert split_heading(heading, template) == parts


def test_statistics_are_told_from_names():
    assert statistics_among(["logFC", "t", "P.Value", "B", "S1"]) == {"logFC", "t", "P.Value", "B"}
    assert statistics_among(["A", "B", "F", "T", "SD-208", "CI-1040", "P3 SD"]) == set()


def test_statistics_are_no_samples(expression):
    table = X.T.assign(baseMean=900.5, log2FoldChange=-1.5, stat=2.5, padj=0.01)
    assert expression(table.to_csv(index_label="gene"), transform="auto").equals(X)


def by_heading(form):
    named = WELLS.assign(h=[form.format(*pair) for pair in WELLS[["drug", "dose"]].to_numpy()])
    return named.pivot(index="sample", columns="h", values="viability").to_csv()


def numbered():
    table = WELLS.assign(n=WELLS["dose"].map(DOSES.index) + 1)
    table = table.pivot(index=["sample", "drug"], columns="n")
    return table.set_axis([f"{a}{b}" for a, b in table], axis=1).reset_index().to_csv(index=False)


def on_plates(raw=1.0, blank=0.0, heading="viability"):
    """Each drug has a plate with its own level, and wells that are no controls."""
    parts = []
    for plate, (drug, level) in enumerate(zip(DRUGS, (0.7, 1.3), strict=True), start=101):
        own = WELLS[WELLS["drug"] == drug]
        kinds = [("DMSO", 1)] * 3 + [("Blank", 0), ("Day0", 0.3)] * 3
        extra = pd.DataFrame([(n, k, 0, v) for n in LINES for k, v in kinds], columns=own.columns)
        both = pd.concat([own, extra], ignore_index=True)
        value = blank + raw * level * both.pop("viability")
        parts.append(
            both.assign(plate=plate, well="w" + both.index.astype(str), **{heading: value})
        )
    return pd.concat(parts).to_csv(index=False)


COUNTS = WELLS.assign(
    cell_count=5000 * WELLS["viability"], cell_count__ctrl=5000, cell_count__time0=9
)
DOSED = {
    "doses in the headings": (by_heading("{} (GDSC2:7) {:g}uM rep1"), {}),
    "declared headings": (by_heading("{}::{:g}::HTS"), {"headings": "{compound}::{dose}::HTS"}),
    "numbered columns": (numbered(), {}),
    "a row for each dose": (
        WELLS.pivot(index=["drug", "dose"], columns="sample", values="viability").to_csv(),
        {},
    ),
    "a column for each drug": (
        WELLS.pivot(index=["sample", "dose"], columns="drug", values="viability").to_csv(),
        {},
    ),
    "logs of molar doses": (
        WELLS.assign(dose=np.log10(WELLS["dose"]) - 6, unit="M").to_csv(index=False),
        {},
    ),
    "counts beside controls": (COUNTS.drop(columns="viability").to_csv(index=False), {}),
    "plates": (on_plates(), {}),
    "a raw signal with blanks": (on_plates(9000, 400, "RLU"), {}),
}


@pytest.mark.parametrize("form", DOSED)
def test_each_form_of_doses_gives_the_same_curves(cohort, form):
    found, expected = (
        cohort(EXPRESSION, given, compounds=DRUGS).obsm["responses"]
        for given in (DOSED[form], WELLS.to_csv(index=False))
    )
    np.testing.assert_allclose(found, expected, atol=1e-3)


def test_prisms_table_is_of_the_one_compound_asked_for(cohort):
    own = WELLS[WELLS["drug"] == DRUGS[0]].pivot(index="dose", columns="sample", values="viability")
    header = ["Dose (uM)", *(cell for name in own for cell in (name, "", ""))]
    content = text(header, *([dose, *np.repeat(100 * row, 3)] for dose, row in own.iterrows()))
    found, expected = (
        cohort(EXPRESSION, given, compounds=DRUGS[:1]).obsm["responses"]
        for given in (content, WELLS.to_csv(index=False))
    )
    np.testing.assert_allclose(found, expected, atol=0.01)


def test_only_the_curves_of_the_compounds_asked_for_are_fitted(cohort):
    said = cohort(EXPRESSION, WELLS.to_csv(index=False), compounds=DRUGS[:1]).uns["detected"]
    assert "fitted 12 Hill curves" in " ".join(said)


def long(**columns):
    return pd.DataFrame(LONG, columns=["line", "drug", "AUC"]).assign(**columns)


def twice(heading, first, second, table=None):
    table = long() if table is None else table
    other = table.assign(**{table.columns[-1]: table.iloc[:, -1] / 2, heading: second})
    return pd.concat([table.assign(**{heading: first}), other]).to_csv(index=False)


PERCENT = Y.mask((np.arange(12) < 3)[:, None] & (Y > 0), 100 * Y)
REFUSED = {
    "two normalisations": (
        twice("normalization_type", "RV", "GR"),
        "where",
        {"normalization_type": "RV"},
    ),
    "an unknown condition": (twice("medium", "plain", "serum"), "where", {"medium": "plain"}),
    "two days": (twice("day", 3, 6, WELLS), "where", {"day": 3}),
    "an unknown unit": (
        WELLS.assign(dose_unit="umol").to_csv(index=False),
        "columns.ignore",
        ["dose_unit"],
    ),
    "one measure against another": (
        long(IC50=lambda t: 1 / t["AUC"]).to_csv(index=False),
        "sensitive",
        "high",
    ),
    "percent among fractions": (PERCENT.to_csv(), "transform", "none"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_a_refusal_names_an_option_that_settles_it(cohort, kind):
    content, option, value = REFUSED[kind]
    with pytest.raises(PemixError, match=f"`responses.{option}`"):
        cohort(EXPRESSION, content)
    for part in reversed(option.split(".")):
        value = {part: value}
    found = cohort(EXPRESSION, (content, value)).obsm["responses"]
    assert found.corrwith(PERCENT if "percent" in kind else Y).min() > 0.9


@pytest.mark.parametrize(("sign", "end"), [(1, "low"), (-1, "high")])
def test_an_area_takes_its_direction_from_the_other_measures(cohort, sign, end):
    table = long(IC50=lambda t: t["AUC"] ** sign, DSS=lambda t: 30 - 20 * sign * t["AUC"])
    assert cohort(EXPRESSION, table.to_csv(index=False)).uns["sensitive"] == end


def test_a_column_of_qualifiers_censors_as_signs_in_the_cells_do(cohort):
    table = long().rename(columns={"AUC": "IC50"})
    signs, bounded = np.where(table["IC50"] > 0.7, ">", "="), table["IC50"].clip(upper=0.7)
    apart = table.assign(IC50=bounded, Relation=[f"'{sign}'" for sign in signs])
    within = table.assign(IC50=[f"{s.strip('=')}{v}" for s, v in zip(signs, bounded, strict=True)])
    found, expected = (cohort(EXPRESSION, t.to_csv(index=False)) for t in (apart, within))
    assert found.obsm["censored"].equals(expected.obsm["censored"]) and found.obsm["censored"].any(
        axis=None
    )


def test_concentrations_in_the_cells_are_brought_to_one_unit_and_logged(cohort):
    cells = Y.map(lambda value: f"{1000 * value:g} nM" if value < 0.5 else f"{value} \xb5M")
    found = cohort(EXPRESSION, cells.to_csv())
    np.testing.assert_allclose(found.obsm["responses"], np.log10(Y))
    assert found.uns["sensitive"] == "low"


@pytest.mark.parametrize("form", ["turned", "merged"])
def test_a_samples_table_either_way_round_or_merged(cohort, form):
    rows = [["tissue", "organoid"], *([["lung", "skin"][at // 6], n] for at, n in enumerate(LINES))]
    turned = text(*zip(*(row[::-1] for row in rows), strict=True))
    content = turned if form == "turned" else merged(rows, "A2:A7", "A8:A13")
    assert list(cohort(EXPRESSION, RESPONSES, content).obs["tissue"]) == ["lung"] * 6 + ["skin"] * 6
