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
