"""Spearman's correlation and its t-test, plain or partial."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

from pemix.models.shared.arrays import Floats
from pemix.models.shared.covariates import basis, residuals

_FEWEST_DF = 3


class RankCorrelation(NamedTuple):
    rho: float
    p_value: float  # One-sided, for a positive correlation.
    samples: int


def rank_correlation(x: Floats, y: Floats, covariates: Floats | None = None) -> RankCorrelation:
    """The correlation of the ranks, less their fit on the covariates, over the complete rows.

    ``t = rho sqrt(df / (1 - rho^2))``, with one degree of freedom spent on each covariate. The rows
    are independent. Too few give NaN.
    """
    covariates = np.empty((len(y), 0)) if covariates is None else covariates
    complete = ~np.isnan(x + y + covariates.sum(axis=1))
    span, count = basis(covariates[complete]), int(complete.sum())
    if (df := count - span.shape[1] - 1) < _FEWEST_DF:
        return RankCorrelation(np.nan, np.nan, count)
    a, b = residuals(pd.DataFrame({"x": x, "y": y})[complete].rank().to_numpy(), span).T
    if not (norm := np.sqrt((a @ a) * (b @ b))):
        return RankCorrelation(np.nan, np.nan, count)
    rho = float(np.clip(a @ b / norm, -1, 1))
    p_value = stdtr(df, -rho * np.sqrt(df / max(1 - rho**2, 1e-300)))
    return RankCorrelation(rho, float(p_value), count)
