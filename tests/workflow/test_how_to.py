"""Each how-to page's config and commands run on the tutorial's files, and give what it says.

To be quick, a run makes only the tables that are checked. The first page's run goes to the report.
"""

import os
import re
import shlex
import sys
from pathlib import Path

import pandas as pd
import pytest

from pemix.cli import main
from pemix.files.tables import read_tsv
from tests.support import ROOT, run
from tests.workflow.warm import pemix_run

pytestmark = pytest.mark.slow


def page(name):
    return (ROOT / f"docs/how_to_{name}.md").read_text()


def blocks(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page(name), re.S | re.M)


@pytest.fixture(autouse=True)
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    main(["init", "--example", "tutorial"])


def follow(name, *targets):
    """Save the page's config and give its commands. Each run in turn gets a list of targets."""
    (config,), targets = blocks(name, "yaml"), iter(targets)
    Path(config.split()[1]).write_text(config)
    for command in blocks(name, "sh"):
        _, action, *arguments = shlex.split(command)
        if action == "run":
            pemix_run(Path.cwd(), *next(targets), *arguments)
        else:
            assert main([action, *arguments]) == 0


def test_a_marker_of_ones_own():
    follow("marker", [])
    named = read_tsv("marker/tables/markers.tsv").query("named").set_index(["compound", "marker"])
    assert len(named) == 2 * 3 and "SYNGENE0100" in Path("marker/report.html").read_text()
    shown = re.findall(r"^\| (\w.*) \|$", page("marker"), re.M)
    assert len(shown) == 2
    for compound, marker, carriers, *effect, word in (map(str.strip, s.split("|")) for s in shown):
        row = named.loc[compound, marker]
        assert list(row[["effect", "lower", "upper"]]) == pytest.approx(
            [*map(float, effect)], abs=0.006
        )
        assert row["carriers"] == int(carriers) if carriers else pd.isna(row["carriers"])
        assert row["sensitive_when"] == word and row["q_value"] < 0.05


def test_compounds_that_are_selective_for_a_subtype():
    follow("subtype", ["subtype/tables/markers.tsv"])
    rows = read_tsv("subtype/tables/markers.tsv").query("marker == 'subtype: basal'")
    first = rows.nsmallest(3, "screen_q_value")
    assert len(rows) == 24 and set(first["compound"]) == {"Syn-B1", "Syn-B2", "Syn-B3"}
    assert set(first["sensitive_when"]) == {"present"} and first["screen_q_value"].max() < 0.05


def test_adjusting_for_a_batch():
    runs = ("unadjusted", "adjusted")
    follow("batch", *([f"{out}/tables/{t}.tsv" for t in ("markers", "compounds")] for out in runs))
    found = [(read_tsv(f"{out}/tables/markers.tsv")["q_value"] < 0.05).any() for out in runs]
    verdicts = [read_tsv(f"{out}/tables/compounds.tsv")["forecast_by"].item() for out in runs]
    assert found == [True, False] and verdicts == ["expression", "covariates"]
    assert list(read_tsv("unadjusted/tables/other_columns.tsv")["column"]) == ["operator"]


def test_confirming_a_marker_in_a_second_screen():
    follow("confirm", ["confirm/tables/markers.tsv"])
    rows = read_tsv("confirm/tables/markers.tsv").set_index(["cohort", "compound", "marker"])
    there = rows.loc[("Second screen", "Syn-A1", "SYNGENE0001")]
    assert list(there[["holds", "samples", "shared_samples"]]) == [True, 476, 36]


def test_a_small_signature():
    follow("signature", ["signature/model.npz"])
    sizes = read_tsv("signature/tables/signatures.tsv").query("compound == 'Syn-A1'")
    assert list(sizes["genes"]) == [1, 2, 3, 5] and sizes["r2_lower"].iloc[-1] > 0
    forecasts = read_tsv("signature.tsv")
    assert set(forecasts["compound"]) == {"Syn-A1"} and forecasts["in_training"].all()

    own = "method == 'signature' and selected and compound == 'Syn-A1'"
    genes = read_tsv("signature/tables/genes.tsv").query(own)["gene"]
    pd.read_csv("data/reference/expression.csv", index_col=0)[genes].to_csv("panel.csv")
    main(
        ["predict", "signature/model.npz", "panel.csv", "--compounds", "Syn-A1", "-o", "panel.tsv"]
    )
    assert len(genes) == 5
    assert list(read_tsv("panel.tsv")["forecast"]) == pytest.approx(list(forecasts["forecast"]))


def test_inside_one_allocation():
    """With the variables that SLURM sets. tests/slurm follows the page on SLURM itself."""
    (script,) = blocks("slurm", "bash")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    allocation = {"SLURM_CPUS_PER_TASK": "2", "SLURM_MEM_PER_NODE": "2000", "PATH": path}
    script = script.replace("pemix run", "pemix run ingest")
    printed = run(["bash", "-ec", script], Path.cwd(), env=allocation)
    assert re.search(r"Provided cores: 2.*Provided resources: mem_mb\D+1700\b", printed, re.S)
    assert Path("results/work/inputs").exists()
