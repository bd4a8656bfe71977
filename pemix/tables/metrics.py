"""Each fit's test scores, per compound and over all compounds."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pemix.tables.predictions import FIT

CORRELATIONS = ["pearson", "spearman", "within_tissue_pearson"]
MEANS = ["forecast_mse", "assigned_mse", "given_others_mse", "training_mean_mse"]
MEANS += ["coverage", "width", "log_density"]
METRICS = [*MEANS, "r2", *CORRELATIONS]


def _correlation(pair: pd.DataFrame, group: pd.Series, *within: pd.Series) -> pd.Series:
    """Missing for constant observed values, and 0 for a constant forecast, up to rounding.

    Were that missing too, averages would leave out the splits in which a model found nothing.
    """
    centred = pair - pair.groupby([group, *within]).transform("mean")
    squares = (centred**2).groupby(group).sum()
    varies = squares > 1e-24 * (pair**2).groupby(group).sum()
    cross = (centred["observed"] * centred["forecast"]).groupby(group).sum()
    correlation = cross / np.sqrt(squares.prod(axis=1))
    return correlation.where(varies["forecast"], 0.0).where(varies["observed"])


def with_r2(scores: pd.DataFrame) -> pd.DataFrame:
    """Given a summary's mean errors, it replaces the mean of the splits' R² by the pooled one."""
    spread = scores["training_mean_mse"]
    return scores.assign(r2=1 - scores["forecast_mse"] / spread.where(spread > 0))


def _scores(rows: pd.DataFrame, tissues: pd.Series) -> pd.DataFrame:
    observed = rows["observed"]
    each = pd.DataFrame(
        {
            f"{name}_mse": (rows[name] - observed) ** 2
            for name in ("forecast", "assigned", "given_others", "training_mean")
        }
    ).assign(
        coverage=observed.between(rows["lower"], rows["upper"]),
        width=rows["width"],
        log_density=rows["log_density"],
    )
    grouped = rows.groupby([*FIT, "chosen", "compound"], observed=True)
    group, pair = grouped.ngroup(), rows[["observed", "forecast"]]
    tissue = (
        rows["sample"].map(tissues.where(tissues != "").astype("category").cat.codes).astype(int)
    )
    scores = (
        each.groupby(group)
        .mean()
        .assign(
            pearson=_correlation(pair, group),
            spearman=_correlation(pair.groupby(group).rank(), group),
            within_tissue_pearson=_correlation(pair.where(tissue >= 0, 0.0, axis=0), group, tissue),
        )
    )
    return with_r2(grouped.size().reset_index(name="predictions").join(scores))


def compound_scores(predictions: pd.DataFrame, tissues: pd.Series) -> pd.DataFrame:
    """A row per fit and compound. R^2 is measured against the training mean."""
    by_model = predictions.groupby(["method", "k"], observed=True)  # One at a time, for memory.
    return pd.concat([_scores(rows, tissues) for _, rows in by_model], ignore_index=True)


def pooled_scores(by_compound: pd.DataFrame, by: Sequence[str] = (*FIT, "chosen")) -> pd.DataFrame:
    """Errors over all the predictions of each group, and correlations averaged over compounds."""
    keys = [by_compound[name] for name in by]
    count = by_compound["predictions"].groupby(keys, observed=True).sum()
    totals = by_compound[MEANS].mul(by_compound["predictions"], axis=0)
    means = totals.groupby(keys, observed=True).sum().div(count, axis=0)
    correlations = by_compound[CORRELATIONS].groupby(keys, observed=True).mean()
    return with_r2(pd.concat([count, means, correlations], axis=1)).reset_index()
