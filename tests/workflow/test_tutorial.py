"""The tutorial's commands run as they are written, and what it says of the results is so."""

import os
import re
import sys
from pathlib import Path

import pytest
import yaml

from pemix.files.tables import read_tsv
from tests.support import ROOT, run
from tests.workflow.warm import pemix_run

pytestmark = pytest.mark.slow

PAGE = (ROOT / "docs/tutorial.md").read_text()


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.S | re.M)


def test_the_tutorial(tmp_path):
    path = {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}
    lab, tables = tmp_path / "lab", tmp_path / "lab/results/tables"
    before, options, after = re.split(r"(?m)^pemix run (.*)\n", "".join(blocks("sh")))
    printed = run(["bash", "-ec", before], tmp_path, env=path)
    printed += pemix_run(lab, *options.split())
    printed += run(["bash", "-ec", after], lab, env=path)
    assert yaml.safe_load(blocks("yaml")[0]) == yaml.safe_load((lab / "config.yaml").read_text())
    for said in ("as a percent", "Left out 36 lines", "SX-301: Syn-C1 (by synonym)", "476 samples"):
        assert said in printed
    holding = read_tsv(tables / "reference.tsv").query("q_value < 0.05")
    assert set(holding["compound"]) == {"Syn-A1", "Syn-B1", "SX-301"}
    similar = read_tsv(tables / "similar_compounds.tsv").query(
        "compound == 'Novel-1' and rank <= 3"
    )
    assert set(similar["target"]) == {"Kinase D"}
    compounds = read_tsv(tables / "compounds.tsv").set_index("compound")
    markers = read_tsv(tables / "markers.tsv")
    own = markers.query("cohort.isna() and q_value < 0.05").set_index(["compound", "marker"])
    assert own.loc[("Novel-2", "SYNGENE0100_mut"), "sensitive_when"] == "present"
    assert own.loc[("Syn-A1", "SYNGENE0001"), "sensitive_when"] == "high"
    assert "SX-301" not in own.index.get_level_values("compound")
    assert len(markers.query("compound == 'Syn-A1' and marker == 'SYNGENE0001' and holds == True"))
    assert set(read_tsv(lab / "forecasts.tsv").dropna(subset="caution")["compound"]) == {"SX-301"}
    assert (compounds["subgroups_k"] == 1).all()
    assert len(read_tsv(lab / "forecasts.tsv")) == 12 * 5 and (lab / "samples.html").exists()
    assert "Hill" in (lab / "results/report.html").read_text().partition("Methods paragraph")[2]
