"""tables/supplement.xlsx: the tables that a paper would attach, after a sheet that explains them.

supplement.yaml lists the sheets, and the columns of each with their meaning.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from xlsxwriter import Workbook

from pemix.config.resolve import validations
from pemix.files import atomic
from pemix.report.analysis.run import Run
from pemix.tables.compounds import GENE_ALPHA

# Users' text stays text, whatever it looks like.
_OPTIONS = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}


def write_supplement(run: Run, path: Path) -> None:
    sheets = yaml.safe_load(Path(__file__).with_name("supplement.yaml").read_text("utf-8"))
    tables = {name: _table(run, own["table"], own["columns"]) for name, own in sheets.items()}
    tables = {name: table for name, table in tables.items() if len(table)}
    end = f"A {run.sensitive} value is sensitive." if run.sensitive else "Its direction is unknown."
    meanings = [("All", "", f"The response is {run.measure}. {end} Intervals are at 95%.")]
    meanings += [(name, c, sheets[name]["columns"][c]) for name in tables for c in tables[name]]
    with atomic(path) as partial, Workbook(partial, _OPTIONS) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # So that a rerun changes nothing.
        _add_sheet(book, "Columns", ["sheet", "column", "meaning"], meanings)
        for name, table in tables.items():
            _add_sheet(book, name, list(table), table.astype(object).to_numpy())


def _table(run: Run, name: str, columns: Iterable[str]) -> pd.DataFrame:
    if name == "scores":
        cohorts = validations(run.config).items()
        parts = [run.table(name, key).assign(cohort=own.get("name", key)) for key, own in cohorts]
        table = pd.concat([part for part in parts if len(part)] or [pd.DataFrame()])
    elif (run.folder / f"tables/{name}.tsv").exists():
        table = run.table(name)
    else:
        return pd.DataFrame()
    if "chosen" in table:
        table = table[table["chosen"].astype(bool)]
    if name == "gene_sets":
        table = table[table["q_value"] < GENE_ALPHA]
    return table.filter(list(columns)).dropna(axis=1, how="all")


def _add_sheet(
    book: Workbook, name: str, headings: list[str], rows: Iterable[Sequence[Any]]
) -> None:
    sheet = book.add_worksheet(name)
    sheet.write_row(0, 0, headings, book.add_format({"bold": True}))
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, len(headings), 18)
    for at, row in enumerate(rows, start=1):
        for column, value in enumerate(row):
            if isinstance(value, str):
                sheet.write_string(at, column, value)
            elif pd.notna(value):
                sheet.write(at, column, str(value) if np.isinf(value) else value)
