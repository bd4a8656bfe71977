"""Forecasts of compounds that no method was designed on."""

import pandas as pd

from benchmarks.cohorts import errors, forecasts, with_tissues
from benchmarks.design import draw, in_threes, unseen_compounds
from benchmarks.measure import print_table

METHODS = ["lasso", "ridge", "blend", "mlr", "robust_mlr", "gated"]


def _scores(table: pd.DataFrame, low_is_sensitive: bool) -> list[dict]:
    fit = table.groupby(["method", "compound", "split"])["forecast"]
    covered = table["observed"].between(table["lower"], table["upper"])
    sensitive = fit.rank(pct=True, ascending=low_is_sensitive) <= 0.1
    observed = table.groupby(["method", "compound", "split"])["observed"]
    truly = observed.rank(pct=True, ascending=low_is_sensitive) <= 0.1
    ratios = errors(table).div(errors(table)[["ridge", "lasso"]].min(axis=1), axis=0)
    return [
        {
            "method": method,
            "error": f"{ratios[method].mean():.3f} ({ratios[method].sem():.3f})",
            "coverage": f"{covered[own].mean():.1%}",
            "in the tenth forecast most sensitive": f"{covered[own & sensitive].mean():.1%}",
            "in the most sensitive tenth": f"{covered[own & truly].mean():.1%}",
            "log density": table.loc[own, "log_density"].mean(),
        }
        for method, own in ((method, table["method"] == method) for method in METHODS)
    ]


def main() -> None:
    sets = {
        "ctrp": draw(unseen_compounds("ctrp"), 30),
        "ccle_x_gdsc": unseen_compounds("ccle_x_gdsc"),
    }
    for cohort, names in sets.items():
        config = with_tissues(cohort) | {"compounds": names, "panels": in_threes(names)}
        config |= {"methods": METHODS, "components": [2, 3], "splits": {"repeats": 6}}
        table = forecasts(f"unseen/{cohort}", config)
        print(f"{cohort}: {len(names)} compounds\n")
        print_table(_scores(table, low_is_sensitive=cohort == "ctrp"))
