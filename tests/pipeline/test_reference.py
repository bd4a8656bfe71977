"""A small cohort with a reference screen, through the rules."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy.stats import spearmanr

from pemix import load_model
from pemix.cli.preview import preview
from pemix.config.resolve import resolve
from pemix.errors import PemixError
from pemix.files.tables import read_tsv
from pemix.pipeline.size import sized
from tests.report.pages import unfiled, views, words
from tests.steps import jobs_of, run_config
from tests.support import write_files

pytestmark = pytest.mark.slow

GENES, OURS = 400, ["Alpha", "b-2", "New <b>", "Gemcitibine"]
THEIRS = ["alpha", "Beta", "=Gamma", "Gemcitabine", *(f"Other {at}" for at in range(8))]
# The first 30 of our 45 lines are in the reference, some under another name.
RENAMED = {0: "l-000", 1: "M14", 2: "A549", 3: "Unheard of"}
FORECASTS = ["method", "split", "sample", "compound", "forecast", "lower", "upper"]


def cohorts():
    """Ours measures activity and theirs viability. Gene j is a marker of their compound j."""
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(300, 30))
    X = factors @ rng.normal(size=(30, GENES)) / 5 + rng.normal(size=(300, GENES))
    signal = 0.6 * X[:, :12] + factors @ rng.normal(size=(30, 12)) / 5
    Y = signal + 0.6 * rng.normal(size=signal.shape)
    names = [f"L{at:03d}" for at in range(300)]

    def cohort(rows, X, Y, names, compounds):
        obs = pd.DataFrame({"tissue": np.array(["lung", "skin"])[np.arange(300)[rows] % 2]}, names)
        var = pd.DataFrame(index=[f"G{at:03d}" for at in range(GENES)])
        return AnnData(
            X[rows], obs, var, obsm={"responses": pd.DataFrame(Y[rows], names, compounds)}
        )

    lines, noisy = np.r_[:30, 45:300], Y[:, :4] + 0.3 * rng.normal(size=(300, 4))
    ours = [names[0], "MDA-MB-435", "A549/ATCC", *names[3:45]]
    other_platform = (
        7 + 2 * X + rng.normal(size=X.shape) * np.where(np.arange(300) < 3, 9, 0.3)[:, None]
    )
    return (
        cohort(slice(45), other_platform, noisy, ours, OURS),
        cohort(lines, X, 1 - Y / 10, [RENAMED.get(at, names[at]) for at in lines], THEIRS),
    )


def config_of(folder, ours, theirs, reference=None, **settings):
    folder.mkdir(exist_ok=True)
    notes = {"Name": THEIRS[:3], "Synonyms": ["", "B2, BX-9", ""], "Target": ["A", "B", "C <i>"]}
    pd.DataFrame(notes).to_csv(folder / "notes.csv", index=False)
    files, other = write_files(ours, folder / "ours"), write_files(theirs, folder / "theirs")
    other["responses"] = {"path": other["responses"], "sensitive": "low"}
    return files | {
        "responses": {"path": files["responses"], "sensitive": "high"},
        "reference": other | {"annotations": str(folder / "notes.csv")} | (reference or {}),
        "compounds": OURS,
        "methods": ["mean", "ridge", "transfer"],
        "splits": {"repeats": 6},
        "control": {"repeats": 1},
        "outdir": str(folder / "results"),
        **settings,
    }


def run(folder, ours, theirs, slots=1, **settings):
    run_config(folder, config_of(folder, ours, theirs, **settings), slots)
    return folder / "results"


def forecasts(results, path="predictions.parquet"):
    table = pd.read_parquet(results / path).astype({"compound": str, "sample": str})
    return table.sort_values(FORECASTS[:4], ignore_index=True)[FORECASTS]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run(tmp_path_factory.mktemp("reference"), *cohorts())


def test_its_forecasts_and_genes_hold_in_the_right_direction(results):
    table = read_tsv(results / "tables/reference.tsv")
    assert table[["compound", "reference_compound"]].to_numpy().tolist() == [
        ["Alpha", "alpha"],
        ["b-2", "Beta"],
    ]
    assert (table[["q_value", "beyond_tissue_q_value"]] < 0.01).all(axis=None)
    own = pd.read_parquet(results / "reference/forecasts.parquet").query("compound == 'Alpha'")
    expected = spearmanr(own["forecast"], own["observed"], alternative="greater")
    assert tuple(table.loc[0, ["spearman", "p_value"]]) == pytest.approx(tuple(expected), rel=1e-4)
    genes = read_tsv(results / "tables/reference_genes.tsv").drop_duplicates("compound")
    assert list(genes["gene"]) == ["G000", "G001"] and genes["holds"].all()
    assert set(genes["high_expression"]) == {"sensitive"}


def test_a_new_compound_finds_its_like(results):
    similar = read_tsv(results / "tables/similar_compounds.tsv").query("compound == 'New <b>'")
    first = similar.iloc[0]
    assert list(similar["rank"]) == list(range(1, 13))
    assert (first["reference_compound"], first["target"], first["samples"]) == (
        "=Gamma",
        "C <i>",
        27,
    )
    assert first["correlation"] > 0.7 and list(similar["q_value"] < 0.01) == [True] + [False] * 11


def test_transfer_beats_ridge_and_predicts_without_the_reference(results):
    scores = read_tsv(results / "tables/headline_by_compound.tsv")
    errors = scores.pivot(index="compound", columns="method", values="forecast_mse")
    assert (errors["transfer"] < 0.8 * errors["ridge"])[OURS[:2]].all()
    model, (ours, _) = load_model(results / "model.npz"), cohorts()
    found = model.predict(ours[3:].to_df()).query("compound == 'Alpha'")
    assert model.method == "transfer"
    assert np.corrcoef(found["forecast"], ours.obsm["responses"]["Alpha"][3:])[0, 1] > 0.7


def test_no_response_of_our_lines_enters_under_any_name(results, tmp_path):
    ours, theirs = cohorts()
    theirs.obsm["responses"].iloc[:30] = np.random.default_rng(1).random((30, 12))
    changed = run(tmp_path, ours, theirs)
    pd.testing.assert_frame_equal(forecasts(changed), forecasts(results), check_exact=True)
    evidence = read_tsv(changed / "reference/left_out.tsv").set_index("line")["evidence"]
    assert len(evidence) == 30
    assert list(evidence[list(RENAMED.values())]) == [
        "name",
        "known relation",
        "name",
        "expression",
    ]
    similar = [read_tsv(own / "tables/similar_compounds.tsv") for own in (changed, results)]
    assert not similar[0].equals(similar[1])


def test_a_validation_cohorts_lines_stay_out_too(tmp_path):
    ours, theirs = cohorts()
    unseen = write_files(theirs[30:70], tmp_path / "unseen")
    settings = {"validation": unseen | {"compounds": {"Alpha": "alpha"}, "direction": "opposite"}}
    settings |= {"splits": {"repeats": 1}, "methods": ["transfer"]}
    before = run(tmp_path / "a", ours, theirs, **settings)
    theirs.obsm["responses"].iloc[30:70] = np.random.default_rng(1).random((40, 12))
    after = run(tmp_path / "b", ours, theirs, **settings)
    tested = [forecasts(own, "validation/predictions.parquet") for own in (before, after)]
    pd.testing.assert_frame_equal(*tested, check_exact=True)
    assert read_tsv(after / "validation/scores.tsv")["spearman"].min() > 0.4


def test_pooled_weights_ignore_how_jobs_are_cut_and_are_never_stale(tmp_path):
    ours, theirs = cohorts()
    settings = {"panels": "each", "splits": {"repeats": 1}, "methods": ["transfer"]}
    first = forecasts(run(tmp_path / "a", ours, theirs, **settings))
    cut = run(tmp_path / "b", ours, theirs, slots=12, **settings)
    assert len(list(cut.glob("work/fit/*.zip"))) > 3
    pd.testing.assert_frame_equal(forecasts(cut), first, check_exact=True)
    for cohort in (ours, theirs):  # Each run finds the last one's store of fits.
        table = cohort.obsm["responses"]
        table.iloc[:, 1] = table.iloc[::-1, 1].to_numpy()
        last, first = first, forecasts(run(tmp_path / "a", ours, theirs, **settings))
        assert (first["forecast"] != last["forecast"])[first["compound"] == "Alpha"].all()


def test_check_lists_matches_and_near_misses_and_the_config_overrules_them(tmp_path):
    text = "".join(preview(resolve(config_of(tmp_path, *cohorts()))))
    assert "Alpha: alpha (by name)\n  b-2: Beta (by synonym)" in text
    assert "Gemcitibine: Gemcitabine?" in text and "lacks:\n  'New <b>'" in text
    given = {"compounds": {"Gemcitibine": "gemcitabine", "b-2": None}}
    text = "".join(preview(resolve(config_of(tmp_path, *cohorts(), reference=given))))
    assert "Alpha: alpha (by name)\n  Gemcitibine: Gemcitabine (by config)\n" in text


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda theirs: theirs[:, :15], {}, "shares 15 genes with the cohort, and needs 20"),
        (lambda theirs: theirs[:45], {}, "are in the cohort too"),
        (lambda theirs: theirs, {"compounds": {"Alpha": "Alfa"}}, "no compound 'Alfa'.*'alpha'"),
    ],
)
def test_a_reference_that_cannot_serve_says_why(change, options, message, tmp_path):
    ours, theirs = cohorts()
    with pytest.raises(PemixError, match=message):
        list(preview(resolve(config_of(tmp_path, ours, change(theirs), options))))


def test_transfer_is_a_default_with_a_reference_and_an_error_without():
    files = {"expression": "x", "responses": "y"}
    for compounds in (["a"], [f"c{at}" for at in range(40)]):
        config = sized(files | {"compounds": compounds, "reference": files})[0]
        assert config["methods"][-1] == config["model"]["method"] == "transfer"
        assert "transfer" not in sized(files | {"compounds": compounds})[0]["methods"]
    with pytest.raises(PemixError, match="transfer needs a reference"):
        resolve({"methods": ["transfer"]})


def test_the_report_says_what_the_reference_adds(results):
    own = views(page := unfiled(results))
    assert "predict which of your samples respond to Alpha and b-2" in words(page)
    assert "high G000" in words(page) and "What 45 samples can show" in words(page)
    assert "with the reference and" in own["Alpha"] and "predicts which of your" in own["Alpha"]
    assert "affects the same lines as =Gamma" in own["New <b>"]
    assert "New <b>" not in page.read_text()


def test_with_nothing_shared_but_genes_the_report_says_what_was_not_tested(tmp_path):
    ours, theirs = cohorts()
    theirs = theirs[30:].copy()
    theirs.obsm["responses"] = theirs.obsm["responses"].iloc[:, 2:]
    results = run(tmp_path, ours, theirs, splits={"repeats": 2}, methods=["mean", "transfer"])
    page = words(unfiled(results))
    assert "it has none of them" in page and "too few lines are shared" in page
    assert read_tsv(results / "tables/similar_compounds.tsv").empty


def test_a_reference_in_the_wrong_direction_is_pointed_out(tmp_path):
    settings = {"reference": {"direction": "same"}, "splits": {"repeats": 1}, "methods": ["mean"]}
    page = words(unfiled(run(tmp_path, *cohorts(), **settings)))
    assert "runs against the response" in page and "were not shown to hold here" in page


def test_more_splits_change_nothing_that_the_references_jobs_depend_on(tmp_path):
    def described(repeats):
        config = config_of(tmp_path, *cohorts(), splits={"repeats": repeats})
        with jobs_of(tmp_path, config) as jobs:
            return {job.rule.name: (list(job.input), job.params.step) for job in jobs if job.params}

    few, many = described(2), described(9)
    changed = {name for name in few if few[name] != many[name]}
    assert "fit" in changed and "fit_reference" in few
    assert not [name for name in changed if "reference" in name or "similar" in name]


def test_a_reference_may_hold_viability_at_each_dose(tmp_path):
    ours, theirs = cohorts()
    config = config_of(tmp_path, ours, theirs, splits={"repeats": 1}, methods=["mean"])
    areas = theirs.obsm["responses"].iloc[:, :3].rename_axis(index="sample", columns="drug")
    doses = pd.DataFrame({"dose_uM": 10.0 ** np.arange(-3, 4)})
    wells = areas.stack().reset_index(name="area").merge(doses, how="cross")
    wells["viability"] = 100 / (1 + wells["dose_uM"] / 10 ** (5 * (wells.pop("area") - 1)))
    wells.to_csv(path := tmp_path / "wells.csv", index=False)
    config["reference"]["responses"] = str(path)
    run_config(tmp_path, config)
    table = read_tsv(tmp_path / "results/tables/reference.tsv")
    assert len(table) == 2 and (table["spearman"] > 0.5).all()
