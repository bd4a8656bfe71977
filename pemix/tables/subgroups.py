"""The tests for subgroups over all compounds, and the subgroups that stand."""

import numpy as np
import pandas as pd

from pemix.tables.compounds import ALPHA, q_values

UNIT = ["panel", "compound"]  # The compound is blank for a panel's joint fit.
LEAST_AGREEMENT = 0.2  # Below it, a slight misfit can pass for recognition.


def subgroup_table(tests: pd.DataFrame) -> pd.DataFrame:
    """``k`` is 1 unless the q-value is below `ALPHA`, and blank if there was no test."""
    table = tests.assign(q_value=q_values(tests["p_value"]))
    found = table["q_value"] < ALPHA
    table["k"] = table["k"].where(found, 1).where(table["p_value"].notna())
    table.loc[~found, ["recognition_p_value", "agreement"]] = np.nan
    shown = (q_values(table["recognition_p_value"]) < ALPHA) & (
        table["agreement"] >= LEAST_AGREEMENT
    )
    columns = ["compound", "p_value", "q_value", "k", "panel", "samples", "gain"]
    return table[[*columns, "recognition_p_value", "agreement"]].assign(recognisable=shown)


def of_subgroups(table: pd.DataFrame, subgroups: pd.DataFrame) -> pd.DataFrame:
    """The rows of ``table`` whose unit has subgroups."""
    return subgroups.loc[subgroups["k"] > 1, UNIT].merge(table, on=UNIT)
