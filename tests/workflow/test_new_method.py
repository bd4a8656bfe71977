"""The manual's example of a new method works as it stands."""

import os
import re
import shutil
import sys

import numpy as np
import pandas as pd
import pytest

from pemix import load_model
from pemix.files.tables import read_tsv
from tests.support import COMPOUNDS, ROOT, run, small_cohort

# In a process of its own, whose pemix is the edited copy. With so few samples there is no test for
# subgroups, whose kernels the copy would have to compile.
RUN = """
import pathlib, pemix.report.analysis, tests.steps, tests.support
cohort, methods = tests.support.small_cohort(n=30), ["mean", "median"]
out = tests.steps.run_steps(pathlib.Path.cwd(), cohort, methods=methods, splits={"repeats": 2})
pemix.report.analysis.write_report(out)
"""


@pytest.mark.slow
def test_one_file_and_one_row_add_a_method(tmp_path):
    root = tmp_path / "checkout"
    for name in ("pemix", "workflow", "envs"):
        shutil.copytree(ROOT / name, root / name)
    for name in ("Snakefile", "config.yaml", "pyproject.toml"):
        shutil.copy(ROOT / name, root)
    section = (ROOT / "docs/extending.md").read_text().partition("## Adding a method")[2]
    module, row = re.findall(r"```\w+\n(.*?)```", section, re.S)[:2]
    table = root / "pemix/evaluation/methods/__init__.py"
    table.with_name("median.py").write_text(module)
    table.write_text(table.read_text().replace("METHODS = {", "METHODS = {" + row))

    run([sys.executable, "-c", RUN], tmp_path, env={"PYTHONPATH": f"{root}{os.pathsep}{ROOT}"})
    out, responses = tmp_path / "results", small_cohort(n=30).obsm["responses"]
    trained = pd.read_parquet(out / "splits.parquet").query("split == 1 and not test")["sample"]
    found = pd.read_parquet(out / "predictions.parquet").query("split == 1 and method == 'median'")
    forecasts = found.groupby("compound")["forecast"].first()[COMPOUNDS]
    np.testing.assert_allclose(forecasts, responses.loc[trained].median())
    assert set(read_tsv(out / "tables/compounds.tsv")["forecast_by"]) == {"untested"}
    assert "<dd>the median response</dd>" in (out / "report.html").read_text()
    assert load_model(out / "model.npz").method == "median"
