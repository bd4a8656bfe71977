"""What the comparisons allow the report to claim.

The best of many methods on many compounds wins something by luck, so each question is one family
of tests over all its methods and compounds, adjusted by Holm's rule.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pemix.report.analysis.names import GENELESS, is_mixture

LEVEL = 0.05
# Adjusted Rand indices from which subgroups are called partly, and largely, recognisable.
PARTLY, LARGELY = 0.1, 0.6

_KEY = ["compound", "method"]
_INTERVAL = ["difference", "lower", "upper"]


def holm(p_values: pd.Series) -> pd.Series:
    """Adjusted p-values. A missing one is no test, and stays missing."""
    ordered = p_values.dropna().astype(float).sort_values()
    adjusted = (ordered * np.arange(len(ordered), 0, -1)).cummax().clip(upper=1)
    return adjusted.reindex(p_values.index)


def against_mean(scores: pd.DataFrame, comparisons: pd.DataFrame) -> pd.DataFrame:
    """Each method and compound, best first. ``gain`` is the share of the mean's error removed."""
    paired = comparisons.query("metric == 'forecast_mse' and reference == 'mean'")
    rows = scores.merge(paired[[*_KEY, *_INTERVAL, "p_value"]], on=_KEY)
    spread = rows["training_mean_mse"].where(rows["training_mean_mse"] > 0)
    gains = -rows[_INTERVAL].astype(float).div(spread, axis=0)
    # No more than all of the error can be removed.
    rows[["gain", "gain_upper", "gain_lower"]] = gains.clip(upper=1).to_numpy()
    rows["adjusted_p"] = holm(rows["p_value"])
    rows["wins"] = (rows["gain"] > 0) & (rows["adjusted_p"] < LEVEL)
    return rows.sort_values("gain", ascending=False, kind="stable")


def against_single_models(
    scores: pd.DataFrame, comparisons: pd.DataFrame, metric: str
) -> pd.DataFrame:
    """Each mixture and compound, best first, beside the single model that it leads the least.

    A mixture wins only if it beats every single model, so its p-value is the largest of those
    tests. That holds whichever single model happened to come first on these splits.
    """
    rows = comparisons[comparisons["metric"] == metric]
    rows = rows.merge(scores[[*_KEY, metric, "failed"]], on=_KEY)
    rows = rows[is_mixture(rows["method"]) & ~is_mixture(rows["reference"])]
    if (rows["reference"] == "mean").all():  # Beating the mean says nothing for mixing.
        rows = rows.iloc[:0]
    lead = rows["difference"].astype(float) * (1 if metric == "log_density" else -1)
    p_values = rows["p_value"].astype(float)
    rows = rows.assign(lead=lead, p_value=p_values.where((lead > 0) | p_values.isna(), 1.0))
    rows["p_value"] = rows.groupby(_KEY)["p_value"].transform(lambda p: p.max(skipna=False))
    rows = rows.sort_values("lead", kind="stable").drop_duplicates(_KEY)
    rows["adjusted_p"] = holm(rows["p_value"])
    rows["wins"] = rows["adjusted_p"] < LEVEL
    return rows.sort_values("lead", ascending=False, kind="stable")


def best(rows: pd.DataFrame) -> dict[str, pd.Series]:
    """The first row of each compound."""
    return {row["compound"]: row for _, row in rows.drop_duplicates("compound").iterrows()}


@dataclass(frozen=True)
class Verdict:
    forecasts: pd.DataFrame  # From `against_mean`.
    errors: pd.DataFrame  # From `against_single_models`, as is `densities`.
    densities: pd.DataFrame

    @classmethod
    def of(cls, scores: pd.DataFrame, comparisons: pd.DataFrame) -> "Verdict":
        return cls(
            against_mean(scores, comparisons),
            against_single_models(scores, comparisons, "forecast_mse"),
            against_single_models(scores, comparisons, "log_density"),
        )

    @property
    def findings(self) -> pd.DataFrame:
        """The forecasts from genes that beat the mean. Without one, nothing is a finding."""
        return self.forecasts[self.forecasts["wins"] & ~self.forecasts["method"].isin(GENELESS)]

    @property
    def outcome(self) -> str:
        if self.forecasts.empty:
            return "no model"
        if self.forecasts["p_value"].isna().all():
            return "untested"
        if not self.findings.empty:
            return "found"
        return "tissue only" if self.forecasts["wins"].any() else "nothing"


def subgroup_evidence(
    verdict: Verdict, whole_fits: pd.DataFrame, control: pd.DataFrame, stability: pd.DataFrame
) -> pd.DataFrame:
    """Each mixture at the K that its criterion prefers, with the most telling mixture first.

    Any skewed response can be cut into groups, and any clusters of expression are easy to
    recognise. So groups are ``recognisable`` only if expression alone places test samples in them
    and they matter: the mixture beats the mean, and every single model in log density.
    """
    fitted = whole_fits[is_mixture(whole_fits["method"]) & whole_fits["error"].isna()]
    preferred = fitted.sort_values(["criterion", "k"]).drop_duplicates("method")
    indices = stability.drop(columns="compound").groupby(["method", "k"]).mean().astype(float)
    rows = preferred[["method", "k"]].join(indices, on=["method", "k"])
    method = rows["method"]
    densities = verdict.forecasts.groupby("method")["log_density"].mean()
    rows["log_density"] = method.map(densities)
    rows["control_k"] = method.map(control.set_index("method")["usual_k"]).astype("Int64")
    sharper = method.isin(verdict.densities.query("wins")["method"]) | verdict.densities.empty
    rows["matters"] = (rows["k"] > 1) & method.isin(verdict.findings["method"]) & sharper
    rows["recognisable"] = rows["matters"] & (rows["recognisability"] >= PARTLY)
    return rows.sort_values(["recognisable", "log_density"], ascending=False)
