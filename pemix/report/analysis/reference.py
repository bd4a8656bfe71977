"""What a reference screen adds: its forecasts and genes here, transfer, and similar compounds."""

from typing import Any

import pandas as pd

from pemix.files import read_json
from pemix.models.inference.profile_correlation import FEWEST_LINES
from pemix.report.analysis import reference_figures as figures
from pemix.report.analysis.cells import interval, number, p_value, table_of
from pemix.report.analysis.names import label
from pemix.report.analysis.run import Run
from pemix.report.page import Page
from pemix.tables.compounds import ALPHA, q_values
from pemix.tables.verdicts import overall_transfer_gain, transfer_gains

_SIMILAR_SHOWN, _MOST_ROWS = 5, 1000


def add_reference(page: Page, run: Run) -> dict[str, Any] | None:
    """Returns the reference's overview, with the tables that the prose speaks of."""
    if "reference" not in run.config:
        return None
    folder = run.folder / "reference"
    overview = read_json(folder / "overview.json") | read_json(folder / "overlap.json")
    matches = run.table("compounds", "reference").fillna("")
    _add_matches(page, matches)
    tests = run.table("reference").sort_values("p_value", kind="stable")
    return overview | {
        "name": run.config["reference"].get("name", "the reference"),
        "fewest_lines": FEWEST_LINES,
        "matches": matches,
        "tests": _add_tests(page, run, tests),
        "reversed": list(tests.loc[q_values(1 - tests["p_value"]) < ALPHA, "compound"]),
        "tested_genes": _add_genes(page, run.table("reference_genes")),
        "gains": _add_gains(page, run, matches),
        "overall_gain": overall_transfer_gain(run.table("comparisons")),
        "similar": _add_similar(page, run.table("similar_compounds"), matches),
    }


def _add_matches(page: Page, matches: pd.DataFrame) -> None:
    shown = matches[(matches["matched_by"] != "") | (matches["near_misses"] != "")]
    if len(shown):
        titles = ["Compound", "In the reference", "Matched by", "Near misses"]
        page.show_table("matches", shown.set_axis(titles, axis=1), "reference/compounds.tsv")


def _add_tests(page: Page, run: Run, tests: pd.DataFrame) -> pd.DataFrame:
    """Returns the compounds that could be tested, with whether each ``holds``."""
    tests = tests.dropna(subset="p_value").assign(holds=tests["q_value"] < ALPHA)
    if tests.empty:
        return tests
    shown = table_of(
        {
            "Compound": row["compound"],
            "Samples": row["samples"],
            "Spearman": number(row["spearman"], ".2f"),
            "q": p_value(row["q_value"]),
            "Adjusted": number(row["beyond_tissue_spearman"], ".2f"),
            "q, adjusted": p_value(row["beyond_tissue_q_value"]),
        }
        for row in tests.to_dict("records")
    )
    adjusted = tests["beyond_tissue_p_value"].notna().any()
    page.show_table("reference", shown.iloc[:, : None if adjusted else -2], "tables/reference.tsv")
    forecasts = pd.read_parquet(run.folder / "reference" / "forecasts.parquet")
    page.add_figure("reference", figures.forecast_figure(tests, forecasts, run.sensitive))
    return tests


def _add_genes(page: Page, genes: pd.DataFrame) -> pd.DataFrame:
    tested = genes.dropna(subset="p_value").sort_values("p_value", kind="stable")
    if len(tested):
        shown = table_of(
            {
                "Compound": row["compound"],
                "Gene": row["gene"],
                "High expression, in the reference": row["high_expression"],
                "Agreement here": number(row["spearman"], ".2f"),
                "q": p_value(row["q_value"]),
                "Holds": "yes" if row["holds"] else "not shown",
            }
            for row in tested.head(_MOST_ROWS).to_dict("records")
        )
        page.show_table("reference_genes", shown, "tables/reference_genes.tsv")
        page.add_figure("reference_genes", figures.gene_figure(tested))
    return tested


def _add_gains(page: Page, run: Run, matches: pd.DataFrame) -> pd.DataFrame:
    gains = transfer_gains(run.scores(), run.table("comparisons"))
    gains["shared"] = gains["compound"].isin(matches.loc[matches["matched_by"] != "", "compound"])
    gains = gains.sort_values("r2", ascending=False, kind="stable")
    if len(gains):
        shown = table_of(
            {
                "Compound": row["compound"],
                "In the reference": row["shared"],
                "Best without": label(row["own_method"]),
                "R² without": number(row["own_r2"], ".2f"),
                "R² with": number(row["r2"], ".2f"),
                "Error saved": number(row["gain"], ".0%"),
                "95% interval": interval(row["lower"], row["upper"], ".0%"),
                "q": p_value(row["q_value"]),
            }
            for row in gains.to_dict("records")
        )
        page.add_table("transfer", gains, shown)
        page.add_figure("transfer", figures.gain_figure(gains))
    return gains


def _add_similar(page: Page, similar: pd.DataFrame, matches: pd.DataFrame) -> pd.DataFrame:
    """Returns each compound's best match. Those that the reference lacks come first."""
    similar = similar.fillna({"target": "", "pathway": ""})
    same = similar["compound"].map(matches.set_index("compound")["reference_compound"])
    similar = similar.assign(new=same == "", same=same == similar["reference_compound"])
    firsts = similar[similar["rank"] == 1].assign(found=similar["q_value"] < ALPHA)
    firsts = firsts.sort_values(["found", "new", "correlation"], ascending=False, kind="stable")
    if len(firsts):
        rows = firsts[["compound"]].merge(similar[similar["rank"] <= _SIMILAR_SHOWN])
        shown = table_of(
            {
                "Compound": row["compound"],
                "Rank": row["rank"],
                "Resembles": row["reference_compound"],
                "Target": row["target"],
                "Pathway": row["pathway"],
                "Correlation": number(row["correlation"], ".2f"),
                "q": p_value(row["q_value"]),
                "Lines": row["samples"],
            }
            for row in rows.head(_MOST_ROWS).to_dict("records")
        )
        filled = shown.loc[:, (shown != "").any()]
        page.show_table("similar_compounds", filled, "tables/similar_compounds.tsv")
        page.add_figure("similar_compounds", figures.similarity_figure(rows))
    return firsts
