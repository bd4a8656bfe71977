"""Samples to predict for: all of an expression file, with whatever responses are known."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import asdict, replace
from typing import TypeVar

import numpy as np
import pandas as pd
from anndata import AnnData

from pemix.cohort.assemble import linked_responses
from pemix.cohort.crosswalk import Linkage
from pemix.cohort.ingest import describe_files
from pemix.cohort.store import FORMAT_VERSION
from pemix.errors import PemixError
from pemix.names.spelling import counted, examples
from pemix.reading.expression import build_expression, combine_samples, read_matrix
from pemix.reading.layouts.layout import all_names
from pemix.reading.replicates import duplicates_rule
from pemix.reading.responses import measure_name, read_responses
from pemix.reading.source import Notes, Settings, Source

Read = TypeVar("Read")

_OF_MEANING = ("where", "columns")
_OF_SAVING = (
    *("member", "sheet", "layer", "encoding", "separator", "decimal", "header_line", "layout"),
    "orientation",
)


def read_new_samples(
    expression_source: Settings | Sequence[Settings],
    genes: Sequence[str] | Mapping[str, Collection[str]],
    responses_source: Settings | None = None,
    compounds: Sequence[str] = (),
    trained_with: Mapping[str, Settings] | None = None,
) -> AnnData:
    """Every sample and gene of one or more expression files, sorted by name.

    The model's ``genes``, with their ids if known, settle the orientation and the genes' names.
    ``trained_with`` has the reader options of its training files, by role.
    ``obsm["responses"]`` has a column for each compound, NaN where unmeasured.
    """
    notes, known = Notes(), genes if isinstance(genes, Mapping) else dict.fromkeys(genes, ())

    def opened(role: str, settings: Settings) -> Source:
        trained = (trained_with or {}).get(role, {})
        inherited = {name: deepcopy(trained[name]) for name in _OF_MEANING if name in trained}
        return Source(role, settings, notes, inherited=inherited)

    def read(source: Source, reader: Callable[[Source], Read]) -> Read:
        return _with_fallback(source, reader, (trained_with or {}).get(source.role, {}))

    given = [expression_source] if isinstance(expression_source, Mapping) else expression_source
    sources = [opened("expression", settings) for settings in given]
    measured = opened("responses", responses_source) if responses_source else None
    files = describe_files([*sources, measured] if measured else sources)
    parts = [read(s, lambda s: build_expression(read_matrix(s), s, genes=known)) for s in sources]
    source, expression = sources[0], _joined(parts, sources)
    names = list(expression.obs["name"])
    if "" in names:
        raise source.error(f"{counted(names.count(''), 'sample')} without a name. Name each.")
    responses = (
        read(measured, lambda s: read_responses(s, all_names(expression.obs), compounds))
        if measured
        else None
    )
    nobody = pd.DataFrame(columns=["name", "other_names", "tissue"])
    linkage = Linkage.build(
        expression.obs, responses.samples if responses else nobody, None, {}, notes
    )
    obs = linkage.describe(notes)
    table = pd.DataFrame(np.nan, index=obs.index, columns=list(compounds))
    measure = ""
    if measured and responses:
        measure = measure_name(responses, measured)
        table, _ = linked_responses(responses, linkage, compounds, measured, required=False)
        if all(link.partner is None for link in linkage.forward):
            raise measured.error(
                f"no shared samples: it has {examples(responses.samples['name'])}, and the "
                f"expression has {examples(obs.index)}. Name the samples alike in both."
            )
    rule = duplicates_rule(source, list(obs.index[linkage.repeated()]), "sample")
    samples = AnnData(
        combine_samples(expression, linkage.expression.members, rule),
        obs=obs,
        var=pd.DataFrame(index=expression.var_names),
        obsm={"responses": table},
        uns={
            "format_version": FORMAT_VERSION,
            "inputs": files,
            "measure": measure,
            **asdict(notes),
        },
    )
    return samples[samples.obs_names.argsort(), samples.var_names.argsort()].copy()


def _with_fallback(source: Source, reader: Callable[[Source], Read], trained: Settings) -> Read:
    """How a file was saved may differ from training, so those options serve only if needed."""
    saving = {n: trained[n] for n in _OF_SAVING if n in trained and source.option(n) is None}
    try:
        return reader(source)
    except PemixError as error:
        for names in ([*saving], *([name] for name in saving if len(saving) > 1)) if saving else ():
            options = {**source.options, **{name: saving[name] for name in names}}
            again = replace(source, options=options, notes=Notes(), memo={})
            with suppress(PemixError):
                found = reader(again)
                source.notes.detected += again.notes.detected
                source.notes.warnings += again.notes.warnings
                source.warn(f"read with {', '.join(map(source.key, names))} as in training.")
                return found
        raise error


def _joined(parts: list[AnnData], sources: list[Source]) -> AnnData:
    if len(parts) == 1:
        return parts[0]
    seen: dict[str, Source] = {}
    for part, source in zip(parts, sources, strict=True):
        for name in set(part.obs["name"]):
            if seen.setdefault(name, source) is not source:
                raise source.error(f"the sample {name!r} is in {seen[name].path} too. Rename one.")
    values = pd.concat([part.to_df() for part in parts], ignore_index=True)
    obs = pd.concat([part.obs for part in parts], ignore_index=True).fillna("").rename(index=str)
    return AnnData(values.to_numpy(), obs=obs, var=pd.DataFrame(index=values.columns))
