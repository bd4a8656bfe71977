"""What went into the run and what went wrong in it: the cohort, faulty fits and the config."""

from typing import Any

import pandas as pd
import yaml

from pemix.cohort.donors import donor_cautions
from pemix.config.resolve import validations
from pemix.evaluation.outliers import dominant_responses, outlier_cautions
from pemix.report.analysis.run import Run
from pemix.report.page import Page

_FAULTS = ["failed", "unconverged", "with_empty_component", "ambiguous"]


def record(page: Page, run: Run) -> dict[str, Any]:
    audit, counts = run.table("audit"), run.notes["counts"]
    lost = audit["status"] != "kept"
    chief = audit["reason"].astype(str).str.split("; ").str[0]  # The rest is about the one sample.
    reasons = audit[lost].groupby(["source", chief[lost]]).size().reset_index(name="samples")
    config = {key: value for key, value in run.config.items() if key != "simulations"}
    fits = _all_fits(run)
    return {
        "counts": page.save_table("counts", counts).assign(
            step=counts["step"].str.replace("`", "")
        ),
        "losses": lost.groupby(audit["source"]).agg(names="size", lost="sum").to_dict("index"),
        "reasons": page.save_table("reasons", reasons),
        "warnings": [
            *run.notes["warnings"],
            *donor_cautions(run.cohort.obs, config["splits"].get("group")),
        ],
        "outliers": list(outlier_cautions(run.cohort)),
        "dominant": dominant_responses(run.responses),
        "other_columns": run.table("other_columns").drop_duplicates("column").to_dict("records"),
        "fits": fits,
        "faults": page.save_table("faults", _faults(fits)),
        "config": yaml.safe_dump(config, sort_keys=False, allow_unicode=True),
    }


def _all_fits(run: Run) -> pd.DataFrame:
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


def _faults(fits: pd.DataFrame) -> pd.DataFrame:
    grouped = fits.groupby(["stage", "method", "k"], sort=False)
    counts = pd.concat(
        [grouped.size().rename("fits"), grouped[_FAULTS].sum(), grouped["error"].first()], axis=1
    )
    counts = counts[counts[_FAULTS].any(axis=1)].reset_index()
    return counts.sort_values(_FAULTS[:2], ascending=False, kind="stable")
