"""What a reader does with a report that came alone, by mail: at a desk, on a phone and on paper."""

import re
from xml.etree import ElementTree

import pandas as pd
import pytest
from PIL import Image

from pemix import read_cohort
from pemix.files.tables import read_tsv
from tests.support import COMPOUNDS, SAMPLES

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("report", ["tutorial", "demo", "screen"], indirect=True)
def test_a_report_serves_by_keyboard_on_a_phone_and_on_paper(report, reader, tab):
    reader.open(report)
    assert reader.table("Compounds").locator("tbody tr").first.bounding_box()["y"] < 620
    first = reader.rows("Compounds")["Compound"][0]
    for _ in range(15):
        tab.keyboard.press("Tab")
        if tab.evaluate("document.activeElement.textContent") == first:
            break
    tab.keyboard.press("Enter")
    reader.wait()
    assert tab.inner_text("h1:focus") == first
    assert tab.locator("#view .plot svg").count() == tab.locator("#view .plot").count() >= 3
    assert "NaN" not in tab.inner_html("#view").replace("NaN]", "")
    assert "Markers" in (printed := "".join(reader.printed())) and "Appendix" not in printed

    tab.set_viewport_size({"width": 390, "height": 800})
    for _ in ("view", "overview"):
        tab.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
        assert reader.fits()
        if tab.is_visible("#view"):
            tab.go_back()
            reader.wait()
    assert tab.inner_text("a:focus") == first

    reader.open(report)
    assert "test_fraction: 0.2" in "".join(reader.printed())
    assert tab.locator("details[open]").count() == 0
    links = tab.evaluate("[...document.links].map(link => link.getAttribute('href'))")
    places = [link[1:] for link in links if not re.match(r"#(compound|marker)_\d", link)]
    assert all(tab.locator(f"[id='{place}']").count() == 1 for place in places)


def test_the_tutorials_first_screen_names_each_marker_and_its_direction(tutorial, reader, tab):
    reader.open(tutorial)
    rows = reader.rows("Compounds").set_index("Compound")
    assert rows.loc["Novel-2", "More sensitive with"].startswith("SYNGENE0100 mutation (q = ")
    assert rows.loc["Syn-A1", "More sensitive with"].startswith("high SYNGENE0001 (q = ")
    holds = rows["Holds in the synthetic screen"]
    assert (holds["Syn-A1"], holds["Novel-2"]) == ("yes", "not tested")
    assert "A low AUC of viability means that a sample is sensitive" in tab.inner_text("#answer")
    assert tab.evaluate("document.documentElement.scrollHeight") < 1700
    reader.follow("Novel-2")
    row = read_tsv(tutorial.parent / "tables/markers.tsv").query("compound == 'Novel-2'").iloc[0]
    assert (
        "Samples with SYNGENE0100 mutation are more sensitive to Novel-2. Their AUC of viability "
        f"is {-row.effect:.2f} lower (95% interval {-row.upper:.2f} to {-row.lower:.2f}; 12 "
        "carriers"
    ) in tab.inner_text("#view .answer")


def test_any_samples_curve_can_be_found_and_the_worst_are_listed(tutorial, reader, tab):
    reader.open(tutorial)
    curves = read_tsv(tutorial.parent / "tables/dose_response.tsv")
    curves = curves[curves["sample"].isin(read_cohort(tutorial.parent / "cohort.h5ad").obs_names)]
    worst = curves.nlargest(20, "rmse")[["sample", "compound"]].to_numpy().tolist()
    tab.get_by_text("The dose-response curves that fit worst").click()
    assert reader.rows("The worst fits")[["Sample", "Compound"]].to_numpy().tolist() == worst
    (sample, compound), *_ = worst
    reader.follow(sample)
    plot = reader.plot(f"Dose-response curves of {compound}")
    assert plot.locator("output").inner_text().startswith(f"{sample}: ")
    tab.fill("#find", "line 007")
    own = curves.set_index(["sample", "compound"]).loc["LINE-007", compound]
    assert f"LINE-007: auc {own.auc:.2f}, fit error {own.rmse:.2f}" in plot.inner_text()
    assert plot.locator(".found path").count() == 1 and plot.locator(".found circle").count() >= 8
    assert reader.plot(f"Forecasts for {compound}").locator(".found circle").count() == 1
    tab.fill("#find", "nobody")
    assert tab.locator(".found *").count() == 0 and "No names match" in tab.inner_text(".finder")


def test_search_and_sort_keep_each_other_and_the_download_has_what_is_shown(screen, reader, tab):
    reader.open(screen)
    table = reader.table("Compounds")

    def found(query):
        table.get_by_role("searchbox").fill(query)
        return list(reader.rows("Compounds")["Compound"])

    assert found("PD-0325901") == found("mirdametinib") == found("pd0325901 g08") == ["PD0325901"]
    assert found("second set") == ["D"] and found("BRAF_mut") == found("braf mutation") == ["F"]
    assert "H" in found("not shown") and not found("no such thing")
    assert table.locator("output").inner_text() == "Nothing matches."
    for _ in ("ascending", "descending"):
        table.get_by_role("button", name="R² (95% interval)").press("Enter")
    listed = read_tsv(screen.parent / "tables/compounds.tsv").sort_values("r2", ascending=False)
    assert found("")[:8] == list(listed["compound"][:8])
    path = reader.download(table, "Download")
    assert f"\n'{COMPOUNDS[2]}\t" in path.read_text()
    assert list(read_tsv(path)["Compound"]) == found("")
    supplement = reader.download(tab, "supplement.xlsx")
    assert supplement.read_bytes() == (screen.parent / "tables/supplement.xlsx").read_bytes()


def test_a_plot_shows_the_cohorts_values_and_downloads(screen, reader):
    reader.open(screen)
    reader.follow(COMPOUNDS[1])
    plot = reader.plot(f"{COMPOUNDS[1]} and G05")
    drawn = ElementTree.parse(reader.download(plot, "SVG")).findall(".//{*}circle")
    points = pd.DataFrame([own.attrib for own in drawn]).set_index("data-name")
    cohort = read_cohort(screen.parent / "cohort.h5ad")
    response = cohort.obsm["responses"][COMPOUNDS[1]].dropna()
    assert set(points.index) == set(response.index) and set(points.index) & set(SAMPLES)
    assert points["cx"].astype(float).corr(cohort.to_df()["G05"]) > 0.9999
    assert points["cy"].astype(float).corr(response) < -0.9999
    assert (response - response.median()).abs().idxmax() in plot.locator("text").all_text_contents()
    with Image.open(reader.download(plot, "PNG")) as picture:
        assert picture.width > 1200 and len(picture.getcolors(10**6)) > 100


def test_a_named_marker_has_a_view_across_compounds(screen, reader, tab):
    reader.open(screen)
    assert reader.rows("Named markers").to_numpy().tolist() == [
        ["BRAF mutation", "F", "none shown"]
    ]
    reader.follow("BRAF mutation")
    rows = reader.rows("Every compound")
    assert list(rows["More sensitive with"]) == ["BRAF mutation"] + ["not shown"] * 7
    assert list(rows["Holds in =Again"]) == ["yes"] + ["not tested"] * 7
    assert "F, =Again" in reader.plot("BRAF mutation in each cohort").text_content()
    reader.follow("F")
    assert tab.inner_text("#view h1") == "F"
