"""The page on new samples, in a browser."""

from pathlib import Path

import pytest

from pemix.cli import main
from pemix.files.tables import read_tsv
from tests.report.pages import words

pytestmark = pytest.mark.slow


@pytest.fixture
def page(screen_file, new, tmp_path, monkeypatch, reader):
    """N000 is sensitive to 20 compounds. One of them was measured as inactive, and one other as
    active."""
    monkeypatch.chdir(tmp_path)
    X, features, Y = new
    X.loc["N000", :] = 7 + 0.9 * (X.loc["N001"] - 7)
    X.iloc[0, :60] = 8.2
    for name, table in {"x": X, "f": features}.items():
        table.to_csv(f"{name}.csv", index_label="sample")
    measured = Y.iloc[:2][["D05", "D30"]]
    measured.loc["N000"] = 0.72, 0.55
    measured.to_csv("y.csv", index_label="sample")
    options = ["--features", "f.csv", "--responses", "y.csv", "--report", "-o", "out.tsv"]
    assert main(["predict", str(screen_file), "x.csv", *options]) == 0
    reader.open(tmp_path / "samples.html")
    return reader


def test_a_samples_compounds_are_ranked_by_effect_and_heed_measurements(page):
    assert "A low response means that a sample is sensitive" in page.tab.inner_text("#direction")
    summary = page.rows("By sample").set_index("Sample").loc["N000"]
    page.follow("N000")
    rows = page.rows("Forecasts for N000").set_index("Compound")
    picks = rows[rows["Unusually sensitive"] == "yes"]
    assert len(rows) == 36 and len(picks) == int(summary["Unusually sensitive"]) > 14
    assert list(rows.loc["D05"][:3]) == ["", "0.720", "measured"] and "D30" in picks.index
    effects = list(picks["Typical"].astype(float) - picks["Forecast or measured"].astype(float))
    assert picks.index[0] == "D00" and effects == pytest.approx(sorted(effects)[::-1], abs=0.002)
    forecast = picks[picks["90% interval"] != "measured"]
    upper = forecast["90% interval"].str.split().str[-1].astype(float)
    assert (upper <= forecast["Typical"].astype(float)).all()
    assert rows.index[-1] == "noise" and "not shown to be forecast" in rows.loc["noise", "Caution"]
    written = read_tsv("out.tsv").query("sample == 'N000' and unusually_sensitive")
    assert set(written["compound"]) == set(picks.index)


def test_a_compounds_samples_can_be_ranked_searched_downloaded_and_printed(page):
    tab, title = page.tab, "Forecasts for D00"
    assert page.download(tab, "forecasts.tsv").read_text() == Path("out.tsv").read_text()
    tab.set_viewport_size({"width": 390, "height": 800})
    assert page.fits()
    page.table("By compound").get_by_role("searchbox").fill("d-00")
    tab.get_by_role("link", name="D00").press("Enter")
    page.wait()
    assert len(page.rows(title)) == 40 and page.fits()
    written = read_tsv("out.tsv").query("compound == 'D00' and unusually_sensitive")
    assert set(page.rows(title)["Sample"][: len(written)]) == set(written["sample"]) > {"N000"}
    page.table(title).get_by_role("button", name="Forecast or measured").press("Enter")
    for query, count in (("N01", 10), ("", 40)):
        page.table(title).get_by_role("searchbox").fill(query)
        values = page.rows(title)["Forecast or measured"].astype(float)
        assert len(values) == count and values.is_monotonic_increasing
    saved = read_tsv(page.download(page.table(title), "Download"))
    assert list(saved["Forecast or measured"]) == list(values)
    printed = page.printed()
    assert all(f"N{at:03d}" in "".join(printed) for at in range(40))


def test_a_sample_without_values_resembles_nothing(screen_file, new, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X, features, _ = new
    X.loc["N002"] = float("nan")
    X.to_csv("x.csv", index_label="sample")
    features.to_csv("f.csv", index_label="sample")
    options = ["--features", "f.csv", "--max-missing", "1", "--report", "-o", "out.tsv"]
    assert main(["predict", str(screen_file), "x.csv", *options]) == 0
    assert "N002 yes 0 every forecast has a caution" in words(tmp_path / "samples.html")
