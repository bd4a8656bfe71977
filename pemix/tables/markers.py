"""Which marker goes with each compound's response, by how much, and whether it does elsewhere.

These use all of a cohort's responses, so nothing here enters a forecast.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from anndata import AnnData

from pemix.cohort.markers import Marker
from pemix.evaluation.study import Study
from pemix.models.inference.association import associate
from pemix.models.shared.arrays import Floats
from pemix.models.shared.covariates import basis, residuals
from pemix.names.features import MARK, is_feature
from pemix.tables.compounds import ALPHA, GENE_ALPHA, q_values

EFFECT = ["effect", "lower", "upper"]
COLUMNS = ["cohort", "compound", "marker", "named", "samples", "carriers", *EFFECT, "p_value"]
COLUMNS += ["q_value", "independent_q_value", "sensitive_when", "kind", "response_sd"]
COLUMNS += ["screen_q_value", "correlated", "correlated_markers", "holds", "shared_samples"]
_LEADING, _LEADING_FEATURES = 8, 3  # Of one compound. Few tests keep their power in a small cohort.
_CORRELATED, _LISTED = 0.5, 10
_WORDS = ("present", "absent"), ("high", "low")


class Associations:
    """Of one cohort, over its units and given its covariates."""

    def __init__(self, cohort: AnnData) -> None:
        self.cohort, self.study = cohort, Study(cohort)
        responses = self.study.responses
        censored = np.asarray(cohort.obsm.get("censored", np.zeros(responses.shape)), float)
        # A unit is censored if all of its measured samples are.
        self._censoring = np.trunc(
            np.nan_to_num(self.study.mean(np.where(responses.isna(), np.nan, censored)))
        )

    @cached_property
    def _genes(self) -> tuple[Floats, np.ndarray]:
        X = np.asarray(self.cohort.X, float)
        binary = np.array([is_feature(name) for name in self.cohort.var_names])
        binary[binary] = _are_binary(X[:, binary])
        return np.ascontiguousarray(self.study.mean(X).T), binary

    def _table(
        self, values: Floats, binary: np.ndarray, compound: str, study: Study
    ) -> pd.DataFrame:
        at = study.responses.columns.get_loc(compound)
        found = associate(
            values, binary, study.Y[:, at], self._censoring[:, at], study.of_units([at])
        )
        return pd.DataFrame(found._asdict()).rename(columns={"spread": "response_sd"})

    def of_genes(self, compound: str) -> pd.DataFrame:
        """A row for every gene and feature."""
        table = self._table(*self._genes, compound, self.study).set_axis(self.cohort.var_names)
        return table.assign(q_value=q_values(table["p_value"]))

    def of_markers(self, pairs: Sequence[tuple[str, Marker]]) -> pd.DataFrame:
        """A row for each compound and marker, without q-values."""
        prepared = {marker: self._prepare(marker) for marker in {marker for _, marker in pairs}}
        rows = [self._table(*prepared[m][:2], name, prepared[m][2]) for name, m in pairs]
        blank = self._table(
            np.empty((0, len(self.study.first))),
            np.empty(0, bool),
            self.study.responses.columns[0],
            self.study,
        )
        table = pd.concat(rows or [blank], ignore_index=True)
        names = pd.DataFrame(
            [(n, m.name, m.kind) for n, m in pairs], columns=["compound", "marker", "kind"]
        )
        return names.join(table)

    def _prepare(self, marker: Marker) -> tuple[Floats, np.ndarray, Study]:
        """A group is not adjusted for a covariate that determines it, as tissue does for skin."""
        values, study = marker.values(self.cohort)[:, None], self.study
        if marker.kind == "group":
            kept = [name for name in study.covariates if not self._determines(name, values[:, 0])]
            study = Study(self.cohort, kept)
        binary = _are_binary(values) & (marker.kind in ("feature", "group"))
        return np.ascontiguousarray(study.mean(values).T), binary, study

    def _determines(self, covariate: str, values: Floats) -> bool:
        matrix = Study(self.cohort, [covariate]).of_samples()
        known = ~np.isnan(values + matrix.sum(axis=1))
        return bool(known.any()) and not residuals(values[known], basis(matrix[known])).any()

    def leading(self, tests: pd.DataFrame) -> pd.DataFrame:
        """One compound's significant markers, each with the weaker ones that correlate with it.

        ``tests`` is `of_genes` with the ``independent_q_value``. A gene that passes that test keeps
        a row of its own, and so do the first features. Failing all, the best marker has one.
        """
        tests = tests.dropna(subset="p_value").sort_values("p_value", kind="stable")
        independent = tests["independent_q_value"] < GENE_ALPHA
        found = tests[(tests["q_value"] < ALPHA) | independent]
        X = np.nan_to_num(self._scores[self.cohort.var_names.get_indexer(found.index)])
        own = np.array([is_feature(name) for name in found.index], bool)
        own = (own & (own.cumsum() <= _LEADING_FEATURES)) | independent[found.index].to_numpy()
        free, leads = np.ones(len(found), bool), dict[str, pd.Index]()
        for at, name in enumerate(found.index):
            if own[at] or (free[at] and len(leads) < _LEADING):
                free[at] = False
                close = free & ~own & (np.abs(X @ X[at]) > _CORRELATED)
                leads[name], free = found.index[close].str.removesuffix(MARK), free & ~close
        return tests.loc[list(leads) or tests.index[:1]].assign(
            correlated=lambda t: [len(leads.get(name, ())) for name in t.index],
            correlated_markers=lambda t: [", ".join(leads.get(n, ())[:_LISTED]) for n in t.index],
        )

    @cached_property
    def _scores(self) -> np.ndarray:
        """The genes, centred and of length 1."""
        X = self._genes[0].astype(np.float32)
        X -= np.nanmean(X, axis=1, keepdims=True)
        return np.asarray(X / np.sqrt(np.nansum(X**2, axis=1, keepdims=True) + 1e-30))


def _are_binary(values: Floats) -> np.ndarray:
    return np.asarray((np.isin(values, (0, 1)) | np.isnan(values)).all(axis=0))


def own_markers(
    cohort: AnnData, named: Sequence[Marker], tests: Iterator[tuple[str, pd.DataFrame]]
) -> tuple[pd.DataFrame, dict[str, Marker]]:
    """The cohort's rows of markers.tsv, and the markers in them. ``tests`` has each compound's, as
    `Associations.leading` takes them."""
    found, markers, tables = Associations(cohort), {m.name: m for m in named}, []
    for compound, own in tests:
        others = found.leading(own)
        listed = [Marker.of_column(column, cohort.var_names) for column in others.index]
        markers |= {marker.name: marker for marker in listed if marker.name not in markers}
        others = others.assign(marker=[m.name for m in listed], kind=[m.kind for m in listed])
        single = [m.columns[0] if m.kind in ("gene", "feature") else "" for m in named]
        tables.append(others[~others.index.isin(single)].assign(compound=compound, named=False))
        beside = pd.concat(
            [own["independent_q_value"], others[["correlated", "correlated_markers"]]], axis=1
        )
        tables.append(
            beside.reindex(single).assign(
                compound=compound, named=True, marker=[m.name for m in named]
            )
        )
    table = pd.concat([t for t in tables if len(t)] or tables[:1], ignore_index=True)
    rows = table.index[table["named"].astype(bool)]
    tested = found.of_markers(
        [(c, markers[m]) for c, m in table.loc[rows, ["compound", "marker"]].to_numpy()]
    )
    tested["q_value"] = tested.groupby("compound")["p_value"].transform(q_values)
    tested["screen_q_value"] = tested.groupby("marker")["p_value"].transform(q_values)
    table = tested.set_axis(rows).combine_first(table) if len(rows) else table
    table = table.assign(place=pd.factorize(table["compound"])[0]).sort_values(["place", "p_value"])
    return table.assign(cohort=""), markers


def elsewhere(claims: pd.DataFrame, markers: Mapping[str, Marker], other: AnnData) -> pd.DataFrame:
    """Each of ``claims`` in a cohort that has the same names and direction, in the same order.

    A claim ``holds`` if its effect has the same sign there, with a q-value below `ALPHA`. That is
    over the claims of one compound, the named ones apart.
    """
    pairs = [
        (compound, markers[name]) for compound, name in claims[["compound", "marker"]].to_numpy()
    ]
    table = (
        Associations(other).of_markers(pairs).set_axis(claims.index).assign(named=claims["named"])
    )
    table["q_value"] = table.groupby(["compound", "named"])["p_value"].transform(q_values)
    return table.assign(holds=(table["q_value"] < ALPHA) & (table["effect"] * claims["effect"] > 0))


def in_words(table: pd.DataFrame, sensitive: str) -> pd.DataFrame:
    """With ``sensitive_when``, which is blank if the sensitive end is unknown, and in order."""
    more = (table["effect"] > 0) == (sensitive == "high")
    words = np.where(table["carriers"].notna(), *(np.where(more, *pair) for pair in _WORDS))
    table = table.assign(
        sensitive_when=np.where(table["effect"].notna() & bool(sensitive), words, "")
    )
    counts = dict.fromkeys(("samples", "carriers", "correlated", "shared_samples"), "Int64")
    return table.reindex(columns=COLUMNS).astype(counts | {"named": bool})
