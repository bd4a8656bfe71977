import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

from pemix.errors import PemixError
from tests.panel import (
    DRUGS,
    ENSEMBL,
    EXPRESSION,
    GENES,
    LINES,
    RESPONSES,
    TISSUES,
    X,
    Y,
    is_the_panel,
    text,
)

ACCESSIONS = [f"GSM{at}" for at in range(100, 112)]
BODY = [[gene, *X[gene]] for gene in GENES]


def series_matrix(titles, *more):
    return text(
        ["!Series_title", '"Twelve lines, untreated"'],
        ["!Sample_title", *(f'"{title}"' for title in titles)],
        *(
            ["!Sample_characteristics_ch1", *row]
            for row in ([f"tissue: {t}" for t in TISSUES], *more)
        ),
        ["!series_matrix_table_begin"],
        ['"ID_REF"', *ACCESSIONS],
        *BODY,
        ["!series_matrix_table_end"],
        separator="\t",
    )


@pytest.mark.parametrize(
    "content",
    [
        series_matrix(LINES),
        series_matrix([f"{line} at rest" for line in LINES], [f"culture: {n}" for n in LINES]),
        X.T.set_axis(
            pd.MultiIndex.from_arrays([TISSUES, LINES], names=["a", "b"]), axis=1
        ).to_csv(),
        text(["a", *TISSUES], ["b", *LINES], ["gene", *[""] * 12], *BODY, separator=", "),
        "#1.3\n6\t12\t0\t2\n"
        + text(["id", *ACCESSIONS], ["b", *LINES], ["a", *TISSUES], *BODY, separator="\t"),
    ],
)
def test_samples_are_named_by_the_row_that_the_responses_use(cohort, content):
    matched = cohort(content, RESPONSES)
    assert is_the_panel(matched)
    assert matched.obs["tissue"].to_dict() == dict(zip(LINES, TISSUES, strict=True))


def test_a_series_matrix_by_accession_and_cut_off(cohort):
    assert is_the_panel(cohort(series_matrix(LINES), Y.set_axis(ACCESSIONS).to_csv()))
    with pytest.raises(PemixError, match="cut off"):
        cohort(series_matrix(LINES).removesuffix("!series_matrix_table_end\n"), RESPONSES)


def test_a_header_row_that_tells_copies_apart(cohort):
    top = [["line", *LINES, *LINES[:3]], ["centre", *["North"] * 12, *["South"] * 3]]
    content = text(*top, *([*row, 1, 1, 1] for row in BODY))
    assert "'centre' ('North', 'South')" in cohort(content, RESPONSES).uns["warnings"][0]
    assert is_the_panel(cohort((content, {"where": {"centre": "North"}}), RESPONSES))


def test_units_and_ids_around_the_names_of_compounds(cohort):
    top = [["", "no-7", "no-8"], ["line", *DRUGS], ["", "(uM)", "(uM)"]]
    content = text(*top, *([line, *Y.loc[line]] for line in LINES))
    assert is_the_panel(cohort(EXPRESSION, content, compounds=DRUGS))


def test_an_h5ad_with_a_layer_and_its_names_in_obs_and_var(cohort, tmp_path):
    obs = pd.DataFrame({"culture": LINES, "lane": ["1", "2"] * 6, "reads": 9}, ACCESSIONS)
    var = pd.DataFrame({"label": GENES, "biotype": "coding"}, ENSEMBL)
    stored, path = AnnData(obs=obs, var=var, layers={"logged": X.to_numpy()}), tmp_path / "a.h5ad"
    stored.write_h5ad(path)
    matched = cohort(path, RESPONSES)
    assert is_the_panel(matched)
    assert list(matched.var["ids"]) == ENSEMBL
    stored.layers["counts"] = 2 ** X.to_numpy()
    stored.write_h5ad(path)
    with pytest.raises(PemixError, match=r"'counts', 'logged'.*`expression\.layer`"):
        cohort(path, RESPONSES)
    assert is_the_panel(cohort((path, {"layer": "logged"}), RESPONSES))


def two_rows(upper, lower, first=("line", "")):
    """Each compound has two columns, and the second holds the panel's values."""
    body = ([line, 9, Y.loc[line].iloc[0], 8, Y.loc[line].iloc[1]] for line in LINES)
    return text([first[0], *upper], [first[1], *lower], *body)


TWICE, MERGED = [DRUGS[0], DRUGS[0], DRUGS[1], DRUGS[1]], [DRUGS[0], "", DRUGS[1], ""]


@pytest.mark.parametrize("names", [TWICE, MERGED])
@pytest.mark.parametrize("first", [("line", ""), ("", "line")])
@pytest.mark.parametrize("compounds", [DRUGS, "all"])
def test_a_header_row_of_measures_is_read_by_its_area(cohort, names, first, compounds):
    content = two_rows(names, ["IC50", "AUC"] * 2, first)
    matched = cohort(EXPRESSION, content, compounds=compounds)
    assert is_the_panel(matched) and list(matched.obsm["responses"]) == DRUGS
    assert (matched.uns["measure"], matched.uns["sensitive"]) == ("AUC", "low")
    other = cohort(
        EXPRESSION, (content, {"measure": "ic50", "transform": "none"}), compounds=compounds
    )
    assert other.obsm["responses"].iloc[0].tolist() == [9, 8]


def test_measures_without_an_area_need_to_be_chosen(cohort):
    with pytest.raises(PemixError, match=r"'IC50', 'Emax'.*`responses.measure`"):
        cohort(EXPRESSION, two_rows(TWICE, ["IC50", "Emax"] * 2))


@pytest.mark.parametrize("names", [TWICE, MERGED])
@pytest.mark.parametrize("labels", [["1.0 uM", "10 uM"], ["0.5", "5"], ["alone", "with serum"]])
def test_columns_that_differ_in_a_header_row_are_different_compounds(cohort, names, labels):
    content = two_rows(names, labels * 2)
    assert cohort(EXPRESSION, content).obsm["responses"].shape == (12, 4)
    assert is_the_panel(cohort(EXPRESSION, content, compounds=[f"{d} {labels[1]}" for d in DRUGS]))


def test_where_chooses_by_a_header_row(cohort):
    content = two_rows(TWICE, [1, 10] * 2, ("line", "dose"))
    assert is_the_panel(cohort(EXPRESSION, (content, {"where": {"dose": 10}}), compounds=DRUGS))


@pytest.mark.parametrize("labels", [["rep1", "rep2"], ["1", "2"], ["A", "B"]])
def test_replicates_under_one_name_are_averaged(cohort, labels):
    found = cohort(EXPRESSION, two_rows(TWICE, labels * 2), compounds=DRUGS).obsm["responses"]
    assert found.loc[LINES].to_numpy() == pytest.approx((Y.to_numpy() + np.array([9, 8])) / 2)


def test_a_sample_under_two_conditions_is_not_averaged(cohort):
    top = [["gene", *LINES, *LINES], ["medium", *["plain"] * 12, *["serum"] * 12]]
    content = text(*top, *([*row, *[1] * 12] for row in BODY))
    with pytest.raises(PemixError, match=r"'medium plain', 'medium serum'.*`expression.where`"):
        cohort(content, RESPONSES)
    assert is_the_panel(cohort((content, {"where": {"medium": "plain"}}), RESPONSES))
