"""What the report says follows from the run's tables, and it claims nothing that they do not."""

import re
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pypdf import PdfReader

from pemix.evaluation.methods import competitors
from pemix.files.tables import read_tsv, write_tsv
from pemix.report.analysis import write_report
from tests.report.pages import stored, unfiled, views, words
from tests.support import COMPOUNDS, GENES, small_cohort

pytestmark = pytest.mark.slow

QUICK = {"components": [2], "control": {"repeats": 1}}


@pytest.mark.parametrize("name", ["tutorial", "demo", "screen", "subgroups"])
def test_the_overview_and_the_views_agree_with_the_tables(name, request):
    page = request.getfixturevalue(name)
    front, own = words(page), views(page)
    markers = read_tsv(page.parent / "tables/markers.tsv").query("cohort.isna() and q_value < 0.05")
    for row in read_tsv(page.parent / "tables/compounds.tsv").dropna(subset="r2").itertuples():
        view, ends = own[row.compound], f"{row.r2_lower:z.2f} to {row.r2_upper:z.2f})"
        assert f"{row.r2:z.2f} ({ends}" in front and f"{row.r2:z.2f} (95% interval {ends}" in view
        assert ("can be forecast from expression" in view) == (row.forecast_by == "expression")
        for marker in (
            markers[markers["compound"] == row.compound]
            .dropna(subset="sensitive_when")
            .itertuples()
        ):
            words_for = {"present": "", "absent": "no ", "high": "high ", "low": "low "}
            assert (
                words_for[marker.sensitive_when] + marker.marker.replace("_mut", " mutation")
                in view
            )
    for said in (front.partition("Inputs, versions")[0], *own.values()):
        assert not re.search(r"\b(nan|None|inf|<NA>)\b|\[feature\]", said)


def test_what_was_not_tested_is_not_shown_as_negative(screen):
    front, own = words(screen), views(screen)
    assert "not modelled: " in front and "rare" not in own
    assert "No subgroups were found" in own["D"] and "No subgroups were found" not in own["H"]
    assert "can be forecast from tissue" in own["G"] and "No marker was shown" in own["H"]
    assert "Forecasts were not tested there" in front and "serves only to test the markers" in front
    assert "lines of =Again are in this cohort too" in own["F"]
    assert "160 names in the responses, 5 were left out" in front
    assert "On the whole cohort they are" in own["D"] and "SECOND_SET" in own["D"]


@pytest.mark.parametrize(("lower", "shown"), [(0.1, True), (-0.1, False)])
def test_the_test_given_other_genes_counts_only_beside_a_clear_effect(
    screen, tmp_path, lower, shown
):
    copy = shutil.copytree(screen.parent, tmp_path / "copy")
    markers = read_tsv(path := copy / "tables/markers.tsv")
    own = (markers["compound"] == "H") & ~markers["named"]
    columns = ["effect", "lower", "upper", "q_value", "independent_q_value"]
    markers.loc[own, columns] = 0.5, lower, 1.0, 0.9, 1e-30
    write_tsv(path, markers)
    page, gene = unfiled(copy), markers.loc[own, "marker"].item()
    assert (f"low {gene} (q = 1.0e-30)" in words(page)) == shown
    assert "1.0e-30" in views(page)["H"] and ("No marker was shown" in views(page)["H"]) != shown


def test_subgroups_are_shown_with_advice(subgroups):
    assert "There are subgroups in which genes act differently" in words(subgroups)
    view = views(subgroups)[COMPOUNDS[0]]
    assert "Expression can tell, at least in part" in view and "model: {method: gated}" in view
    assert "It is not known which end of the response is sensitive" in view
    assert "Higher response with" in view and "more sensitive" not in view


def test_the_gap_to_the_control_is_taken_on_the_same_splits(subgroups):
    real = pd.read_parquet(subgroups.parent / "predictions.parquet")
    control = pd.read_parquet(subgroups.parent / "control_predictions.parquet")
    assert real["split"].nunique() > control["split"].nunique()
    both = control.merge(real, on=["method", "k", "split", "sample", "compound", "observed"])
    squares = both[["assigned_x", "assigned_y"]].sub(both["observed"], axis=0) ** 2
    [row] = read_tsv(subgroups.parent / "tables/report/assigned_by_k.tsv").itertuples()
    shuffled, unshuffled = squares[both["method"] == row.method].mean()
    assert row.assigned_gap == pytest.approx(shuffled - unshuffled, abs=1e-4)


def test_names_stay_text_and_whole_in_the_page_and_its_files(subgroups):
    assert COMPOUNDS[1] in words(subgroups) and GENES[2] in words(subgroups)
    opened = [own.decode() for key, own in stored(subgroups).items() if key.startswith("compound_")]
    for markup in (subgroups.read_text(), *opened):
        assert COMPOUNDS[1] not in markup and GENES[0] not in markup
    folder = subgroups.parent / "figures"
    index = read_tsv(folder / "index.tsv").set_index("title")["figure"]
    assert all(re.fullmatch(r"[a-z_\d]+", name) for name in index)
    files = {f"{name}.{kind}" for name in index for kind in ("pdf", "png")}
    assert {path.name for path in folder.iterdir()} == {"index.tsv", *files}
    for title in (f"Every gene's effect on {compound}" for compound in COMPOUNDS):
        drawn = PdfReader(folder / f"{index[title]}.pdf").pages[0].extract_text()
        assert title.replace(" ", "") in "".join(drawn.split())


def test_the_supplement_explains_every_column_and_holds_no_formula(screen):
    book = openpyxl.load_workbook(path := screen.parent / "tables/supplement.xlsx")
    assert not [c for sheet in book for row in sheet for c in row if c.data_type == "f"]
    sheets = pd.read_excel(path, None, keep_default_na=False, na_values=[""])
    explained = sheets.pop("Columns").dropna()[["sheet", "column"]].to_numpy().tolist()
    assert explained == [[name, column] for name, own in sheets.items() for column in own]
    assert list(sheets) == ["Compounds", "Markers", "Gene sets", "Methods", "Signatures"]
    markers = read_tsv(screen.parent / "tables/markers.tsv")[sheets["Markers"].columns]
    pd.testing.assert_frame_equal(
        sheets["Markers"].drop(columns="holds"), markers.drop(columns="holds"), check_dtype=False
    )


def test_writing_again_changes_nothing_but_removes_stale_files(subgroups, tmp_path):
    def contents(folder):
        files = (path for path in folder.rglob("*") if path.is_file())
        return {path.relative_to(folder): path.read_bytes() for path in files}

    copy = shutil.copytree(subgroups.parent, tmp_path / "copy")
    (copy / "figures/old.png").touch()
    (copy / "tables/report/old.tsv").touch()
    write_report(copy)
    assert contents(copy) == contents(subgroups.parent)


def test_shuffled_expression_finds_nothing(results):
    cohort = small_cohort()
    cohort.X = np.random.default_rng(0).permutation(cohort.X)
    del cohort.obs["tissue"]
    page = unfiled(results(cohort, methods=["ridge", "mlr"], **QUICK))
    assert "No marker was found. No forecast was shown" in words(page)
    assert "No test is adjusted for tissue" in words(page)
    for view in views(page).values():
        assert "No subgroups were found" in view and "Coefficient" not in view


def test_a_leaky_run_says_so_first_and_in_every_view(results):
    leaky = {"screening": {"genes": 20, "scope": "all"}, "splits": {"repeats": 1}}
    text = words(page := unfiled(results(methods=["lasso"], **leaky, **QUICK)))
    assert text.index("These errors are too optimistic") < text.index("This run gives no verdict")
    assert "before splitting, which makes test errors optimistic" in text
    assert all("too optimistic" in view for view in views(page).values())


def test_the_papers_comparison_leads_and_flags_failed_fits(results, monkeypatch):
    working, calls = competitors.gllim, []

    def broken(training, k):
        raise ValueError("<b>singular</b>")

    def flaky(training, k):
        calls.append(k)
        return (broken if len(calls) == 4 else working)(training, k)

    monkeypatch.setattr(competitors, "gllim", flaky)
    monkeypatch.setattr(competitors, "initial", broken)
    monkeypatch.setattr("pemix.pipeline.steps.replay.require_every_method", lambda *_: None)
    outdir = results(methods=["ridge", "gllim", "initial"], **QUICK)
    text, headline = words(unfiled(outdir)), read_tsv(outdir / "tables/headline.tsv")
    assert list(headline["splits"]) == [4, 3, 0]
    order = ["8 fits of 20 failed", "Forecast error by method and K", "Markers were found"]
    assert sorted(order, key=text.index) == order
    assert re.search(r"Ridge 2 [\d.]+ \([\d.]+\) † failed", text)
    assert "ValueError: <b>singular</b>" in text and "used only to describe fit" in text


def test_validation_is_reported(finished_run):
    text = words(finished_run / "report.html")
    assert "tested on 54 samples of another, after leaving out 6 samples" in text
    assert "with its sign reversed" in text


def test_a_k_that_was_skipped_is_said_to_be(results):
    outdir = results(small_cohort(n=18), methods=["gllim"], components=None, control={"repeats": 0})
    assert "K above 2 was not tried, since 18 samples" in words(unfiled(outdir))
