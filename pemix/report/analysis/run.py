"""The files of a finished run, which docs/results.md describes."""

from collections import defaultdict
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.dataset as arrow
from pyarrow import parquet

from pemix.cohort.store import read_cohort
from pemix.evaluation.methods import mixtures
from pemix.evaluation.splits import leaking_methods
from pemix.evaluation.study import Study
from pemix.files import read_json
from pemix.files.tables import read_tsv
from pemix.models.shared.scaling import without_wild
from pemix.report.cells import Row
from pemix.report.names import ALL, covariates
from pemix.report.plots import GREY
from pemix.report.style import PALETTE
from pemix.tables.verdicts import Verdict


class Run:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._tables: dict[str, pd.DataFrame] = {}
        self._rows: dict[str, dict[str, list[Row]]] = {}
        self.provenance = read_json(folder / "provenance.json")
        self.config, self.measure = self.provenance["config"], self.provenance["measure"]
        self.cohort = cohort = read_cohort(folder / "cohort.h5ad")
        self.notes, self.samples = cohort.uns, list(cohort.obs_names)
        self.responses = cohort.obsm["responses"]
        self.sensitive: str = cohort.uns.get("sensitive", "")
        self.study = Study(cohort)
        self.adjusted = covariates(self.study.covariates)
        self.censored = int(np.count_nonzero(cohort.obsm.get("censored", 0)))
        self.leaking = leaking_methods(cohort.n_vars, self.config)
        listed, fits = self.table("compounds"), self.table("fits")
        self.compounds = list(listed.loc[listed["passed_over"].isna(), "compound"])  # The modelled.
        self.methods = list(self.table("headline")["method"])
        # A run with any of the paper's competitors is taken to be after the paper's comparison.
        self.is_comparison = bool({"psem", "hdem", "initial", "gllim"} & set(self.methods))
        self.final: str = next(iter(listed["method"].dropna()), "")  # The method that is quoted.
        self.components = sorted(set(fits.loc[fits["method"].isin(mixtures()), "k"]))
        self.verdict = Verdict.of(listed, self.scores, self.table("comparisons"))

    def table(self, name: str, folder: str = "tables") -> pd.DataFrame:
        if (file := f"{folder}/{name}.tsv") not in self._tables:
            self._tables[file] = read_tsv(self.folder / file).fillna({"compound": ALL})
        return self._tables[file]

    def rows(self, name: str, compound: str, folder: str = "tables") -> list[Row]:
        """One compound's rows of a table, if the run has it. Of several K, those of the chosen."""
        if (file := f"{folder}/{name}.tsv") not in self._rows:
            table = self.table(name, folder) if (self.folder / file).exists() else pd.DataFrame()
            self._rows[file] = by_compound(
                table[table["chosen"].astype(bool)] if "chosen" in table else table
            )
        return self._rows[file].get(compound, [])

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row per compound and method that has a fit, at its chosen K. Several also get ALL."""
        scores = self.table("headline_by_compound")
        if len(self.compounds) > 1:
            scores = pd.concat([self.table("headline").assign(compound=ALL), scores])
        return scores[scores["splits"] > 0].reset_index(drop=True)

    def response(self, compound: str) -> np.ndarray:
        """A value for each sample. A wild one, which no test saw, is missing."""
        return self._tamed[:, self.responses.columns.get_loc(compound)]

    @cached_property
    def _tamed(self) -> np.ndarray:
        return without_wild(self.responses.to_numpy(float))

    def axis(self, name: str = "") -> str:
        """The title of an axis of responses, which says which end is sensitive."""
        return (name or self.measure) + f" ({self.sensitive} is sensitive)" * bool(self.sensitive)

    @cached_property
    def tissues(self) -> tuple[list[str], dict[str, str]]:
        """Each sample's colour, and the legend. Only the commonest tissues have their own."""
        tissues = self.cohort.obs["tissue"].astype(str)
        legend = dict(zip(tissues[tissues != ""].value_counts().index, PALETTE[:7], strict=False))
        colours = [legend.get(name, GREY) for name in tissues]
        if not legend:
            return [PALETTE[0]] * len(tissues), {}
        return colours, legend | ({"other tissues": GREY} if GREY in colours else {})

    def gene_tests(self, compound: str) -> pd.DataFrame:
        """The file has a row group for each compound, and may not fit in memory whole."""
        with parquet.ParquetFile(self.folder / "gene_tests.parquet", metadata=self._groups[0]) as f:
            columns = ["gene", "effect", "lower", "upper", "q_value"]
            columns += ["association_p_value", "association_q_value"]
            return f.read_row_group(self._groups[1][compound], columns).to_pandas()

    @cached_property
    def _groups(self) -> tuple[parquet.FileMetaData, dict[str, int]]:
        with parquet.ParquetFile(self.folder / "gene_tests.parquet") as file:
            names = (file.read_row_group(at, ["compound"])[0] for at in range(file.num_row_groups))
            return file.metadata, {own[0].as_py(): at for at, own in enumerate(names)}

    def forecasts(self, method: str, folder: str = ".") -> dict[str, pd.DataFrame]:
        """By compound, each sample's first test forecast: an average would flatter the model."""
        rows = arrow.dataset(self.folder / folder / "predictions.parquet").to_table(
            columns=["split", "sample", "compound", "observed", "forecast"],
            filter=(arrow.field("method") == method) & arrow.field("chosen"),
            batch_readahead=1,
            use_threads=False,
        )
        first = rows.to_pandas().sort_values("split", kind="stable")
        first = first.drop_duplicates(["compound", "sample"]).set_index("sample")
        return dict(list(first.groupby("compound")))


def by_compound(table: pd.DataFrame) -> dict[str, list[Row]]:
    rows = defaultdict(list)
    for row in table.to_dict("records"):
        rows[row["compound"]].append(row)
    return rows
