"""Gene sets through the rules: their table, their direction, their records and their reruns."""

import pandas as pd
import pytest
import yaml
from scipy.stats import false_discovery_control

from pemix.cli import main
from pemix.files import read_json, sha256
from pemix.files.tables import read_tsv
from tests.report.pages import unfiled, views, words
from tests.steps import jobs_of, run_steps
from tests.support import (
    GENES,
    pathway_screen,
    serving,
    small_config,
    write_config,
    write_gene_sets,
)

pytestmark = pytest.mark.slow

QUICK = {"compounds": "all", "panels": "each", "methods": ["mean", "ridge"]}
QUICK |= {"control": {"repeats": 0}}


def test_a_planted_set_leads_and_z_points_to_sensitivity_even_with_ridge_alone(tmp_path):
    names, tables = write_gene_sets(gmt := tmp_path / "my {sets}.gmt"), {}
    for end in ("high", "low", None):
        out = run_steps(
            tmp_path / str(end), pathway_screen(), sensitive=end, gene_sets=str(gmt), **QUICK
        )
        tables[end] = read_tsv(out / "tables/gene_sets.tsv")
    own = tables["high"].query("compound == 'D'")
    assert sorted(own["gene_set"]) == sorted(names) and tables["high"]["compound"].nunique() == 8
    first = own.iloc[0]
    assert (first["gene_set"], first["genes"]) == ("SECOND_SET", 10) and first["z"] > 3
    assert set(first["leading_genes"].split(", ")) < set(GENES[10:20])
    assert list(own["q_value"]) == pytest.approx(false_discovery_control(own["p_value"]))
    pd.testing.assert_series_equal(tables["high"]["z"], -tables["low"]["z"])
    pd.testing.assert_series_equal(tables["high"]["z"], tables[None]["z"])
    meanings = [table["positive_means"].unique().tolist() for table in tables.values()]
    assert meanings == [["sensitive"], ["sensitive"], ["higher response"]]
    compounds = read_tsv(out / "tables/compounds.tsv").set_index("compound")
    assert compounds.loc["D", "top_gene_sets"] == "SECOND_SET"


def test_a_set_without_a_forecast_is_only_a_weaker_lead(tmp_path):
    write_gene_sets(gmt := tmp_path / "sets.gmt")
    settings = QUICK | {"methods": ["mean"], "compounds": ["D"], "gene_sets": str(gmt)}
    page = unfiled(out := run_steps(tmp_path, pathway_screen(), **settings))
    assert "SECOND_SET" in views(page)["D"].partition("These are weak leads")[2]
    assert "SECOND_SET" not in words(page) and "(Lee et al., 2008)" in words(page)
    assert read_tsv(out / "tables/compounds.tsv")["top_gene_sets"].isna().all()


def test_check_describes_the_sets_and_names_a_missing_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_gene_sets(tmp_path / "sets.gmt")
    write_config(tmp_path, small_config(tmp_path, gene_sets="sets.gmt"))
    assert main(["check"]) == 0
    assert "sets.gmt: 4 of 4 sets can be tested" in capsys.readouterr().out
    write_config(tmp_path, small_config(tmp_path, gene_sets=["sets.gmt", "stes.gmt"]))
    assert main(["check"]) != 0
    assert "gene_sets_2: there is no file stes.gmt" in capsys.readouterr().err


def test_a_download_is_pinned_for_replay_without_its_token(tmp_path, monkeypatch):
    monkeypatch.setenv("TOKEN", "hunter2")
    write_gene_sets(gmt := tmp_path / "sets.gmt")
    with serving(tmp_path) as host:
        out = run_steps(tmp_path, gene_sets=f"http://{host}/sets.gmt?token=${{TOKEN}}", **QUICK)
    assert read_json(out / "provenance.json")["inputs"][-1]["sha256"] == sha256(gmt)
    [pinned] = yaml.safe_load((out / "replay.yaml").read_text())["gene_sets"]
    assert pinned["sha256"] == sha256(gmt) and pinned["path"].endswith("?token=${TOKEN}")
    assert not [p for p in out.rglob("*") if p.is_file() and b"hunter2" in p.read_bytes()]


def test_no_fit_and_no_other_test_depends_on_the_sets(tmp_path):
    write_gene_sets(gmt := tmp_path / "sets.gmt")
    config, plans = small_config(tmp_path), []
    for sets in ({}, {"gene_sets": str(gmt)}):
        with jobs_of(tmp_path, config | sets) as jobs:
            own = [job for job in jobs if job.rule.name in ("ingest", "match", "fit", "examine")]
            plans.append([(list(j.input), list(j.output), j.params.step) for j in own])
    assert len(plans[0]) >= 4 and plans[0] == plans[1]
