"""What a layout is, and what it returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pemix.names.cell_lines import split_names
from pemix.names.headings import statistics_among
from pemix.reading.layouts.row_samples import CANDIDATE
from pemix.reading.source import Source
from pemix.reading.tables.table import Table

WELLS = "wells"  # The outcome of a file with viability at each dose, until its curves are fitted.


def all_names(samples: pd.DataFrame) -> set[str]:
    """Every name in a description of samples, and whatever could be one."""
    columns = [name for name in samples if name == "other_names" or name.startswith(CANDIDATE)]
    return set(samples["name"]).union(*map(split_names, samples[columns].to_numpy().ravel()))


@dataclass
class Matrix:
    """Values with the names along both sides, which may repeat. Features are genes or compounds."""

    rows: list[str]
    columns: list[str]
    values: np.ndarray
    censored: np.ndarray  # As in `Body`.
    samples_in_rows: bool | None  # None when nothing in the file says.
    certain: bool = True  # Whether the layout fixes the orientation, or a heading only suggests it.
    row_ids: list[str] | None = None  # Probe or gene ids, for rows without a symbol.
    described: pd.DataFrame | None = None  # name, other_names, tissue, if the file gives them.
    gene_ids: list[list[str]] = field(default_factory=list)  # Every other column of gene names.
    header_rows: dict[str, list[str]] = field(default_factory=dict)  # Beside `columns`, by title.
    transcripts: list[str] | None = None  # The id of each row, if the rows are parts of genes.
    flagged: list[str] = field(default_factory=list)  # Samples that the file's flags rule out.
    is_wide: bool = True  # Whether the file itself is a matrix, which may lie either way round.
    unit: str = ""  # What the values are, if the file says: counts, TPM, AUC.
    cell_unit: str = ""  # That of cells such as `350 nM`.
    value_column: int | None = None  # In the file, if that holds one sample.

    def transposed(self) -> "Matrix":
        """For a matrix with samples in rows, once its columns are named."""
        turned = replace(self, rows=self.columns, columns=self.rows, header_rows={})
        return replace(
            turned, values=self.values.T, censored=self.censored.T, samples_in_rows=False
        )

    def take(self, rows: np.ndarray | None = None, columns: np.ndarray | None = None) -> "Matrix":
        """The rows or the columns at these rising positions."""
        axis, kept = (0, rows) if columns is None else (1, columns)
        if kept is None or len(kept) == self.values.shape[axis]:
            return self

        def part(names: Sequence[str]) -> list[str]:
            return [names[at] for at in kept]

        values, censored = self.values.take(kept, axis), self.censored.take(kept, axis)
        taken = replace(self, values=values, censored=censored)
        if axis:
            titled = {title: part(cells) for title, cells in self.header_rows.items()}
            return replace(taken, columns=part(self.columns), header_rows=titled)
        row_ids, gene_ids = self.row_ids and part(self.row_ids), list(map(part, self.gene_ids))
        taken = replace(taken, transcripts=self.transcripts and part(self.transcripts))
        return replace(taken, rows=part(self.rows), row_ids=row_ids, gene_ids=gene_ids)

    def without_statistics(self, source: Source, rows: bool = False) -> "Matrix":
        """Without the columns, or the rows, that are headed like `padj` or `Cisplatin SD`."""
        names = self.rows if rows else self.columns
        found = statistics_among(names).difference(source.wanted)
        source.pass_over("the statistics", [name for name in names if name in found])
        kept = np.flatnonzero([name not in found for name in names])
        return self.take(kept) if rows else self.take(columns=kept)

    def sample_names(self) -> set[str]:
        """Those of both sides, while it is unknown which has the samples."""
        sides = (True, False) if self.samples_in_rows is None else (self.samples_in_rows,)
        return {name for rows in sides for name in self.names_along(rows)}

    def names_along(self, rows: bool) -> set[str]:
        """Every name that the file gives its rows, or else its columns."""
        if not rows:
            return set(self.columns).union(*self.header_rows.values())
        described = set() if self.described is None else all_names(self.described)
        return described.union(self.rows, *self.gene_ids)

    def describe(self, names: list[str]) -> pd.DataFrame:
        """A row for each of these samples, with its other names and tissue or else ""."""
        known = self.described
        if known is None:
            known = pd.DataFrame(columns=["name", "other_names", "tissue"])
        return known.set_index("name").reindex(names, fill_value="").reset_index()


@dataclass
class Responses:
    """A response file in long form."""

    values: pd.DataFrame  # name, compound, value, censored, screen, dose, repeated
    samples: pd.DataFrame  # name, other_names, tissue
    measure: str
    outcome: str = "number"  # Or classes, time or `WELLS`, which add log_dose, unit and replicate.
    # The sensitive end that each of the file's other measures implies for this one.
    implied: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Layout:
    recognises: Callable[[Table], bool]
    read: Callable[[Table], Matrix | Responses]
