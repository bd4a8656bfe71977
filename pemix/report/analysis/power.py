"""What a cohort of some size could have shown. benchmarks/power.py simulates the table."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from pemix.report.analysis.run import Run
from pemix.report.page import Page

TABLE = Path(__file__).with_name("power.csv")
ENOUGH = 0.8  # The usual bar for power.

_EFFECTS = {
    "reference": "A reference's forecast that correlates 0.4 with the response",
    "forecast": "Expression that explains half the variance, through many genes",
    "gene": "One gene that explains 30% of the variance, in the test given all other genes",
    "subgroups": "Two hidden halves in which a gene that explains 80% acts in opposite ways",
}


def power_of(page: Page, run: Run) -> dict[str, Any]:
    """The typical compound's independent ``samples``, each effect's power, and their ``table``.

    It is empty for a cohort that is large enough for every test.
    """
    measured = run.responses[run.compounds].notna().groupby(run.study.units).any()
    table, samples = pd.read_csv(TABLE, index_col="samples"), int(measured.sum().median())
    rows = []
    for name, effect in _EFFECTS.items():
        curve = isotonic_regression(table[name].to_numpy()).x  # Power cannot fall with size.
        needed = table.index[curve >= ENOUGH]
        power = np.interp(np.log(max(samples, 1)), np.log(table.index), curve)
        if name == "subgroups" and run.table("subgroups")["p_value"].isna().all():
            power = np.nan
        rows.append((name, effect, power, needed[0] if len(needed) else np.nan))
    found = pd.DataFrame(rows, columns=["test", "effect", "power", "samples_needed"])
    if not (found["power"] < ENOUGH).any():
        return {}
    shown = {"samples": samples, "at_most": samples < table.index.min()}
    powers = dict(zip(found["test"], found["power"], strict=True))
    return shown | powers | {"table": page.save_table("power", found)}
