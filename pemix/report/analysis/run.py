"""The files of a finished run, which docs/results.md describes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.dataset as arrow

from pemix.cohort.donors import donor_cautions
from pemix.cohort.store import read_cohort
from pemix.evaluation.methods import mixtures
from pemix.evaluation.outliers import outlier_cautions
from pemix.evaluation.splits import drops_genes, leaking_methods
from pemix.evaluation.study import Study
from pemix.files import read_json
from pemix.files.tables import read_tsv
from pemix.models.inference import FEWEST_TO_CALIBRATE
from pemix.tables.compounds import EXPRESSION, GENE_ALPHA

ALL = ""  # The compound of a row that covers them all.


class Run:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.provenance = read_json(folder / "provenance.json")
        self.config = self.provenance["config"]
        cohort = read_cohort(folder / "cohort.h5ad")  # Its expression is not kept.
        self.notes, self.responses = dict(cohort.uns), cohort.obsm["responses"]
        donors = donor_cautions(cohort.obs, self.config["splits"].get("group"))
        self.notes["warnings"] = [*self.notes["warnings"], *donors]
        self.outliers = list(outlier_cautions(cohort))
        self.is_screen = "panels" in cohort.uns
        self.sensitive: str = cohort.uns.get("sensitive", "")
        self.tissue_count = len(set(cohort.obs["tissue"].astype(str)) - {""})
        self.study = Study(cohort)
        self.groups = list(self.study.groups)
        self.censored = int(np.count_nonzero(cohort.obsm.get("censored", 0)))
        self.has_missing_inputs = bool(np.isnan(np.sum(cohort.X)))
        self.has_genomic_control = cohort.n_vars >= FEWEST_TO_CALIBRATE
        self._tables: dict[str, pd.DataFrame] = {}
        listed = self.table("compounds")
        self.compounds = list(listed.loc[listed["passed_over"].isna(), "compound"])  # The modelled.
        self.leaking = leaking_methods(cohort.n_vars, self.config)

    def table(self, name: str, folder: str = "tables") -> pd.DataFrame:
        file = f"{folder}/{name}.tsv"
        if file not in self._tables:
            self._tables[file] = read_tsv(self.folder / file).fillna({"compound": ALL})
        return self._tables[file]

    @property
    def drops_genes(self) -> bool:
        inputs = self.provenance["genes"] + self.provenance.get("features", 0)
        return drops_genes(inputs, self.config | {"methods": self.methods})

    @property
    def methods(self) -> list[str]:
        return list(self.table("headline")["method"])

    @property
    def components(self) -> list[int]:
        """The values of K that were fitted."""
        fits = self.table("fits")
        return sorted(set(fits.loc[fits["method"].isin(mixtures()), "k"]))

    def scores(self) -> pd.DataFrame:
        """A row per compound and method that has a fit, at its chosen K. Several also get ALL."""
        scores = self.table("headline_by_compound")
        if len(self.compounds) > 1:
            scores = pd.concat([self.table("headline").assign(compound=ALL), scores])
        return scores[scores["splits"] > 0].reset_index(drop=True)

    @property
    def forecast_compounds(self) -> list[str]:
        """Those that expression forecasts. Only their genes and gene sets are findings."""
        compounds = self.table("compounds")
        return list(compounds.loc[compounds["forecast_by"] == EXPRESSION, "compound"])

    def significant_genes(self) -> pd.DataFrame:
        """In order of evidence, for the compounds that expression forecasts."""
        path = self.folder / "gene_tests.parquet"
        genes = pd.read_parquet(path, filters=[("q_value", "<", GENE_ALPHA)])
        return genes[genes["compound"].isin(self.forecast_compounds)]

    def forecasts(self, method: str, compounds: list[str]) -> pd.DataFrame:
        """One method's test forecasts at its chosen K. The whole file may not fit in memory."""
        field = arrow.field
        wanted = (field("method") == method) & field("chosen") & field("compound").isin(compounds)
        rows = arrow.dataset(self.folder / "predictions.parquet").to_table(
            columns=["split", "sample", "compound", "observed", "forecast", "lower", "upper"],
            filter=wanted,
            batch_readahead=1,
            use_threads=False,
        )
        return rows.to_pandas()
