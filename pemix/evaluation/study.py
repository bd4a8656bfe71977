"""What a cohort's samples are to a test: which of them are one unit, and what to adjust for.

Every p-value, interval and permutation takes its `Study`. A test on the whole cohort sees one row
for each unit, the mean of its samples. A test on held-out samples clusters them by `groups`.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from anndata import AnnData

from pemix.cohort.covariates import as_matrix, default_covariates, makes_units
from pemix.cohort.donors import NEAR_COPY_OF
from pemix.cohort.near_copies import joined_groups
from pemix.evaluation.rank_correlation import RankCorrelation, rank_correlation
from pemix.models.shared.arrays import Floats, Indices
from pemix.models.shared.scaling import standard_responses, without_wild
from pemix.reading.replicates import positions_by_name


def held_out_groups(cohort: AnnData) -> list[str]:
    """What no split divides: near copies, and all that share a cell of `splits.group`."""
    return _joined(cohort.obs, cohort.uns.get("group", ""))


def _joined(samples: pd.DataFrame, column: str) -> list[str]:
    stated = list(samples[column].astype(str) if column else samples.index)
    if NEAR_COPY_OF not in samples:
        return stated
    sharing = (positions_by_name(labels).values() for labels in (stated, samples[NEAR_COPY_OF]))
    return joined_groups(stated, *map(list, sharing))


class Study:
    """``units`` numbers each sample's unit, in order. ``covariates`` holds their names."""

    def __init__(self, cohort: AnnData, covariates: Sequence[str] | None = None) -> None:
        self.samples, self.responses = cohort.obs, cohort.obsm["responses"]
        group = cohort.uns.get("group", "")
        self.groups = np.array(held_out_groups(cohort))
        related = _joined(self.samples, group if group and makes_units(self.samples, group) else "")
        self.units: Indices = pd.factorize(np.array(related))[0]
        self.first: Indices = np.unique(self.units, return_index=True)[
            1
        ]  # Each unit's first sample.
        # Cohorts of releases before 0.4.0 have none stored.
        stored = cohort.uns.get("covariates") if covariates is None else covariates
        names = default_covariates(self.samples, group) if stored is None else stored
        self.covariates = list(map(str, names))
        columns = [as_matrix(self.samples[name]) for name in names if name in self.samples]
        self._general = len(columns) < len(names)  # Whether general sensitivity is among them.
        self._matrix = np.hstack([np.empty((cohort.n_obs, 0)), *columns])
        self.known = ~np.isnan(self._matrix).any(axis=1)  # The others enter no adjusted test.

    def of_samples(self, compounds: Sequence[int] = ()) -> Floats:
        """The covariates of each sample, for a test of these columns of the responses."""
        if not self._general:
            return self._matrix
        totals, counts = (
            total - part[:, list(compounds)].sum(axis=1) for part, total in self._sums
        )
        return np.column_stack([self._matrix, np.where(counts, totals / counts.clip(min=1), 0.0)])

    @cached_property
    def _sums(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The standardised responses and which are measured, each with its sum over compounds."""
        scores = standard_responses(self.responses.to_numpy(float))[0]
        return [(part, part.sum(axis=1)) for part in (np.nan_to_num(scores), ~np.isnan(scores))]

    def of_units(self, compounds: Sequence[int]) -> Floats:
        """The same for each unit, over its samples that enter the test; zeros if none does."""
        entering = (
            self.known & self.responses.iloc[:, list(compounds)].notna().any(axis=1).to_numpy()
        )
        return np.nan_to_num(
            self.mean(np.where(entering[:, None], self.of_samples(compounds), np.nan))
        )

    @cached_property
    def strata(self) -> Indices:
        """For a permutation: a number for each sample, equal where all grouping covariates are."""
        groups = self._matrix[:, np.isin(np.nan_to_num(self._matrix), (0, 1)).all(axis=0)]
        return np.unique(np.nan_to_num(groups), axis=0, return_inverse=True)[1].ravel()

    def mean(self, values: Floats) -> Floats:
        """Each unit's mean of the rows of ``values``, passing over NaN."""
        if len(self.first) == len(self.units) or not values.size:
            return values[: len(self.first)]
        means, shared = values[self.first].astype(float), np.bincount(self.units)[self.units] > 1
        by_unit = pd.DataFrame(values[shared]).groupby(self.units[shared])
        found = by_unit.mean().clip(by_unit.min(), by_unit.max())  # So that ties stay exact.
        means[found.index] = found.to_numpy().reshape(-1, *values.shape[1:])
        return means

    @cached_property
    def Y(self) -> Floats:
        """The responses that adjusted tests see: units x compounds."""
        values = without_wild(self.responses.to_numpy(float))
        return self.mean(np.where(self.known[:, None], values, np.nan))

    def rank_correlation(self, x: Floats, compound: str, adjusted: bool = True) -> RankCorrelation:
        """Of a value for each sample with the response, over the units."""
        column = self.responses.columns.get_loc(compound)
        y, covariates = self.responses[compound].to_numpy(float), self.of_samples([column])
        rows = np.column_stack([x, y, covariates] if adjusted else [x, y])
        rows = self.mean(np.where(np.isnan(rows).any(axis=1, keepdims=True), np.nan, rows))
        return rank_correlation(rows[:, 0], rows[:, 1], rows[:, 2:])
