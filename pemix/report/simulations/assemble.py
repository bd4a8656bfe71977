"""Putting the page together from whichever studies were run."""

from pathlib import Path
from typing import Any

import pandas as pd

from pemix.files import StrPath, read_json
from pemix.files.tables import read_tsv, write_tsv
from pemix.report.page import Page
from pemix.report.simulations import figures, tables
from pemix.simulation import summaries
from pemix.simulation.summaries import targets


def write_report(
    results: list[pd.DataFrame], settings: dict[str, Any], folder: StrPath, table4: Path | None
) -> None:
    """Write report.html, tables/ and figures/ in ``folder``, from the results of `run_batch`.

    ``table4`` is a folder with a cohort's summary.tsv, control_summary.tsv and cohort.json.
    """
    page, studies, cohort = Page(folder), summaries.by_study(results), None
    _remove_earlier(page.folder)
    found = {study: summaries.summarise(study, fits) for study, fits in studies.items()}
    if table4 is not None:
        cohort = read_json(table4 / "cohort.json")
        found["table4"] = summaries.table4(
            read_tsv(table4 / "summary.tsv"), read_tsv(table4 / "control_summary.tsv")
        )
    if "accuracy" in found:
        selecting = ~found["accuracy"]["method"].isin(["oracle", "gllim"])
        found["selection"] = found["accuracy"][selecting].filter(regex="^(?!.*_error)")
    found["targets"] = checks = targets(found)
    found["troubles"] = summaries.troubles(studies)

    for name, table in found.items():
        if len(table):
            page.add_table(name, table, tables.LAYOUTS[name](table))
    for study, fits in studies.items():
        write_tsv(page.folder / "tables" / f"{study}_fits.tsv", fits)
    for name, figure in figures.draw(studies, found):
        page.add_figure(name, figure)
    page.write(
        "simulations.html",
        replicates=settings["replicates"] if studies else 0,
        cohort=cohort,
        checks=len(checks),
        missed=checks[~checks["met"]].to_dict("records"),
        failed=sum(int((fits["failure"] != "").sum()) for fits in studies.values()),
    )


def _remove_earlier(folder: Path) -> None:
    """A study that has left the config must not leave its files among the new ones."""
    for name in tables.LAYOUTS:
        for file in ("tables/{}.tsv", "tables/{}_fits.tsv", "figures/{}.pdf", "figures/{}.png"):
            (folder / file.format(name)).unlink(missing_ok=True)
