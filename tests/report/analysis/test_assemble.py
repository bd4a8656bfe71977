import html
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from pemix.evaluation.methods import competitors
from pemix.files.tables import read_tsv
from pemix.report.analysis import write_report
from pemix.report.analysis.names import label
from pemix.report.page import Page
from tests.support import COMPOUNDS, GENES, small_cohort

pytestmark = pytest.mark.slow

QUICK = {"components": [2], "control": {"repeats": 1}}


@pytest.fixture
def undrawn(monkeypatch):
    """Figures are built but not rendered, which is most of a report's time."""

    def keep(page, name, figure):
        assert isinstance(figure, Figure)
        page.figures[name] = {"data": "", "width": 1}

    monkeypatch.setattr(Page, "add_figure", keep)


def markup(outdir):
    return (outdir / "report.html" if outdir.is_dir() else outdir).read_text(encoding="utf-8")


def words(outdir):
    """What a reader sees."""
    body = markup(outdir).partition("<main>")[2].partition("</main>")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def reported(outdir):
    write_report(outdir)
    return words(outdir)


def test_real_signal_is_found_and_its_genes_are_named(report):
    text = words(report)
    assert "Expression forecasts the response to all 3 compounds, beyond tissue." in text
    assert "subgroups with different gene effects for" in text
    assert "Expression can tell, at least in part, who is in which" in text
    for compound, gene in zip(COMPOUNDS, GENES[1:], strict=False):
        assert f"{compound} {gene} 100%" in text
    assert not re.search(r"\b(nan|None|inf|<NA>)\b", text.partition("Provenance")[0])
    assert "Synthetic" not in text and "optimistic" not in text and "†" not in text


def test_a_compound_has_one_r2_throughout_and_dense_weights_keep_their_sign(report):
    for row in read_tsv(report / "tables/compounds.tsv").itertuples():
        shown = rf"{re.escape(row.compound)} {label(row.method)} \d [\d.]+ {row.r2:.3f} "
        assert re.search(shown, words(report))
    assert "≈ 0" not in words(report).partition("The genes that the models use")[2]


def test_the_headline_figure_follows_from_the_results(report):
    scores = read_tsv(report / "tables/headline_by_compound.tsv").pivot(
        index="method", columns="compound", values="forecast_mse"
    )
    gains = (
        1 - scores.loc[read_tsv(report / "tables/compounds.tsv")["method"][0]] / scores.loc["mean"]
    )
    span = " to ".join(dict.fromkeys(f"{gain:.2f}" for gain in (gains.min(), gains.max())))
    assert f"an R² of {span}, where" in words(report)


def test_the_gap_to_the_control_is_taken_on_the_same_splits(report):
    real = pd.read_parquet(report / "predictions.parquet")
    control = pd.read_parquet(report / "control_predictions.parquet")
    assert real["split"].nunique() > control["split"].nunique()
    both = control.merge(real, on=["method", "k", "split", "sample", "compound", "observed"])
    squares = both[["assigned_x", "assigned_y"]].sub(both["observed"], axis=0) ** 2
    for row in read_tsv(report / "tables/report/assigned_by_k.tsv").itertuples():
        shuffled, unshuffled = squares[(both["method"] == row.method) & (both["k"] == row.k)].mean()
        assert row.assigned_gap == pytest.approx(shuffled - unshuffled, abs=1e-4)


def test_names_stay_text(report):
    assert COMPOUNDS[1] in words(report) and GENES[0] in words(report)
    assert COMPOUNDS[1] not in markup(report) and GENES[0] not in markup(report)
    own = [*(report / "figures").iterdir(), *(report / "tables/report").iterdir()]
    assert all(re.fullmatch(r"[a-z_]+\.(pdf|png|tsv)|\d+[a-z_]+\.rnk", path.name) for path in own)
    assert f"\n'{COMPOUNDS[2]}\t" in (report / "tables/report/against_mean.tsv").read_text()


def test_every_link_leads_somewhere(report):
    links = set(re.findall(r'<a href="([^"]+)"', markup(report)))
    assert {"tables/summary.tsv", "figures/genes.pdf", "figures/subgroups_a.png"} <= links
    for link in links:
        assert f'id="{link[1:]}"' in markup(report) if link[0] == "#" else (report / link).is_file()


def test_writing_again_changes_nothing_but_removes_stale_files(report, tmp_path):
    def contents(folder):
        files = (path for path in folder.rglob("*") if path.is_file())
        return {path.relative_to(folder): path.read_bytes() for path in files}

    copy = shutil.copytree(report, tmp_path / "copy")
    (copy / "figures/old.png").touch()
    (copy / "tables/report/old.tsv").touch()
    write_report(copy)
    assert contents(copy) == contents(report)


def test_shuffled_expression_finds_nothing(results, undrawn):
    cohort = small_cohort()
    cohort.X = np.random.default_rng(0).permutation(cohort.X)
    outdir = results(cohort, methods=["ridge", "gated"], splits={"repeats": 6}, **QUICK)
    text = reported(outdir)
    assert "Nothing was found" in text and "shown to forecast, and there is none" in text
    assert "No subgroups were found" in text
    assert not any(gene in text for gene in GENES[4:])


def test_a_pure_tissue_effect_is_not_credited_to_expression(results, undrawn):
    cohort = small_cohort(n=200)
    level = cohort.obs["tissue"].isin(["bone", "=ovary"]).to_numpy()[:, None]
    cohort.obsm["responses"].iloc[:] = 2 * level + np.random.default_rng(0).normal(size=(200, 3))
    text = reported(results(cohort, methods=["lasso"], components=[2], control={"repeats": 0}))
    assert "Nothing was found beyond tissue" in text and "Expression forecasts" not in text


def test_the_mean_alone_on_one_compound_without_tissue(results, undrawn):
    cohort = small_cohort()
    del cohort.obs["tissue"]
    text = reported(results(cohort, methods=["mean"], compounds=COMPOUNDS[:1], **QUICK))
    assert "No model of the genes was compared with the mean" in text
    assert "Subgroups were not looked for" in text and "tissues are not known" in text
    assert "Filling in" not in text and "Assigned error" not in text


def test_a_leaky_run_says_so_first(results, undrawn):
    leaky = {"screening": {"genes": 20, "scope": "all"}, "splits": {"repeats": 1}}
    text = reported(results(methods=["lasso"], **leaky, **QUICK))
    assert text.index("These errors are too optimistic") < text.index("The answer")
    assert "This run gives no verdict" in text
    assert "on all samples before splitting" in text


def test_failed_fits_are_flagged_beside_their_averages(results, undrawn, monkeypatch):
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
    text, headline = reported(outdir), read_tsv(outdir / "tables/headline.tsv")
    assert list(headline["splits"]) == [4, 3, 0]
    assert text.index("8 fits of 20 failed") < text.index("The answer")
    assert f"GLLiM 2 † {headline['forecast_mse'][1]:.3f}" in text
    assert "Initial † failed" in text and "ValueError: <b>singular</b>" in text


def test_validation_is_reported(finished_run):
    assert "tested on 54 samples of another, after leaving out 6 samples" in words(finished_run)
    assert "with its sign reversed" in words(finished_run)


def test_a_k_that_was_skipped_is_said_to_be(results, undrawn):
    outdir = results(small_cohort(n=18), methods=["gllim"], components=None, control={"repeats": 0})
    text = reported(outdir)
    assert "K above 2 was not tried, since 18 samples" in text and "had 2 components" in text
