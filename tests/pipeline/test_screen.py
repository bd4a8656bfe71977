"""A screen in panels: its tables, its model and its report."""

import numpy as np
import pandas as pd
import pytest

from pemix import PemixError, load_model
from pemix.config.resolve import resolve
from pemix.evaluation.runner import Runner
from pemix.evaluation.tasks import Task
from pemix.files.tables import read_tsv
from pemix.pipeline.handlers import progress
from pemix.pipeline.plan import fitting
from pemix.pipeline.size import sized
from pemix.pipeline.steps.fits import Stored
from tests.steps import run_steps
from tests.support import GENES, small_screen, stored_fits

pytestmark = pytest.mark.slow

SCREEN = {"compounds": "all", "panels": "each", "components": [2], "control": {"repeats": 0}}
QUICK = SCREEN | {"methods": ["mean", "ridge"]}


@pytest.fixture(scope="module")
def screen(tmp_path_factory):
    methods = ["mean", "ridge", "blend", "robust_mlr"]
    return run_steps(tmp_path_factory.mktemp("screen"), small_screen(), methods=methods, **SCREEN)


def test_each_compound_keeps_its_own_samples_and_genes(screen):
    table = read_tsv(screen / "tables/compounds.tsv").set_index("compound")
    responses = small_screen().obsm["responses"]
    assert table["samples"].to_dict() == responses.count().to_dict()
    assert table["passed_over"].dropna().str.contains("fewer than 10|do not vary").to_dict() == {
        "flat": True,
        "rare": True,
    }
    assert (
        list(table.loc[responses.columns[:8], "forecast_by"])
        == ["expression"] * 6 + ["nothing"] * 2
    )
    assert [
        genes.split(", ")[0] for genes in table.loc[responses.columns[:6], "top_genes"]
    ] == GENES[4:10]
    assert (read_tsv(screen / "tables/subgroups.tsv")["k"] == 1).all()


def test_ranked_lists_have_every_gene_and_no_heading(screen):
    index = read_tsv(screen / "tables/ranked_genes/index.tsv").set_index("compound")
    ranked = pd.read_csv(
        screen / "tables/ranked_genes" / index.loc["D", "file"], sep="\t", header=None
    )
    assert len(ranked) == len(GENES) and ranked[0][0] == "G07" and ranked[1].is_monotonic_decreasing


def test_probes_fill_in_a_new_sample_with_honest_intervals(screen):
    probes, model, new = (
        read_tsv(screen / "tables/probes.tsv"),
        load_model(screen / "model.npz"),
        small_screen(1, 400, "N"),
    )
    assert probes["test_error_over_ridge"][2] < 0.5 and 0.8 < probes["test_coverage"][2] < 0.97
    responses = new.obsm["responses"]
    table = model.predict(new.to_df(), responses[probes["compound"][:3]])
    table["truth"] = responses[model.compounds].to_numpy().ravel()
    rest = table[~table["compound"].isin(probes["compound"][:3])].dropna(subset="truth")
    errors = rest[["given_others", "forecast"]].sub(rest["truth"], axis=0).pow(2).mean()
    assert errors["given_others"] < 0.4 * errors["forecast"]
    assert (
        0.84
        < rest["truth"].between(rest["given_others_lower"], rest["given_others_upper"]).mean()
        < 0.96
    )
    pd.testing.assert_series_equal(table["forecast"], model.predict(new.to_df())["forecast"])


def test_no_result_depends_on_how_jobs_are_cut(tmp_path):
    one, many = (run_steps(tmp_path / str(n), small_screen(), slots=n, **QUICK) for n in (1, 7))
    for name in ("predictions.parquet", "tables/compounds.tsv", "tables/probes.tsv"):
        assert (one / name).read_bytes() == (many / name).read_bytes()


def test_probes_are_the_same_whether_or_not_the_run_fits_ridge(tmp_path):
    saved = {"model": {"method": "mean"}}
    shared, own = (
        run_steps(
            tmp_path / str(n), small_screen(), **SCREEN | saved | {"methods": ["mean", "ridge"][:n]}
        )
        for n in (2, 1)
    )
    assert (shared / "tables/probes.tsv").read_bytes() == (own / "tables/probes.tsv").read_bytes()
    assert len(stored_fits(shared)) == len({key for key, _ in stored_fits(shared)})  # None twice.


def test_test_responses_reach_no_forecast_and_no_choice_of_probes(tmp_path, monkeypatch):
    from pemix.evaluation import probing

    seen, score = [], probing.score_probes
    monkeypatch.setattr(probing, "score_probes", lambda *given: seen.append(given) or score(*given))
    settings = SCREEN | {"methods": ["lasso", "gated"], "splits": {"repeats": 1}}
    cohort = small_screen()
    before = run_steps(tmp_path / "a", cohort, **settings)
    test = pd.read_parquet(before / "splits.parquet").query("test")["sample"]
    cohort.obsm["responses"].loc[test] *= -30
    after = run_steps(tmp_path / "b", cohort, **settings)
    first, second = (pd.read_parquet(out / "predictions.parquet") for out in (before, after))
    pd.testing.assert_frame_equal(
        *(t[["forecast", "lower", "upper", "chosen"]] for t in (first, second))
    )
    assert not first["observed"].equals(second["observed"])
    (ours, picked, *_), (theirs, again, *_) = seen
    assert np.array_equal(picked, again) and np.array_equal(ours.loadings, theirs.loadings)
    assert np.array_equal(ours.bounds, theirs.bounds)


@pytest.mark.parametrize("source", ["lists", "table"])
def test_panels_are_fitted_jointly_and_the_rest_alone(source, tmp_path):
    (tmp_path / "list.csv").write_text("id,drug,pathway\n1,d,MEK\n2,E,MEK\n3,Z,RAF\n4,F,\n")
    panels = (
        {"MEK": ["D", "e"]}
        if source == "lists"
        else {"path": str(tmp_path / "list.csv"), "column": "pathway"}
    )
    out = run_steps(
        tmp_path, small_screen(), **QUICK | {"panels": panels, "matching": {"require": "all"}}
    )
    listed = read_tsv(out / "tables/panels.tsv").set_index("compound")
    assert listed.loc[["D", "E", "F"], "panel"].tolist() == ["MEK", "MEK", "F"]
    assert listed.loc["D", "samples"] == len(small_screen().obsm["responses"][["D", "E"]].dropna())
    scores = (
        read_tsv(out / "tables/headline_by_compound.tsv")
        .query("method == 'ridge'")
        .set_index("compound")
    )
    helped = scores["given_others_mse"] < 0.9 * scores["forecast_mse"]
    assert sorted(scores.index[helped]) == ["D", "E"]


@pytest.mark.parametrize(
    ("panels", "message"),
    [
        ({"a": ["D"], "b": ["D"]}, "Keep it in one"),
        ({"a": ["Dd"]}, "not in compounds"),
        ({"path": "x"}, "a path and a column"),
        ("all", "together, each"),
    ],
)
def test_bad_panels_are_named(panels, message, tmp_path):
    with pytest.raises(PemixError, match=message):
        run_steps(tmp_path, small_screen(), **QUICK | {"panels": panels})


def test_defaults_suit_the_number_of_compounds():
    def size(count, **more):
        config, shards = sized(
            {
                "expression": "x",
                "responses": "y",
                "compounds": [f"C{i}" for i in range(count)],
                **more,
            }
        )
        return config["splits"]["repeats"], "mmlr" in config["methods"], shards

    assert (
        size(30)
        == size(31, matching={"require": "all"})
        == size(31, panels="together")
        == (100, True, 1)
    )
    assert size(31) == (5, False, 31)
    assert size(31, splits={"repeats": 7}, methods=["mmlr"]) == (7, True, 31)


def test_the_time_left_follows_from_the_pace():
    assert progress(1, 4, 120) == "25% of the fits are done; about 6 min left"


def test_a_matrix_of_unknown_names_is_seen_to_be_a_screen(tmp_path):
    names = [f"LINE{i}" for i in range(50)], [f"Compound {i}" for i in range(35)]
    responses = pd.DataFrame(np.random.default_rng(0).random((50, 35)), *names)
    for table in (responses, responses.T):
        table.to_csv(path := tmp_path / "responses.csv")
        config, shards = sized({"expression": "x", "responses": str(path), "compounds": "all"})
        assert (config["splits"]["repeats"], shards) == (5, 35)


def test_genes_are_screened_only_for_a_method_that_uses_them(tmp_path):
    settings = {"panels": "each", "splits": {"repeats": 1}, "control": {"repeats": 0}}
    outs = [run_steps(tmp_path / m, methods=[m], **settings) for m in ("ridge", "lasso")]
    assert [len(pd.read_parquet(out / "screening.parquet")) for out in outs] == [0, 2 * 3 * 20]
    listed = pd.read_parquet(outs[1] / "screening.parquet")
    assert listed.groupby("panel")["gene"].agg(frozenset).nunique() == 3

    # The table4 study fits such methods on a run that screened nothing.
    files = ("cohort.h5ad", "splits.parquet", "tables/panels.tsv", "screening.parquet")
    config = resolve({"screening": {"genes": 20}})
    fitted = []
    for out in outs:
        stored = Stored(*(out / name for name in files), [1], None)
        runner = Runner(fitting(config, ["lasso"]), out / "again")
        fitted.append([r.predictions for r in stored.fits(runner, Task("split", 1), stored.panels)])
    np.testing.assert_array_equal(*fitted)
