"""Whole runs on synthetic cohorts give the tables that are stored beside this file.

After a change that is meant to move them, PEMIX_RENEW=1 stores them anew.
"""

import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

from pemix.cli import main
from pemix.config.resolve import read_config
from pemix.files.tables import read_tsv
from tests.steps import run_config, run_steps
from tests.support import small_screen

pytestmark = pytest.mark.slow

STORED = Path(__file__).with_name("stored")
# A mixture's fit may end in another optimum on another CPU, so none is run.
QUICK = {"splits": {"repeats": 5}, "control": {"repeats": 0}}
SINGLE = {"methods": ["mean", "tissue_mean", "lasso", "ridge", "blend"]}


def demo(folder):
    run_config(folder, QUICK | SINGLE)
    return ["tables/compounds.tsv", "tables/headline.tsv"]


def tutorial(folder):
    """It has doses, features, gene sets and a reference. The reference also serves to validate."""
    main(["init", str(folder), "--example", "tutorial"])
    config = read_config(folder / "config.yaml") | QUICK
    files = {role: config["reference"][role] for role in ("expression", "responses")}
    other = files | {"compounds": {"Syn-A1": "Syn-A1"}}
    run_config(folder, config | {"validation": other, "methods": ["ridge", "blend"]})
    return ["tables/compounds.tsv", "tables/reference.tsv", "validation/scores.tsv"]


def screen(folder):
    run_steps(folder, small_screen(), compounds="all", panels="each", **QUICK, **SINGLE)
    return ["tables/compounds.tsv", "tables/probes.tsv"]


@pytest.mark.parametrize("run", [demo, tutorial, screen])
def test_the_tables_are_as_stored(run, tmp_path):
    for name in run(tmp_path):
        found, stored = tmp_path / "results" / name, STORED / f"{run.__name__}_{Path(name).name}"
        if os.environ.get("PEMIX_RENEW"):
            shutil.copyfile(found, stored)
        tables = (read_tsv(path).filter(regex="^(?!subgroups_)") for path in (found, stored))
        pd.testing.assert_frame_equal(*tables, rtol=0.02, atol=0.002)
