"""The columns of the samples table that no test adjusts for, though they explain a response."""

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from pemix.cohort.covariates import as_matrix
from pemix.cohort.donors import OWN_COLUMNS
from pemix.evaluation.study import Study
from pemix.models.shared.covariates import basis, residuals
from pemix.tables.compounds import ALPHA, q_values

MUCH = 0.1  # Of the variance that the covariates leave.
MOST_GROUPS = 60


def other_columns(study: Study) -> pd.DataFrame:
    """A row for each column and compound of which it explains `MUCH`, the most first.

    ``r2`` is the adjusted partial R² of the responses' ranks over the units. The q-value is that of
    the F-test, over all columns and compounds.
    """
    rows, ranks = [], pd.DataFrame(study.Y).rank().to_numpy()
    names = study.samples.columns.difference([*study.covariates, *OWN_COLUMNS])
    matrices = {name: study.mean(as_matrix(study.samples[name])) for name in names}
    most = min(MOST_GROUPS, len(ranks) / 2)
    matrices = {name: own for name, own in matrices.items() if 0 < own.shape[1] <= most}
    for column, compound in enumerate(study.responses) if matrices else ():
        covariates = study.of_units([column])
        for name, matrix in matrices.items():
            known = ~np.isnan(ranks[:, column] + matrix[:, 0])
            spans = basis(covariates[known]), basis(np.hstack([covariates, matrix])[known])
            before, after = (np.sum(residuals(ranks[known, column], own) ** 2) for own in spans)
            free, left = (known.sum() - own.shape[1] for own in spans)
            if before and free > left > 0:
                f = (before - after) / (free - left) / max(after / left, 1e-300)
                r2 = 1 - after / left / (before / free)
                rows.append((name, compound, known.sum(), r2, fdtrc(free - left, left, f)))
    table = pd.DataFrame(rows, columns=["column", "compound", "samples", "r2", "p_value"])
    table["q_value"] = q_values(table["p_value"])
    found = table[(table["r2"] >= MUCH) & (table["q_value"] < ALPHA)]
    return found.sort_values("r2", ascending=False, kind="stable")
