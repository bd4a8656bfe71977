"""What went into the run and what went wrong in it: the cohort, faulty fits and provenance."""

import pandas as pd

from pemix.config.resolve import validations
from pemix.report.analysis.cells import decimals, number, table_of
from pemix.report.analysis.names import label
from pemix.report.analysis.run import Run
from pemix.report.page import Page

_MOST_LISTED = 1000  # Samples that were left out. The audit's file has them all.


def add_cohort(page: Page, run: Run) -> dict[str, dict[str, int]]:
    """Returns how many names each file has, and how many of them were left out."""
    counts = run.notes["counts"]
    shown = counts.assign(step=counts["step"].str.replace("`", "")).rename(columns=str.capitalize)
    page.add_table("counts", counts, shown)
    titles = {"mean": "Mean", "std": "SD", "min": "Lowest", "median": "Median", "max": "Highest"}
    responses = pd.DataFrame({name: getattr(run.responses, name)() for name in ("count", *titles)})
    responses = responses.reset_index(names="compound")
    shown = table_of(
        {"Compound": row["compound"], "Samples": row["count"]}
        | {
            title: number(row[name], decimals(map(row.get, titles)))
            for name, title in titles.items()
        }
        for row in responses.to_dict("records")
    )
    page.add_table("responses", responses, shown)
    audit = run.table("audit")
    left_out = audit.loc[audit["status"] != "kept", ["source", "name", "reason"]]
    if len(left_out):
        chief = left_out["reason"].str.split("; ").str[0]  # The rest is about the one sample.
        reasons = left_out.groupby(["source", chief], dropna=False).size()
        reasons = reasons.sort_values(ascending=False, kind="stable").reset_index(name="samples")
        shown = table_of(
            {("", "Reason"): reason}
            | {
                ("Samples, by file", row.source.capitalize()): row.samples
                for row in rows.itertuples()
            }
            for reason, rows in reasons.head(_MOST_LISTED).groupby("reason", sort=False)
        )
        page.add_table("reasons", reasons, shown)
        shown = left_out.head(_MOST_LISTED).set_axis(["File", "Name", "Reason"], axis=1)
        page.show_table("left_out", shown, "tables/audit.tsv")
    by_file = (audit["status"] != "kept").groupby(audit["source"])
    return dict(by_file.agg(names="size", lost="sum").to_dict("index"))


def add_passed_over(page: Page, run: Run) -> None:
    if len(passed := run.table("compounds").dropna(subset="passed_over")):
        shown = passed[["compound", "samples", "passed_over"]]
        titles = ["Compound", "Samples", "Reason"]
        page.show_table("passed_over", shown.set_axis(titles, axis=1), "tables/compounds.tsv")


def all_fits(run: Run) -> pd.DataFrame:
    """Every fit of the run, with its ``stage`` and what may be wrong with it."""
    stages = {
        "splits": run.table("fits"),
        "shuffled control": run.table("control_fits"),
        "whole cohort": run.table("whole_fits"),
    }
    stages |= {name: run.table("fits", name) for name in validations(run.config)}
    fits = pd.concat(
        table.astype({"error": object}).assign(stage=stage)
        for stage, table in stages.items()
        if len(table)
    )
    fits = fits.reset_index(drop=True)
    return fits.assign(
        failed=fits["error"].notna(),
        unconverged=~fits["converged"],
        with_empty_component=fits["empty_components"] > 0,
    )


def add_faults(page: Page, fits: pd.DataFrame) -> None:
    faults = ["failed", "unconverged", "with_empty_component", "ambiguous"]
    grouped = fits.groupby(["stage", "method", "k"], sort=False)
    counts = pd.concat(
        [grouped.size().rename("fits"), grouped[faults].sum(), grouped["error"].first()], axis=1
    )
    counts = counts[counts[faults].any(axis=1)].reset_index()
    if len(counts):
        counts = counts.sort_values(faults[:2], ascending=False, kind="stable")
        titles = [
            "Stage",
            "Method",
            "K",
            "Fits",
            "Failed",
            "Unconverged",
            "With empty component",
            "Ambiguous",
        ]
        shown = counts.assign(method=counts["method"].map(label))
        shown = shown.set_axis([*titles, "First error"], axis=1).dropna(axis=1, how="all")
        page.add_table("faults", counts, shown)


def add_provenance(page: Page, run: Run) -> None:
    inputs = pd.DataFrame(run.provenance["inputs"], columns=["role", "path", "sha256"])
    page.add_table("inputs", inputs, inputs.set_axis(["Input", "File", "SHA-256"], axis=1))
