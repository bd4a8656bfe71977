"""New samples, from files or DataFrames, with the transforms that the training data had."""

import logging
from collections.abc import Collection, Mapping, Sequence
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pemix.cohort.compounds import tell_of_unused
from pemix.cohort.features import linked_features
from pemix.cohort.new_samples import read_new_samples, with_inherited
from pemix.config.resolve import resolve_source
from pemix.errors import PemixError
from pemix.names.features import MARK
from pemix.names.genes import kind_of
from pemix.names.hgnc import translate, translate_features
from pemix.names.spelling import bare, examples
from pemix.reading.expression.genes import is_no_gene
from pemix.reading.features.read import Features, read_features
from pemix.reading.source import Notes, Source
from pemix.reading.transforms import expression_transform, transform
from pemix.saved.alignment import warn

Table: TypeAlias = pd.DataFrame | str | PathLike[str] | Mapping[str, Any]

log = logging.getLogger(__name__)

# These hold for any file. Without `measure`, one with several would be read for its default.
_ALWAYS = ("transform", "measure", "duplicates", "censored")


def new_samples(
    expression: Table | Sequence[Table],
    responses: Table | None,
    genes: Mapping[str, Collection[str]],
    compounds: Sequence[str],
    options: Mapping[str, Mapping[str, Any]],
    measure: str,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Samples x genes and samples x ``compounds``, NaN where there is no value.

    ``genes`` has the model's with their ids, and ``options`` its reader options by role.
    """
    frames = isinstance(expression, pd.DataFrame)
    if responses is not None and isinstance(responses, pd.DataFrame) != frames:
        raise PemixError("Give expression and responses both as DataFrames or both as files.")
    if isinstance(expression, pd.DataFrame):
        renamed = _translated(list(map(str, expression.columns)), genes)
        values = _aligned(
            expression.set_axis(renamed, axis=1), list(genes), "expression", options["expression"]
        )
        measured = pd.DataFrame(np.nan, values.index, list(compounds))
        if isinstance(responses, pd.DataFrame):
            measured = _aligned(responses, compounds, "responses", options["responses"])
            names = responses.columns.map(str)
            tell_of_unused(
                [name for name in names if name not in compounds],
                [name for name in compounds if name not in names],
                lambda sentence: warn(f"Responses: {sentence}"),
                lambda sentence: log.info("Responses: %s", sentence),
            )
            if not measured.index.isin(values.index).any():
                raise PemixError("The responses share no sample name with the expression.")
        return values, measured.reindex(values.index)

    def resolved(role: str, given: Any) -> dict[str, Any]:
        trained = options[role]
        return resolve_source(role, given, {n: trained[n] for n in _ALWAYS if n in trained})

    several = expression if isinstance(expression, list | tuple) else [expression]
    if not several or any(isinstance(file, pd.DataFrame) for file in several):
        raise PemixError("Give the expression as one DataFrame, or as one or more files.")
    samples = read_new_samples(
        [resolved("expression", file) for file in several],
        genes,
        None if responses is None else resolved("responses", responses),
        compounds,
        options,
    )
    if responses is not None and not (isinstance(responses, Mapping) and "measure" in responses):
        _require_measure(samples.uns["measure"], measure)
    for sentence in samples.uns["detected"]:
        log.info("%s", sentence)
    for sentence in samples.uns["warnings"]:
        warn(sentence)
    return samples.to_df(), samples.obsm["responses"]


def _translated(names: list[str], genes: Mapping[str, Collection[str]]) -> list[str]:
    translation = translate([name for name in names if not name.endswith("_PAR_Y")], genes)
    if sentence := translation.sentence():
        log.info("Expression: %s", sentence)
    return [translation.renamed.get(name, name) for name in names]


def new_features(
    given: Table | None,
    names: Sequence[str],
    samples: pd.Index,
    trained_with: Mapping[str, Any] | None = None,
) -> np.ndarray:
    """Samples x the model's features ``names``; NaN where unknown.

    ``trained_with`` has the reader options of the model's own file of features.
    """
    if given is not None and not names:
        raise PemixError(
            "The model was trained without features. Leave them out, or train with some."
        )
    if given is None:
        if names:
            warn(
                "The model was trained with features, and none are given (--features). The "
                "forecasts are then less accurate, and the intervals too narrow."
            )
        return np.full((len(samples), len(names)), np.nan)
    plain, notes = [name.removesuffix(MARK) for name in names], Notes()
    if isinstance(given, pd.DataFrame):
        table = given.rename(columns=lambda name: str(name).removesuffix(MARK))
        table = _aligned(
            table.rename(columns=translate_features(table, plain)), plain, "features", {}
        )
        features = Features(
            table, pd.DataFrame({"name": table.index.map(str), "other_names": "", "tissue": ""})
        )
    else:
        source = with_inherited("features", resolve_source("features", given), trained_with, notes)
        features = read_features(source, list(map(str, samples)), plain)
    lines = pd.DataFrame({"other_names": ""}, samples.map(str))
    table = linked_features(features, lines, {}, notes).reindex(columns=names)
    if len(absent := table.columns[table.isna().all()]):
        notes.warnings.append(
            f"Features: {len(absent):,} of the model's {len(names):,} are not given "
            f"({examples(absent)})."
        )
    for sentence in notes.detected:
        log.info("%s", sentence)
    for sentence in notes.warnings:
        warn(sentence)
    return np.asarray(table.to_numpy())


def _require_measure(found: str, expected: str) -> None:
    """A wide table does not name its measure, which is then called `response`."""
    unnamed = "response" in (found.split()[-1], expected.split()[-1])
    if not unnamed and bare(found) != bare(expected):
        raise PemixError(
            f"The responses are {found}, and the model was trained on {expected}. If they are the "
            "same measure, name their column with `responses.measure` (--set)."
        )


def _aligned(
    table: pd.DataFrame, columns: Sequence[str], role: str, options: Mapping[str, Any]
) -> pd.DataFrame:
    table = table.rename(columns=str)
    kinds, used = (kind_of(table.columns), kind_of(columns)), table.columns.isin(columns)
    if not used.any():
        differ = role == "expression" and kinds[0] != kinds[1]
        raise PemixError(
            f"The {role} table has none of the model's columns ({', '.join(columns[:3])}, ...). "
            "Samples belong in its rows." + " It has {}, and the model {}.".format(*kinds) * differ
        )
    if role == "expression":  # A library's size, and the values' range, are those of all genes.
        numeric = np.array([kind.kind in "fiu" for kind in table.dtypes])
        table = table.loc[:, used | (numeric & ~table.columns.map(is_no_gene).to_numpy(bool))]
    else:
        table = table.loc[:, used]
    for labels in (table.index, table.columns[table.columns.isin(columns)]):
        if labels.has_duplicates:
            raise PemixError(f"{labels[labels.duplicated()][0]} occurs twice in the {role} table.")
    try:
        values = table.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise PemixError(f"The {role} table must hold numbers: {error}") from None
    values, source = (
        np.where(np.isfinite(values), values, np.nan).T,
        Source(role, {**options, "path": "DataFrame"}),
    )
    if role == "expression" and np.isfinite(values).any():
        names = [*map(str, table.index)]
        chosen = expression_transform(values, list(table.columns), names, "", source)
        source = source.with_option("transform", chosen)
    values = transform(values, source, lambda at: str(table.index[at % len(table)]))
    table = pd.DataFrame(values.T, table.index, table.columns)
    return table.loc[:, table.columns.isin(columns)].reindex(columns=columns)
