"""What a reader of the reports meets in a browser: on a desk, on a phone and on paper."""

import io
import re
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from pemix.files.tables import read_tsv
from pemix.report.analysis import genes, write_report
from tests.support import COMPOUNDS, pathway_screen, small_cohort, write_gene_sets

pytestmark = pytest.mark.slow

SCREEN = {"compounds": "all", "panels": "each", "control": {"repeats": 0}}
PHONE = {"width": 390, "height": 800}


@pytest.fixture(scope="module")
def tested(results, tmp_path_factory):
    """A screen with every test, in which low is sensitive, one compound follows tissue alone, one
    has too few samples for subgroups, and five samples have no response."""
    write_gene_sets(gmt := tmp_path_factory.mktemp("sets") / "sets.gmt")
    cohort = pathway_screen()
    responses = cohort.obsm["responses"].drop(columns=[COMPOUNDS[0], COMPOUNDS[2], "F"])
    responses["G"] += 6 * cohort.obs["tissue"].isin(["bone", "=ovary"])
    responses.iloc[40:, responses.columns.get_loc("H")] = np.nan
    responses.iloc[-5:] = np.nan
    cohort.obsm["responses"] = responses
    methods = ["mean", "ridge", "lasso"]
    outdir = results(cohort, sensitive="low", methods=methods, gene_sets=str(gmt), **SCREEN)
    return write_report(outdir)


@pytest.fixture(scope="module")
def untested(results):
    """A screen of ridge alone, with a table that takes more than a page."""
    cohort, rng = pathway_screen(60), np.random.default_rng(0)
    noise = rng.normal(size=(60, 60)) / 3
    names = [f"Compound-{at}" for at in range(60)]
    cohort.obsm["responses"] = pd.DataFrame(cohort.X[:, [5]] + noise, cohort.obs_names, names)
    return write_report(results(cohort, methods=["ridge"], splits={"repeats": 2}, **SCREEN))


@pytest.fixture(scope="module")
def without_genes(results):
    """A screen and a panel in which no method uses expression."""
    kinds = (SCREEN, {"control": {"repeats": 0}})
    return [write_report(results(methods=["mean", "tissue_mean"], **kind)) for kind in kinds]


def detail(tab, compound):
    tab.keyboard.press("Escape")
    tab.locator("#table-screen").get_by_role("button", name=compound, exact=True).click()
    return tab.inner_text("#detail")


def rows(tab, table):
    """Each row of a table, by its headings."""
    headings = tab.locator(f"#table-{table} th[scope=col]").all_text_contents()
    cells = tab.locator(f"#table-{table} td").all_text_contents()
    return pd.DataFrame(np.reshape(cells, (-1, len(headings))), columns=headings)


def test_what_was_not_tested_is_not_shown_as_negative(tab, untested, tested, without_genes):
    tab.goto(untested.as_uri())
    assert "G05" in detail(tab, "Compound-1")
    assert not re.search("No gene|None of", tab.inner_text("main"))

    tab.goto(tested.as_uri())
    assert "Genes are listed only where expression was shown to forecast" in detail(tab, "H")
    for table in ("screen", "subgroups"):
        counts = rows(tab, table).set_index("Compound")["Subgroups"]
        assert (counts["H"], counts["D"]) == ("not tested", "none")

    for page in without_genes:
        tab.goto(page.as_uri())
        assert "Expression was not tested" in tab.inner_text("#forecast-answer")
        assert not re.search("not shown|0 of|No gene|None are", tab.inner_text("main"))


@pytest.mark.parametrize(("patients", "words"), [(50, "not shown to add"), (2, "were not tested")])
def test_features_are_untested_if_one_group_is_held_out(results, tmp_path, patients, words):
    cohort = small_cohort()
    cohort.obs["patient"] = [f"P{at % patients}" for at in range(len(cohort))]
    features = pd.DataFrame({"TP53_mut": np.arange(len(cohort)) % 3 // 2}, cohort.obs_names)
    features.to_csv(path := tmp_path / "features.csv", index_label="sample")
    settings = {"splits": {"repeats": 1, "group": "patient"}, "control": {"repeats": 0}}
    outdir = results(cohort, methods=["blend"], features=str(path), **settings)
    page = write_report(outdir).read_text()
    assert words in re.search(r'id="feature-answer">(.*?)</p>', page, re.S)[1]


def test_every_file_of_genes_says_its_direction(tab, tested, report):
    for page, meaning in ((tested, "resistant"), (report / "report.html", "higher response")):
        tab.goto(page.as_uri())
        links = {a.get_attribute("href") for a in tab.locator("main a").all()}
        tables = {name: read_tsv(page.parent / name) for name in links if name.endswith(".tsv")}
        signed = {n: t for n, t in tables.items() if {"z", "coefficient"} & set(t)}
        assert "tables/report/significant_genes.tsv" in signed and len(signed) >= 3
        assert all(table["positive_means"].notna().all() for table in signed.values())
        assert f"Positive means {meaning}" in tab.text_content("#rankings")
        assert "cannot support a p-value" in tab.text_content("#rankings")

    tab.goto(tested.as_uri())
    assert rows(tab, "screen").set_index("Compound").loc["D"].iloc[-1].endswith("SECOND_SET")
    assert re.search(r"SECOND_SET\s+resistant", detail(tab, "D"))
    assert rows(tab, "significant_gene_sets").set_index("Compound").loc["D", "z"].startswith("-")
    assert re.search(r"G08\s+resistant", detail(tab, "PD0325901"))
    ranking = tested.parent / urlsplit(tab.get_attribute("#detail a", "href")).path
    assert ranking.name.endswith("_positive_means_resistant.rnk")
    assert ranking.read_text().startswith("G08\t0.")
    significant = read_tsv(tested.parent / "tables/report/significant_genes.tsv")
    own = significant.query("compound == 'PD0325901'").iloc[0]
    assert own["z"] > 0 and own["positive_means"] == "resistant"


def test_figures_that_stand_together_agree(tab, tested, report):
    tab.goto(tested.as_uri())
    kinds = rows(tab, "screen")["Forecast by"].value_counts()  # As the legend counts them.
    answer = tab.inner_text("#forecast-answer")
    assert answer.startswith(f"{kinds['expression']} of {kinds.sum()} compounds can be forecast")
    assert f"Another {kinds['tissue']} can" in answer
    assert "160 names in the responses, 5 were left out" in tab.inner_text("#losses")

    tab.goto((report / "report.html").as_uri())
    [row] = rows(tab, "assigned_by_k").astype(float).to_dict("records")
    assert row["Shuffled"] - row["Real"] == pytest.approx(row["Gap"], abs=1e-9)
    assert row["All splits"] != row["Real"]
    assert not re.search(r"\b([\d.]+%?) to \1(?![\d.]*\d)", tab.inner_text(".answer"))


def test_the_heat_map_is_blank_only_where_the_gene_table_has_no_row():
    table = pd.DataFrame({"gene": ["a", "b"], "compound": ["x", "y"], "component": 1, "rank": 0})
    figure = genes._frequency_figure(table.assign(selection_frequency=[0.0, 0.5]))
    assert [text.get_text() for text in figure.axes[0].texts] == ["0", "50"]


def test_print_has_headings_on_every_page_and_closed_sections(tab, untested):
    tab.goto(untested.as_uri())
    pages = [page.extract_text() for page in PdfReader(io.BytesIO(tab.pdf())).pages]
    with_rows = [text for text in pages if re.search(r"Compound-\d+\s+\w+\s+Ridge", text)]
    assert len(with_rows) > 1 and all("Forecast by" in text for text in with_rows)
    assert "test_fraction: 0.2" in "".join(pages) and "scroll" not in "".join(pages)
    assert tab.locator("details[open]:not(.contents)").count() == 0


@pytest.mark.parametrize("medium", ["screen", "print"])
def test_nothing_is_cut_off_on_a_phone_or_on_paper(tab, tested, report, medium):
    tab.emulate_media(media=medium)
    tab.set_viewport_size(PHONE if medium == "screen" else {"width": 718, "height": 1000})  # A4
    for page in (tested, report / "report.html"):
        tab.goto(page.as_uri())
        tab.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
        assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert tab.locator("nav a:visible").count() == tab.locator("h2").count() * (
            medium == "screen"
        )


def test_the_contents_never_push_the_answer_down(tab, report):
    tab.set_viewport_size({"width": 1400, "height": 900})
    tab.goto((report / "report.html").as_uri())
    title = tab.locator("h1").bounding_box()["y"]
    assert tab.locator("nav a").first.is_visible()
    tab.set_viewport_size({"width": 1000, "height": 900})
    tab.locator("nav a").first.wait_for(state="hidden")
    assert tab.locator("h1").bounding_box()["y"] == title
    tab.get_by_text("Contents", exact=True).click()
    assert tab.locator("nav a").first.is_visible()


def test_the_detail_fits_a_phone(tab, tested):
    tab.set_viewport_size(PHONE)
    tab.goto(tested.as_uri())
    detail(tab, "D")
    frame, plot = (tab.locator(name).bounding_box() for name in ("#detail", "#detail canvas"))
    assert plot["x"] + plot["width"] <= frame["x"] + frame["width"] <= PHONE["width"]
    assert plot["width"] == pytest.approx(plot["height"]) and plot["width"] > 300
    assert tab.locator("#detail").evaluate("box => box.scrollWidth <= box.clientWidth")


def test_search_ignores_punctuation_counts_and_survives_back(tab, tested):
    tab.goto(tested.as_uri())
    shown = tab.locator("#table-screen tbody tr:visible button")
    for query, found in {
        "PD-0325901": ["PD0325901"],
        "pd 0325901 g08": ["PD0325901"],
        "second set": ["D"],
        "no such thing": [],
    }.items():
        tab.fill("#search", query)
        assert shown.all_inner_texts() == found
        assert tab.inner_text("#found") == (
            "1 of 5 compounds shown." if found else "Nothing matches."
        )
    tab.fill("#search", "PD-0325901")
    tab.goto("about:blank")
    tab.go_back()
    tab.wait_for_selector("#found:has-text('1 of 5')")
    assert tab.input_value("#search") == "PD-0325901" and shown.all_inner_texts() == ["PD0325901"]
