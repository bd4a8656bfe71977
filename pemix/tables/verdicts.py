"""What the comparisons allow a run to claim.

Whether a compound can be forecast is settled in tables/compounds.tsv. Whether a mixture beats the
single models is one family of tests over all mixtures and compounds, adjusted by Holm's rule.

References
----------
Holm (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of
Statistics 6, 65-70.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pemix.evaluation.methods import borrowing, mixtures
from pemix.tables.compounds import (
    ALPHA,
    COVARIATES,
    EXPRESSION,
    NOTHING,
    TISSUE,
    UNDECIDED,
    UNTESTED,
    expression_tests,
    q_values,
)

_KEY = ["compound", "method"]
_GAIN = ["gain", "gain_lower", "gain_upper"]


def holm(p_values: pd.Series) -> pd.Series:
    """Adjusted p-values. A missing one is no test, and stays missing."""
    ordered = p_values.dropna().astype(float).sort_values()
    adjusted = (ordered * np.arange(len(ordered), 0, -1)).cummax().clip(upper=1)
    return adjusted.reindex(p_values.index)


def against_mean(scores: pd.DataFrame, comparisons: pd.DataFrame) -> pd.DataFrame:
    """Each method and compound, best first. ``gain`` is the out-of-sample R²."""
    paired = comparisons.query("metric == 'forecast_mse' and reference == 'mean'")
    rows = scores.merge(paired[[*_KEY, *_GAIN, "p_value"]], on=_KEY).dropna(subset="gain")
    rows["adjusted_p"] = holm(rows["p_value"])
    rows["wins"] = (rows["gain"] > 0) & (rows["adjusted_p"] < ALPHA)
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
    rows = rows[rows["method"].isin(mixtures()) & ~rows["reference"].isin(mixtures())]
    if (rows["reference"] == "mean").all():  # Beating the mean says nothing for mixing.
        rows = rows.iloc[:0]
    lead = rows["difference"].astype(float) * (1 if metric == "log_density" else -1)
    p_values = rows["p_value"].astype(float)
    rows = rows.assign(lead=lead, p_value=p_values.where((lead > 0) | p_values.isna(), 1.0))
    rows["p_value"] = rows.groupby(_KEY)["p_value"].transform(lambda p: p.max(skipna=False))
    rows = rows.sort_values("lead", kind="stable").drop_duplicates(_KEY)
    rows["adjusted_p"] = holm(rows["p_value"])
    rows["wins"] = rows["adjusted_p"] < ALPHA
    return rows.sort_values("lead", ascending=False, kind="stable")


def feature_gains(comparisons: pd.DataFrame) -> pd.DataFrame:
    """The blend with features against that without: ``gain`` is the features' partial R²."""
    rows = comparisons.query(
        "method == 'blend' and reference == 'blend_of_genes' "
        "and metric == 'forecast_mse' and compound != ''"
    )
    table = rows[["compound", *_GAIN]].set_axis(["compound", "gain", "lower", "upper"], axis=1)
    table["q_value"] = q_values(rows["p_value"])
    table["helps"] = (table["gain"] > 0) & (table["q_value"] < ALPHA)
    return table.sort_values("gain", ascending=False)


def transfer_gains(scores: pd.DataFrame, comparisons: pd.DataFrame) -> pd.DataFrame:
    """Each compound with and without the reference, or no row unless both were tried.

    ``own_`` is what the other methods alone show. ``gain`` is the share of the best of those
    methods' error that `transfer` removes. They were picked on the same splits, which works against
    `transfer`.
    """
    own = comparisons[~comparisons["method"].isin(borrowing()) & (comparisons["compound"] != "")]
    best = against_mean(scores, own).drop_duplicates("compound").set_index("compound")
    table = pd.DataFrame({"method": best["method"], "r2": best["gain"]})
    table["forecast_by"] = expression_tests(own, table.index)["forecast_by"]
    table = table[table["forecast_by"] != UNTESTED].add_prefix("own_").reset_index()
    borrowed = against_mean(scores, comparisons).query("method == 'transfer'")
    table = table.merge(borrowed[["compound", "gain"]].rename(columns={"gain": "r2"}))
    paired = comparisons.query("method == 'transfer' and metric == 'forecast_mse'")
    keys = {"left_on": ["compound", "own_method"], "right_on": ["compound", "reference"]}
    rows = table.merge(paired, how="left", **keys)
    table[["gain", "lower", "upper"]] = rows[_GAIN].to_numpy()
    table["q_value"] = q_values(rows["p_value"])
    return table.assign(helps=(table["gain"] > 0) & (table["q_value"] < ALPHA))


def overall_transfer_gain(comparisons: pd.DataFrame) -> dict[str, float]:
    """Over all compounds: whether `transfer` beats every other method, and its least ``gain``."""
    rows = comparisons.query("method == 'transfer' and metric == 'forecast_mse' and compound == ''")
    rows = rows.dropna(subset="gain")
    beaten = (rows["difference"] < 0) & (rows["p_value"] < ALPHA)
    return {"gain": rows["gain"].min(), "helps": len(rows) > 0 and beaten.all()}


def best(rows: pd.DataFrame) -> dict[str, pd.Series]:
    """The first row of each compound."""
    return {row["compound"]: row for _, row in rows.drop_duplicates("compound").iterrows()}


@dataclass(frozen=True)
class Verdict:
    compounds: pd.DataFrame  # tables/compounds.tsv
    forecasts: pd.DataFrame  # From `against_mean`.
    errors: pd.DataFrame  # From `against_single_models`, as is `densities`.
    densities: pd.DataFrame

    @classmethod
    def of(
        cls, compounds: pd.DataFrame, scores: pd.DataFrame, comparisons: pd.DataFrame
    ) -> "Verdict":
        return cls(
            compounds,
            against_mean(scores, comparisons),
            against_single_models(scores, comparisons, "forecast_mse"),
            against_single_models(scores, comparisons, "log_density"),
        )

    def forecast_by(self, *sources: str) -> pd.DataFrame:
        return self.compounds[self.compounds["forecast_by"].isin(sources)]

    @property
    def outcome(self) -> str:
        """The most that any compound is forecast by."""
        sources = (EXPRESSION, TISSUE, COVARIATES, UNDECIDED, NOTHING)
        return next((source for source in sources if len(self.forecast_by(source))), UNTESTED)
