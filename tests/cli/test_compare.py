import numpy as np
import pytest
from scipy.stats import spearmanr

from pemix.cli import main
from pemix.evaluation.rank_correlation import rank_correlation
from pemix.files.tables import read_tsv
from pemix.models.shared.covariates import indicators
from pemix.tables.replication import component_agreement
from tests.report.pages import words
from tests.steps import run_steps
from tests.support import COMPOUNDS, GENES, small_cohort, study_of

pytestmark = pytest.mark.slow

SETTINGS = {"methods": ["ridge", "lasso", "mmlr"], "components": [2], "compounds": "all"}
SETTINGS |= {"splits": {"repeats": 2}, "control": {"repeats": 0}, "covariates": []}


def second_cohort():
    """60 of its lines are the first cohort's, spelt otherwise. Its measure runs the other way."""
    cohort, first = small_cohort(1, 120, "M"), small_cohort(n=120)
    cohort.X[:60], cohort.obsm["responses"].iloc[:60] = first.X[4:64], first.obsm["responses"][4:64]
    cohort.obs.iloc[:60] = first.obs[4:64]
    cohort.obs_names = [*(f"l-{i:03d}" for i in range(4, 64)), *cohort.obs_names[60:]]
    cohort.obsm["responses"] = -cohort.obsm["responses"].set_axis(["x", *COMPOUNDS[1:]], axis=1)
    return cohort


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    shuffled = second_cohort()
    shuffled.obsm["responses"][:] = np.random.default_rng(0).permutation(shuffled.obsm["responses"])
    cohorts = {"a": small_cohort(n=120), "b": second_cohort(), "shuffled": shuffled}
    return {
        name: str(
            run_steps(
                tmp_path_factory.mktemp(name),
                cohort,
                sensitive="high" if name == "a" else "low",
                **SETTINGS,
            )
        )
        for name, cohort in cohorts.items()
    }


def compared(runs, other, folder):
    page = folder / "pages/page.html"
    options = ["--output", str(page), "--compounds", f"{COMPOUNDS[0]}=x"]
    assert main(["compare", runs["a"], runs[other], *options]) == 0
    return page, {path.stem: read_tsv(path) for path in folder.glob("pages/page_tables/*.tsv")}


def test_a_second_cohort_bears_out_genes_and_components(runs, tmp_path):
    page, tables = compared(runs, "b", tmp_path)
    genes = tables["genes"].set_index(["compound", "gene"])
    for compound, gene in zip(COMPOUNDS, GENES[1:], strict=False):
        row = genes.loc[compound, gene]
        assert row["holds"] and row["unshared_holds"] and row["high_expression"] == "sensitive"
        assert (row["samples"], row["unshared_samples"]) == (120, 60)
    assert tables["responses"]["spearman"].tolist() == [1, 1, 1]
    assert tables["components"].iloc[0][["samples", "agree"]].tolist() == [60, True]
    assert tables["accuracy"][["r2_a", "r2_b"]].notna().all(axis=None)
    assert {"responses.sensitive", "cohort.sha256.expression"} <= set(
        tables["differences"]["setting"]
    )
    assert "share 60 samples, so they are less than independent" in words(page)
    assert "<script>alert" not in page.read_text()


def test_a_shuffled_cohort_replicates_nothing(runs, tmp_path):
    page, tables = compared(runs, "shuffled", tmp_path)
    assert not tables["genes"]["holds"].any() and not tables["components"]["agree"].any()
    assert "None of" in words(page)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--compounds", "Nutlin=x"], "there is no compound 'Nutlin'"),
        (["--compounds", "x"], "takes OURS=THEIRS"),
        (["--output", "{a}/cohort.h5ad"], "would overwrite"),
    ],
)
def test_mistakes_are_named(runs, options, message, capsys):
    assert main(["compare", runs["a"], runs["b"], *(o.format(**runs) for o in options)]) == 1
    assert message in capsys.readouterr().err
    assert main(["compare", runs["a"], runs["a"] + "/tables"]) == 1
    assert "it has no provenance.json" in capsys.readouterr().err


def test_the_rank_correlation_is_scipys_and_ignores_tissue_and_copies():
    rng = np.random.default_rng(0)
    x, tissues = rng.normal(size=40), np.arange(40) % 2
    y = 0.3 * x + rng.normal(size=40)
    expected = spearmanr(x, y, alternative="greater")
    assert rank_correlation(x, y)[:2] == pytest.approx(tuple(expected))
    thrice = np.repeat(np.arange(40), 3)
    assert study_of(range(len(thrice)), "A", y[thrice], near_copy_of=thrice).rank_correlation(
        x[thrice], "A"
    ) == rank_correlation(x, y)
    x, y = (rng.normal(size=40) + 9 * tissues for _ in "xy")
    assert (
        rank_correlation(x, y).p_value
        < 1e-5
        < 0.05
        < rank_correlation(x, y, indicators(tissues)).p_value
    )


def test_components_that_only_follow_the_covariates_do_not_agree():
    tissue = np.arange(60) % 2
    first, second = (1.0 + (tissue ^ (np.random.default_rng(s).random(60) < 0.1)) for s in (0, 1))
    assert component_agreement(first, second, 0 * tissue)[1] < 0.01
    assert component_agreement(first, second, tissue)[1] > 0.1
