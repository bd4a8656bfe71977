"""Print the tables of a finished `snakemake simulations` as Markdown.

Usage: python -m benchmarks.simulation_tables results/simulations
"""

import argparse
from pathlib import Path

from pemix.files import read_json
from pemix.files.tables import read_tsv
from pemix.report.simulations.tables import LAYOUTS

TITLES = {
    "accuracy": "Table 1: estimation",
    "selection": "Table 2: selection",
    "variance": "Table 3: a wrong variance",
    "responses": "Two responses",
    "rate": "Error against n",
    "iterations": "Error against iteration",
    "components": "Choosing K",
    "table4": "Table 4",
    "troubles": "Failed and unconverged fits",
    "targets": "Targets",
}


def markdown(folder: Path) -> str:
    sections = []
    for name, title in TITLES.items():
        path = folder / "tables" / f"{name}.tsv"
        if not path.exists():
            continue
        if name == "table4" and read_json(folder / "table4" / "cohort.json")["synthetic"]:
            title += " on a synthetic cohort, not comparable with the paper's"
        table, heading = read_tsv(path), f"### {title}"
        if name == "targets":  # Only the missed ones are listed.
            heading += f"\n\n{table['met'].sum()} of the {len(table)} in the report are met."
            table = table[~table["met"]]
        sections.append(heading)
        if table.empty:
            continue
        shown = LAYOUTS[name](table).map(lambda cell: cell.text)
        if shown.columns.nlevels > 1:
            shown.columns = [": ".join(filter(None, names)) for names in shown.columns]
        rows = [shown.columns, ["---"] * shown.shape[1], *shown.to_numpy()]
        sections.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    return "\n\n".join(sections)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that holds the report and tables/")
    folder = parser.parse_args().folder
    print(markdown(folder) or parser.error(f"{folder / 'tables'} holds no table of the studies"))
