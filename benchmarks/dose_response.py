"""Curves from raw doses: agreement between studies and with published fits, and bad wells.

python -m benchmarks dose_response
"""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.cohorts import data_folder
from benchmarks.measure import print_table, print_target
from pemix.config.resolve import resolve_source
from pemix.curves.fitting import fit_curves, published_table
from pemix.reading.responses.read import read_responses
from pemix.reading.source import Source

SARCOMA_NM = [0, 0.17, 0.51, 1.52, 4.57, 13.72, 41.15, 123.5, 370.4, 1111, 3333, 10000]
EXAMPLES = {  # CurveCurator's, with the dose of each column in uM.
    "sarcoma": np.repeat(SARCOMA_NM, 3) / 1000,
    "ctrp40": np.array([0, *40 / 2.0 ** np.arange(15, -1, -1)]),
}
DESIGNS = {  # log10 doses of 16 wells.
    "8 doses twice, 3.2-fold": np.repeat(np.arange(8) / 2, 2),
    "16 doses, 2-fold": np.arange(16) * np.log10(2),
}
CURVES = 5000


def path(name: str) -> Path:
    return data_folder() / "dose_response" / name


def fitted(file: Path | pd.DataFrame, **options: Any) -> pd.DataFrame:
    """tables/dose_response.tsv of a file or a table, with the defaults of a config."""
    with TemporaryDirectory() as folder:
        if isinstance(file, pd.DataFrame):
            file.to_csv(Path(folder, "doses.csv"), index=False)
            file = Path(folder, "doses.csv")
        source = Source("responses", resolve_source("responses", {"path": str(file), **options}))
        curves = fit_curves(read_responses(source), source)
    return published_table(curves).set_index(["sample", "compound"])


def _mean_correlation(pairs: pd.DataFrame) -> pd.Series:
    return pairs.groupby(level=1).apply(lambda own: own.iloc[:, 0].corr(own.iloc[:, 1]))


def between_studies() -> None:
    raw = path("ccle_gdsc_raw_viability.csv.gz")
    ours = pd.concat([fitted(raw, where={"study": s})["auc"] for s in ("CCLE", "GDSC")], axis=1)
    published = pd.read_csv(path("ccle_gdsc_published_fits.csv.gz"), index_col=[0, 1])
    table = pd.DataFrame(
        {
            "pemix": _mean_correlation(ours),
            "published": _mean_correlation(published[["auc_CCLE", "auc_GDSC"]]),
        }
    )
    print_table(table.reset_index().to_dict("records"))
    mean, unseen = table.mean(), table.iloc[1::2].mean()  # The priors were chosen on the others.
    print(f"On the 7 compounds that chose no prior: {unseen.round(3).to_dict()}\n")
    print_target(
        "CCLE and GDSC agree at a mean Pearson correlation of 0.475",
        f"{mean['pemix']:.3f} (published AUCs: {mean['published']:.3f})",
        mean["pemix"] >= 0.475,
    )


def _compare(name: str, ours: pd.DataFrame, theirs: pd.Series, wells: pd.Series) -> None:
    """``theirs`` is an AUC on our scale, and ``wells`` has each curve's viabilities as text."""
    both = ours.assign(published=theirs, wells=wells).dropna(subset=["auc", "published"])
    within = _mean_correlation(both[["auc", "published"]]).median()
    gap = (both["auc"] - both["published"]).abs()
    print(
        f"{name}, {len(both):,} curves: AUCs correlate at {both['auc'].corr(both['published']):.3f}"
        f" (median compound {within:.3f}), and differ by {gap.median():.3f} in the median. "
        f"Flags: {both['flag'].value_counts().to_dict()}. The ten largest differences:\n"
    )
    worst = both.loc[gap.nlargest(10).index, ["auc", "published", "flag", "wells"]]
    print_table(worst.reset_index().to_dict("records"))


def _as_text(viabilities: pd.Series) -> str:
    return " ".join(f"{value:.0f}" for value in viabilities)


def beataml() -> None:
    file, names = path("beataml_viability.csv.gz"), {"index_col": [0, 1], "dtype": {"patient": str}}
    ours, wells = fitted(file), pd.read_csv(file, **names).sort_values("conc_uM")
    published = pd.read_csv(path("beataml_published_fits.csv.gz"), **names).reindex(ours.index)
    area = published["auc"] / 100 / np.log10(ours["max_dose"] / ours["min_dose"])
    _compare("BeatAML", ours, area, wells.groupby(level=[0, 1])["viability_pct"].agg(_as_text))
    inside = published["ic50_uM"].between(1.01 * ours["min_dose"], 0.99 * ours["max_dose"])
    gap = np.log10(ours["ic50"] / published["ic50_uM"][inside]).abs().dropna()
    print(
        f"Both or neither reach an IC50 in {(inside == ours['ic50'].notna()).mean():.1%}. Where "
        f"both do, they differ by {gap.median():.3f} logs in the median.\n"
    )


def example(name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One of CurveCurator's examples as a table with a column for each dose, and its results."""
    table = pd.read_csv(path(f"curvecurator_{name}_curves.tsv.gz"), sep="\t")
    names = [re.split(" " if name == "sarcoma" else "_", n, maxsplit=1) for n in table["Name"]]
    table.index = pd.MultiIndex.from_tuples(map(tuple, names), names=["sample", "compound"])
    doses = EXAMPLES[name]
    wide = table[[f"Ratio {at}" for at in range(len(doses))]]
    return wide.set_axis([f"{dose:g} uM" for dose in doses], axis=1), table


def curve_curator(name: str) -> None:
    wide, theirs = example(name)
    ours = fitted(wide.reset_index())
    theirs = theirs.reindex(ours.index)
    # Its curve, over our range, since its own AUC takes in the control.
    x = np.linspace(*np.log10(ours[["auc_from", "auc_to"]].to_numpy().T), 200) - 6
    front, back, slope = (theirs[f"Curve {n}"].to_numpy() for n in ("Front", "Back", "Slope"))
    curves = back + (front - back) / (1 + 10 ** (slope * (x + theirs["pEC50"].to_numpy())))
    by_dose = 100 * wide.T.groupby(level=0, sort=False).mean().T
    area = pd.Series(curves.mean(axis=0), ours.index)
    _compare(f"CurveCurator's {name}", ours, area, by_dose.apply(_as_text, axis=1))
    reached = ours["ic50"].notna().groupby(theirs["Curve Regulation"]).agg(["sum", "size"])
    print(f"Curves with an IC50, by its call: {reached.to_dict('index')}\n")


def simulate(x: np.ndarray, noise: float, flat: bool, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Curves with one well that reads anything from 0 to 150%, and their true log10 IC50s."""
    rng, size = np.random.default_rng(seed), (CURVES, 1)
    log_ic50 = rng.uniform(x[0] + 0.5, x[-1] - 0.5, size)
    slope, depth = rng.uniform(0.7, 2.5, size), rng.uniform(0.8, 1, size)
    effect = depth / (1 + (2 * depth - 1) * 10 ** (slope * (log_ic50 - x)))
    y = 1 - effect * (not flat) + rng.normal(0, noise, effect.shape)
    y[np.arange(CURVES), rng.integers(len(x), size=CURVES)] = rng.uniform(0, 1.5, CURVES)
    samples = np.repeat([f"S{at:05}" for at in range(CURVES)], len(x))
    wells = {"sample": samples, "drug": "D", "dose": np.tile(10**x, CURVES), "viability": y.ravel()}
    return pd.DataFrame(wells), log_ic50.ravel()


def bad_wells() -> None:
    rows = []
    for noise in (0.05, 0.1):
        for design, x in DESIGNS.items():
            wells, truth = simulate(x, noise, flat=False, seed=0)
            close = np.abs(np.log10(fitted(wells)["ic50"].to_numpy()) - truth) <= 0.15
            flat = fitted(simulate(x, noise, flat=True, seed=1)[0])["ic50"].count()
            rows.append({"wells": design, "noise": noise, "close": close.mean(), "flat": flat})
    print(f"Of {CURVES:,} curves: the share of IC50s within 0.15 logs, and flat ones with an IC50.")
    print_table(rows)
    usual = [row for row in rows if row["noise"] == 0.05]
    close, flat = min(row["close"] for row in usual), usual[0]["flat"]
    print_target(
        "With 5% noise and a bad well, nine in ten IC50s are close, and no flat curve in duplicate "
        "has one",
        f"{close:.1%} or more, and {flat}",
        close >= 0.9 and not flat,
    )


def main() -> None:
    bad_wells()
    between_studies()
    beataml()
    for name in EXAMPLES:
        curve_curator(name)
