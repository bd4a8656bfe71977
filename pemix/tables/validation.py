"""Scores on another cohort. With one test set, the uncertainty comes from its samples."""

import numpy as np
import pandas as pd

from pemix.evaluation.study import Study
from pemix.models.shared.paired import mean_test
from pemix.tables.concordance import concordance
from pemix.tables.metrics import METRICS, compound_scores, pooled_scores


def validation_table(
    predictions: pd.DataFrame,
    study: Study,
    censored: pd.DataFrame | None = None,
    outcome: str = "number",
) -> pd.DataFrame:
    """A row per method, at its chosen K, and compound; ``compound`` is blank for all together.

    ``versus_ridge`` is the difference in squared error per sample, with its 95% interval.
    Classes and times have no squared error, only ranks. The samples of a unit, such as a
    patient's, count as one in every interval and test.
    """
    chosen, tissues = predictions[predictions["chosen"]], study.samples["tissue"].astype(str)
    by_compound = compound_scores(chosen, tissues)
    usual = by_compound.groupby("method", observed=True)["k"].transform(lambda k: k.mode().min())
    scores = pd.concat(
        [
            pooled_scores(by_compound.assign(k=usual)).assign(compound=""),
            by_compound.astype({"compound": str}),
        ]
    )
    squared = chosen.assign(error=(chosen["forecast"] - chosen["observed"]) ** 2)
    errors = squared.astype({"method": str}).pivot(
        index=["sample", "compound"], columns="method", values="error"
    )
    units = pd.Series(study.units, tissues.index)
    rows = []
    for method, compound in zip(scores["method"], scores["compound"], strict=True):
        own = errors.xs(compound, level="compound") if compound else errors
        by_sample = own.groupby("sample", observed=True).mean()
        paired = (by_sample[method] - by_sample.get("ridge", np.nan)).to_numpy()
        unit = units[by_sample.index].to_numpy()
        rows.append((by_sample[method].groupby(unit).mean().sem(), *mean_test(paired, unit)[:3]))
    added = ["forecast_mse_se", "versus_ridge", "versus_ridge_lower", "versus_ridge_upper"]
    scores[added] = np.array(rows)
    if outcome != "number":
        scores[[name for name in (*METRICS, *added) if name != "spearman"]] = np.nan
    ranks = []
    for (method, compound), own in chosen.astype({"method": str, "compound": str}).groupby(
        ["method", "compound"]
    ):
        censoring = (
            np.zeros(len(own))
            if censored is None
            else censored.loc[own["sample"], compound].to_numpy()
        )
        found = concordance(
            own["forecast"].to_numpy(),
            own["observed"].to_numpy(),
            censoring,
            units[own["sample"]].to_numpy(),
        )
        two = outcome != "time" and own["observed"].nunique() == 2
        forecast = own["forecast"].set_axis(own["sample"].astype(str)).reindex(tissues.index)
        beyond = study.rank_correlation(forecast.to_numpy(), str(compound))[:2]
        beyond = beyond if study.covariates else (np.nan, np.nan)
        ranks.append((method, compound, *found, found[0] if two else np.nan, *beyond))
    columns = [
        "method",
        "compound",
        "concordance",
        "concordance_lower",
        "concordance_upper",
        "auroc",
        "beyond_tissue_spearman",
        "beyond_tissue_p_value",
    ]
    scores = scores[["method", "k", "compound", "predictions", *METRICS, *added]].astype(
        {"method": str}
    )
    return scores.merge(pd.DataFrame(ranks, columns=columns), how="left")
