"""A model of a whole cohort, ready for new samples."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pemix.cohort.bounds import reaches
from pemix.cohort.shared_lines import by_name
from pemix.errors import PemixError
from pemix.models.shared.arrays import Floats, Mask
from pemix.models.shared.predictive import LOWER, UPPER, Predictive
from pemix.names.cell_lines import Line
from pemix.names.compounds import compound_key
from pemix.names.features import is_feature
from pemix.names.spelling import counted, examples, nearest
from pemix.saved.alignment import require_feature_scale, standard_scores, usable_responses, warn
from pemix.saved.cautions import cautions
from pemix.saved.inputs import Table, new_features, new_samples
from pemix.saved.missing import MAX_MISSING, lacking_genes
from pemix.saved.sensitivity import FILLED_IN, Sensitivity
from pemix.saved.training_summary import percentiles
from pemix.saved.units import other_scales
from pemix.saved.weights import Weights

# A normal gene's limits span over 6 of its standard deviations. One whose limits span fewer than
# this is nearly silent, and says nothing of a new file's units.
_LEAST_SPAN = 4.0
_ODD_SCALE = "its expression is on another scale than that of the other samples"
_KEYS = ["sample", "compound"]


class Batch(NamedTuple):
    """New samples, ready for the model."""

    X: Floats  # Standard scores of the genes and features.
    measured: pd.DataFrame  # The responses as given.
    usable: Floats | None  # Those to fill in from, if any file of them was given.
    cautions: np.ndarray  # Samples x compounds
    doubted: Mask  # The samples whose measured responses seem to be on another scale.
    seen: Mask  # Those that may have been in training.
    refused: pd.Series  # Why each of the other samples gets no forecast.
    order: pd.Index  # All the samples.


@dataclass(frozen=True, repr=False)
class Model:
    """The final model of a run, as `load_model` returns it.

    Attributes
    ----------
    method : str
        Its name in the config.
    genes, compounds : list of str
        Its inputs, with any features last, and its responses.
    k : int
        The largest number of components of any compound.
    transforms : dict
        For ``expression`` and ``responses``, the transform that the training files were given.
    provenance : dict
        The record of the run that made it.
    """

    method: str
    genes: list[str]
    compounds: list[str]
    transforms: dict[str, str]
    provenance: dict[str, Any]
    _weights: Weights = field(compare=False)
    _gene_ids: dict[str, list[str]] = field(default_factory=dict, compare=False)
    _sample_names: list[list[str]] = field(default_factory=list, compare=False)  # Of training.

    @property
    def k(self) -> int:
        return max(len(submodel.coef) for submodel in self._weights.submodels)

    def __repr__(self) -> str:
        names = self.compounds if len(self.compounds) <= 30 else [*self.compounds[:3], "..."]
        return f"<pemix model: {self.method}, K = {self.k}, for {', '.join(names)}>"

    def predict(
        self,
        expression: Table | Sequence[Table],
        responses: Table | None = None,
        *,
        features: Table | None = None,
        standardise: bool | None = None,
        max_missing: float = MAX_MISSING,
        compounds: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """Forecasts, 90% intervals and component probabilities: a row per sample and compound.

        ``percentile`` places a forecast among those of the training samples, and ``caution`` says
        why a row should not be trusted. It is empty for one that can be. Where the training
        responses were censored, as in ``>8``, an interval that reaches the bound is open, and
        ``bound`` says so. A response that is probably beyond it is forecast at the bound.

        Parameters
        ----------
        expression : DataFrame, path or mapping, or a list of files
            Samples x genes, in the units of the training file; or a file, as a path or as a
            mapping with ``path`` and reader options; or a list of files.
        responses : DataFrame, path or mapping, or None
            Compounds already measured, given the same way. They change no forecast, and add the
            columns ``observed``, ``given_others``, ``given_others_lower``, ``given_others_upper``.
        features : DataFrame, path or mapping, or None
            Mutations and other features, for a model that was trained with some: a file, or
            samples x features. Any that are not given are set to the training mean.
        standardise : bool or None
            Whether to standardise each gene on the new samples, as a cohort from another platform
            needs. With None the values are taken as they are, and refused if on another scale.
        max_missing : float
            The share of any compound's genes, by number and by weight, that a sample may lack.
            One that lacks more gets no forecast, and its ``caution`` says why.
        compounds : list of str or None
            Forecast only these. The samples then need only the genes of their models.

        Returns
        -------
        DataFrame
            With ``sample``, ``compound``, ``forecast``, ``lower``, ``upper``, a ``probability_``
            for each component, ``percentile``, ``caution``, ``in_training``, ``bound`` and
            ``unusually_sensitive``, which is missing if the sensitive end is not known.
        """
        model = self._only(compounds)
        batch = model._batch(expression, responses, features, standardise, max_missing)
        return model._as_asked(model._forecasts(batch), batch)

    def _only(self, compounds: Sequence[str] | None) -> "Model":
        if compounds is None:
            return self
        names = [compounds] if isinstance(compounds, str) else compounds
        for name in (name for name in names if not self._called(name)):
            raise PemixError(f"The model has no compound {name!r}. {nearest(name, self.compounds)}")
        wanted = np.isin(self.compounds, [own for name in names for own in self._called(name)])
        return replace(self, _weights=replace(self._weights, wanted=wanted))

    def _called(self, name: str) -> list[str]:
        alike = [own for own in self.compounds if compound_key(own) == compound_key(name)]
        return [name] if name in alike else alike

    @property
    def _wanted(self) -> list[str]:
        wanted = self._weights.wanted
        return self.compounds if wanted is None else list(compress(self.compounds, wanted))

    def _as_asked(self, table: pd.DataFrame, batch: Batch) -> pd.DataFrame:
        """With rows for the samples that were refused, and only those of the compounds wanted."""
        if batch.refused.empty:
            return table[table["compound"].isin(self._wanted)].reset_index(drop=True)
        pairs = pd.MultiIndex.from_product([batch.order, self._wanted], names=_KEYS)
        table = table.set_index(_KEYS).reindex(pairs).reset_index()
        return table.assign(
            caution=table["caution"].fillna("no forecast: " + table["sample"].map(batch.refused)),
            in_training=table["in_training"].eq(True),
            bound=table["bound"].fillna(""),
        )

    def _batch(
        self,
        expression: Table | Sequence[Table],
        responses: Table | None,
        features: Table | None,
        standardise: bool | None,
        max_missing: float,
    ) -> Batch:
        if not 0 <= max_missing <= 1:
            raise PemixError(f"max_missing must be between 0 and 1, not {max_missing}.")
        weights, genes = self._weights, [name for name in self.genes if not is_feature(name)]
        values, measured = new_samples(
            expression,
            responses,
            {gene: self._gene_ids.get(gene, ()) for gene in genes},
            self.compounds,
            self._reader_options(bool(standardise)),
            self.provenance["measure"],
        )
        given, values = list(values.columns), values.reindex(columns=genes)
        order, refused = (
            values.index,
            lacking_genes(values, weights, self.compounds, max_missing, given),
        )
        odd, other_scale = self._check_units(values.drop(refused.index), standardise)
        if standardise is not False:
            refused = pd.concat([refused, pd.Series(_ODD_SCALE, odd, object)])
        elif len(odd) or other_scale:
            warn(f"The expression of {examples(odd if len(odd) else order)} is on another scale.")
        if len(refused):
            warn(
                f"No forecast for {counted(len(refused), 'sample')} "
                f"({examples(refused.index, 30)}). For the first, {refused.iloc[0]}."
            )
        values, measured = values.drop(refused.index), measured.drop(refused.index)
        off_scale = values.index.isin(odd) | other_scale
        usable, doubted = usable_responses(
            measured, weights.response_centre, weights.response_scale
        )
        trained_with = self.provenance["config"].get("features")
        further = new_features(features, self.genes[len(genes) :], values.index, trained_with)
        require_feature_scale(further, self.genes[len(genes) :], weights)
        scores = standard_scores(values.to_numpy(), further, weights, bool(standardise))
        reasons = cautions(
            weights, scores, off_scale, doubted, values.index, self.genes, self.compounds
        )
        given_responses = None if responses is None else usable
        return Batch(
            scores.X,
            measured,
            given_responses,
            reasons,
            doubted,
            self._seen(values.index, scores.X),
            refused,
            order,
        )

    def _seen(self, samples: pd.Index, X: Floats) -> Mask:
        ours = [Line(name, frozenset(others)) for name, *others in self._sample_names]
        evidence = list(by_name(ours, [Line(str(name)) for name in samples]).values())
        if self._weights.training:
            evidence.append(self._weights.training.are_repeated(X))
        return np.asarray(np.any(evidence, axis=0))

    def _check_units(self, values: pd.DataFrame, standardise: bool | None) -> tuple[pd.Index, bool]:
        """The samples that are in other units than the rest, and whether the rest are too."""
        weights, none = self._weights, np.zeros((len(values), len(self.genes) - values.shape[1]))
        constant = standard_scores(values.to_numpy(), none, weights, bool(standardise)).constant
        own = np.flatnonzero(~constant[: values.shape[1]])
        if weights.gene_limits is not None:
            spans = np.ptp(weights.gene_limits, axis=0) / weights.gene_scale
            own = own[spans[own] > _LEAST_SPAN]
        scores = (values.iloc[:, own] - weights.gene_centre[own]) / weights.gene_scale[own]
        odd, sentence = other_scales(
            scores, weights.influence()[own], self.provenance["samples"], bool(standardise)
        )
        if sentence and standardise is None:
            raise PemixError(
                f"{sentence} Check the units. For a cohort from another platform, give "
                "--standardise; to take the values as they are, --no-standardise (in Python, "
                "standardise=True or False)."
            )
        return values.index[odd], bool(sentence)

    def _forecasts(self, batch: Batch) -> pd.DataFrame:
        weights, tables, first = self._weights, [], 0
        for submodel in weights.submodels:
            own = slice(first, first := first + submodel.coef.shape[1])
            predictive = submodel.predictive(batch.X).rescaled(
                weights.response_centre[own], weights.response_scale[own]
            )
            usable = None if batch.usable is None or weights.errors else batch.usable[:, own]
            tables.append(_table(predictive, batch.measured.iloc[:, own], usable))
        table = pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)
        forecasts = table["forecast"].to_numpy().reshape(batch.measured.shape)
        if batch.usable is not None and weights.errors:
            # A screen's compounds tell of one another across its panels.
            centre, scale = weights.response_centre, weights.response_scale
            table["observed"] = batch.measured.to_numpy(dtype=float).ravel()
            filled = weights.errors.fill_in(
                *((Y - centre) / scale for Y in (forecasts, batch.usable))
            )
            table[FILLED_IN] = (centre + scale * filled).reshape(3, -1).T
        table["percentile"], end = np.nan, self.provenance.get("sensitive", "")
        if weights.training:
            table["percentile"] = percentiles(forecasts, weights.training.quantiles, end).ravel()
        table["caution"] = batch.cautions.ravel()
        table["in_training"] = np.repeat(batch.seen, len(self.compounds))
        table = self._opened(table)
        table["unusually_sensitive"] = pd.Series(index=table.index, dtype="boolean")
        if weights.training and end:
            found = Sensitivity.of(weights, weights.training, end, batch, table)
            table["unusually_sensitive"] = pd.array(found.unusual.ravel(), "boolean")
        return table

    def _opened(self, table: pd.DataFrame) -> pd.DataFrame:
        """With ``bound``, and without an end to any interval that reaches one."""
        weights, medians = self._weights, table.pop("median")
        table["bound"] = ""
        if weights.open_ends is None:
            return table
        samples = len(table) // len(self.compounds)
        ends, scale = np.tile(weights.open_ends, samples), np.tile(weights.response_scale, samples)
        for side, (name, word) in enumerate((("lower", "below"), ("upper", "above"))):
            for column in table.columns.intersection([name, f"given_others_{name}"]):
                beyond = reaches(table[column].to_numpy(), ends, scale)[side]
                table.loc[beyond, column] = (-np.inf, np.inf)[side]
            rows, likely = np.isinf(table[name]), reaches(medians.to_numpy(), ends, scale)[side]
            rows &= ~table["bound"].str.startswith("probably")
            table.loc[likely, "forecast"] = ends[side, likely]
            table.loc[rows, "bound"] = [
                f"{'probably' if sure else 'may be'} {word} {end:.4g}"
                for sure, end in zip(likely[rows], ends[side, rows], strict=True)
            ]
        return table

    def _reader_options(self, standardise: bool) -> dict[str, dict[str, Any]]:
        """Those of the training files. Another platform may need another transform."""
        config = self.provenance["config"]
        options = {
            role: {**config.get(role, {}), "transform": name}
            for role, name in self.transforms.items()
        }
        if standardise:
            options["expression"]["transform"] = "auto"
        if ranges := self.provenance.get("dose_ranges"):
            options["responses"]["dose_ranges"] = ranges
        return options


def _table(predictive: Predictive, measured: pd.DataFrame, usable: Floats | None) -> pd.DataFrame:
    """Indexed by the sample's position."""
    n, q = measured.shape
    columns = {
        "sample": np.repeat(measured.index, q),
        "compound": np.tile(measured.columns, n),
        "forecast": predictive.mean(),
        "lower": predictive.quantile(LOWER),
        "upper": predictive.quantile(UPPER),
        "median": predictive.quantile(0.5),
    }
    for component, probability in enumerate(predictive.weights.T, start=1):
        columns[f"probability_{component}"] = np.repeat(probability, q)
    if usable is not None:
        columns["observed"] = measured.to_numpy(dtype=float)
        for name, level in zip(FILLED_IN, (None, LOWER, UPPER), strict=True):
            columns[name] = predictive.given_others(usable, level)
    flat = {name: np.ravel(column) for name, column in columns.items()}
    return pd.DataFrame(flat, index=np.repeat(np.arange(n), q))
