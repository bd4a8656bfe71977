"""The dose-response curves: each compound's with their wells, the worst fits, and the noise."""

from typing import Any

import numpy as np
import pandas as pd

from pemix.curves.fitting import FLAGS
from pemix.curves.hill import Hill
from pemix.report.analysis.run import Run, by_compound
from pemix.report.page import Page
from pemix.report.plots import BLUE, ORANGE, Axis, Mark, Plot

_WORST, _WORST_OF_ONE = 20, 5
_FEWEST_REPLICATED = 5  # Samples, for an estimate of a compound's noise.
_SHOWN = -0.2, 1.6  # Viabilities beyond these are drawn at the edge.
SUMMARIES = {
    "auc": "the mean fitted viability over log doses (AUC)",
    "log_ic50": "log10 of the dose at 50% viability (IC50)",
    "emax": "the fitted viability at the top dose (Emax)",
}


def summary_of(run: Run) -> str:
    return str(run.config["responses"].get("summary") or "auc")


class Curves:
    """Of a run whose responses were fitted to viability at each dose."""

    def __init__(self, page: Page, run: Run) -> None:
        curves, self._wells = run.notes["curves"], run.notes["wells"]
        self._fitted = curves.dropna(subset="depth")
        self._by_compound = dict(list(self._fitted.groupby("compound", observed=True)))
        self._quality = by_compound(page.save_table("curves", _quality(curves, run)))
        self._column = summary_of(run)
        self.count, self.summary = len(self._fitted), SUMMARIES[self._column]
        self.flags = {f: (n, FLAGS[f]) for f in FLAGS if (n := int((curves["flag"] == f).sum()))}
        modelled = self._fitted[self._fitted["compound"].isin(run.compounds)]
        self.worst = modelled.nlargest(_WORST, "rmse").to_dict("records")

    def of(self, compound: str) -> dict[str, Any] | None:
        if (own := self._by_compound.get(compound)) is None:
            return None
        worst = own.nlargest(_WORST_OF_ONE, "rmse").to_dict("records")
        return self._quality[compound][0] | {"plot": self._plot(compound, own), "worst": worst}

    def _plot(self, compound: str, curves: pd.DataFrame) -> Plot:
        wells = self._wells[self._wells["curve"].isin(curves.index)].sort_values(["curve", "x"])
        colours = np.where(curves["flag"] != "", ORANGE, BLUE)
        names, at = curves["sample"].to_numpy(str), curves.index.get_indexer(wells["curve"])
        notes = [
            f"{self._column} {value:.2f}, fit error {rmse:.2f}" + f", flagged {flag}" * bool(flag)
            for value, rmse, flag in curves[[self._column, "rmse", "flag"]].to_numpy()
        ]
        opacity, unit = min(1, 3 / len(curves) ** 0.5), curves["unit"].iloc[0]
        ends, hill = curves[["low", "high"]], curves[list(Hill._fields)]
        low, high = ends["low"].min(), ends["high"].max()
        decades = np.arange(np.ceil(low), high + 1e-9, np.ceil((high - low) / 6) or 1)
        ticks = {
            x: f"{float(f'{10**x:.3g}'):g}" for x in (decades if len(decades) > 1 else (low, high))
        }
        y = wells["y"].clip(*_SHOWN).round(2)
        return Plot(
            f"Dose-response curves of {compound}",
            Axis(f"Dose ({unit})" if unit else "Dose", ticks),
            Axis("Viability", span=(min(-0.05, y.min() - 0.05), max(1.05, y.max() + 0.05))),
            [
                Mark("curves", ends, hill, colours.tolist(), 1.6, opacity, names.tolist(), notes),
                Mark(
                    "points", wells["x"], y, colours[at].tolist(), 1.2, opacity, names[at].tolist()
                ),
            ],
            {"Fitted curve": BLUE, "Flagged curve": ORANGE} if ORANGE in colours else {},
        )


def noise_ceiling(curves: pd.DataFrame, summary: str) -> float:
    """1 - noise variance / total variance, for one compound: the R² of a perfect forecast.

    A sample's noise is that between its curves, or within the replicates of its only one.
    """
    by_sample = curves.dropna(subset=summary).groupby("sample", observed=True)
    noise = (by_sample[summary].var() / by_sample.size()).fillna(by_sample["noise"].mean())
    total = by_sample[summary].mean().var()
    if noise.count() < _FEWEST_REPLICATED or not total > 0:
        return np.nan
    return float(max(0, 1 - noise.mean() / total))


def _quality(curves: pd.DataFrame, run: Run) -> pd.DataFrame:
    achieved = run.table("compounds").set_index("compound")["r2"]
    linear = run.config["responses"].get("transform", "none") in ("none", "negate")
    return pd.DataFrame(
        {
            "compound": name,
            "curves": len(own),
            "flagged": int((own["flag"] != "").sum()),
            "with_ic50": int((own["log_ic50"].notna() & (own["censored"] == 0)).sum()),
            "auc_from": 10 ** own["range_low"].iloc[0],
            "auc_to": 10 ** own["range_high"].iloc[0],
            "unit": own["unit"].iloc[0],
            "median_rmse": own["rmse"].dropna().median(),
            "ceiling": noise_ceiling(own, summary_of(run)) if linear else np.nan,
            "r2": achieved.get(name, np.nan),
        }
        for name, own in curves.groupby("compound", observed=True)
    )
