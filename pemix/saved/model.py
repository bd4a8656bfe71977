"""A model of a whole cohort, ready for new samples."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pemix.errors import PemixError
from pemix.models.shared.arrays import Floats
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.models.shared.predictive import LOWER, UPPER, Predictive
from pemix.models.shared.probes import SharedErrors
from pemix.names.features import is_feature
from pemix.saved.alignment import check_response_scale, require_genes, standard_scores, warn
from pemix.saved.inputs import Table, new_features, new_samples
from pemix.saved.reference import Reference
from pemix.saved.units import unit_cautions


@dataclass(frozen=True)
class Weights:
    """Models of consecutive compounds, and the standardisation that they were fitted under."""

    parts: list[LinearMixture]
    gene_centre: Floats
    gene_scale: Floats
    response_centre: Floats
    response_scale: Floats
    errors: SharedErrors | None = None  # Between the compounds of a screen's panels.
    reference: Reference | None = None  # A model of format version 1 has none.

    def influence(self) -> Floats:
        """Each gene's absolute weight, summed over experts and gates."""
        return np.sum(
            [abs(p.coef).sum(axis=(0, 1)) + abs(p.gate_coef).sum(axis=0) for p in self.parts],
            axis=0,
        )


@dataclass(frozen=True, repr=False)
class Model:
    """What `pemix.load_model` returns.

    ``transforms`` maps ``expression`` and ``responses`` to the transform that the training files
    were given, and ``provenance`` is the record of the run that made the model.
    """

    method: str
    genes: list[str]
    compounds: list[str]
    transforms: dict[str, str]
    provenance: dict[str, Any]
    _weights: Weights = field(compare=False)
    _gene_ids: dict[str, list[str]] = field(default_factory=dict, compare=False)

    @property
    def k(self) -> int:
        return max(len(part.coef) for part in self._weights.parts)

    def __repr__(self) -> str:
        names = self.compounds if len(self.compounds) <= 30 else [*self.compounds[:3], "..."]
        return f"<pemix model: {self.method}, K = {self.k}, for {', '.join(names)}>"

    def predict(
        self,
        expression: Table | Sequence[Table],
        responses: Table | None = None,
        *,
        features: Table | None = None,
        standardise: bool = False,
        max_missing: float = 0.2,
    ) -> pd.DataFrame:
        """Forecasts, 90% intervals and component probabilities: a row per sample and compound.

        Parameters
        ----------
        expression
            Samples x genes, in the units of the training file; or a file, as a path or as a
            mapping with ``path`` and reader options; or a list of files.
        responses
            Compounds already measured, given the same way. They change no forecast, and add the
            columns ``observed``, ``given_others``, ``given_others_lower``, ``given_others_upper``.
        features
            Mutations and other features, for a model that was trained with some: a file, or
            samples x features. Any that are not given are set to the training mean.
        standardise
            Standardise each gene on the new samples, for a cohort from another platform.
        max_missing
            The share of the model's genes, by number and by weight, that a sample may lack.
        """
        X, measured = self._inputs(expression, responses, features, standardise, max_missing)
        return self._forecasts(X, measured, fill_in=responses is not None)

    def _inputs(
        self,
        expression: Table | Sequence[Table],
        responses: Table | None,
        features: Table | None,
        standardise: bool,
        max_missing: float,
    ) -> tuple[Floats, pd.DataFrame]:
        """The standard scores of the genes and features, and the measured responses."""
        if not 0 <= max_missing <= 1:
            raise PemixError(f"max_missing must be between 0 and 1, not {max_missing}.")
        weights, genes = self._weights, [name for name in self.genes if not is_feature(name)]
        values, measured = new_samples(
            expression,
            responses,
            {gene: self._gene_ids.get(gene, ()) for gene in genes},
            self.compounds,
            self._reader_options(),
            self.provenance["measure"],
        )
        own, rest = slice(len(genes)), slice(len(genes), None)
        centre, scale, influence = weights.gene_centre, weights.gene_scale, weights.influence()[own]
        given, values = list(values.columns), values.reindex(columns=genes)
        require_genes(values, influence, max_missing, given)
        check_response_scale(measured, weights.response_centre, weights.response_scale)
        X = standard_scores(values.to_numpy(), centre[own], scale[own], standardise)
        scores = (values - centre[own]) / scale[own]
        for sentence in unit_cautions(scores, influence, self.provenance["samples"], standardise):
            warn(sentence)
        # A mutation means the same on any platform, so features keep the training scale.
        further = (new_features(features, self.genes[rest], values.index) - centre[rest]) / scale[
            rest
        ]
        return np.hstack([X, np.nan_to_num(further)]), measured

    def _forecasts(self, X: Floats, measured: pd.DataFrame, fill_in: bool) -> pd.DataFrame:
        weights = self._weights
        tables, first = [], 0
        for part in weights.parts:
            own = slice(first, first := first + part.coef.shape[1])
            predictive = part.predictive(X).rescaled(
                weights.response_centre[own], weights.response_scale[own]
            )
            tables.append(_table(predictive, measured.iloc[:, own], fill_in and not weights.errors))
        table = pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)
        return _filled_in(table, measured, weights) if fill_in else table

    def _reader_options(self) -> dict[str, dict[str, Any]]:
        """Those of the training files, which the run's config holds."""
        config = self.provenance["config"]
        return {
            role: {**config.get(role, {}), "transform": name}
            for role, name in self.transforms.items()
        }


def _table(predictive: Predictive, measured: pd.DataFrame, fill_in: bool) -> pd.DataFrame:
    """Indexed by the sample's position."""
    n, q = measured.shape
    columns = {
        "sample": np.repeat(measured.index, q),
        "compound": np.tile(measured.columns, n),
        "forecast": predictive.mean(),
        "lower": predictive.quantile(LOWER),
        "upper": predictive.quantile(UPPER),
    }
    for component, probability in enumerate(predictive.weights.T, start=1):
        columns[f"probability_{component}"] = np.repeat(probability, q)
    if fill_in:
        columns["observed"] = Y = measured.to_numpy(dtype=float)
        for suffix, level in (("", None), ("_lower", LOWER), ("_upper", UPPER)):
            columns[f"given_others{suffix}"] = predictive.given_others(Y, level)
    flat = {name: np.ravel(column) for name, column in columns.items()}
    return pd.DataFrame(flat, index=np.repeat(np.arange(n), q))


def _filled_in(table: pd.DataFrame, measured: pd.DataFrame, weights: Weights) -> pd.DataFrame:
    """A screen's compounds tell of one another across its panels."""
    if weights.errors is None:
        return table
    centre, scale, Y = (
        weights.response_centre,
        weights.response_scale,
        measured.to_numpy(dtype=float),
    )
    forecasts = table["forecast"].to_numpy().reshape(Y.shape)
    filled = centre + scale * weights.errors.fill_in(
        (forecasts - centre) / scale, (Y - centre) / scale
    )
    names = ("given_others", "given_others_lower", "given_others_upper")
    return table.assign(observed=Y.ravel(), **dict(zip(names, filled.reshape(3, -1), strict=True)))
