"""Samples to predict for: all of an expression file, with whatever responses are known."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import asdict, replace
from typing import TypeVar

import numpy as np
import pandas as pd
from anndata import AnnData

from pemix.cohort.assemble import linked_responses
from pemix.cohort.crosswalk import Linkage
from pemix.cohort.curves import fit_as_in_training
from pemix.cohort.store import FORMAT_VERSION
from pemix.errors import PemixError
from pemix.names.hgnc import Genes
from pemix.names.spelling import counted, examples
from pemix.reading.expression.batch import Part, build_parts, read_parts
from pemix.reading.expression.build import combine_samples
from pemix.reading.files.checksums import describe_files
from pemix.reading.files.folders import as_list
from pemix.reading.layouts.layout import WELLS, all_names
from pemix.reading.layouts.orientation import has_samples_in_rows
from pemix.reading.replicates import duplicates_rule
from pemix.reading.responses.read import measure_name, read_responses, with_transform
from pemix.reading.source import Notes, Settings, Source

Read = TypeVar("Read")

_OF_MEANING = ("where", "columns", "classes", "summary", "dose_ranges")
_OF_SAVING = (
    *("member", "sheet", "layer", "encoding", "separator", "decimal", "header_line", "layout"),
    *("orientation", "readout", "headings"),
)


def read_new_samples(
    expression_source: Settings | Sequence[Settings],
    genes: Sequence[str] | Genes,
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
        return with_inherited(role, settings, (trained_with or {}).get(role), notes)

    def read(source: Source, reader: Callable[[Source], Read]) -> Read:
        return _with_fallback(source, reader, (trained_with or {}).get(source.role, {}))

    given = [expression_source] if isinstance(expression_source, Mapping) else expression_source
    sources = [opened("expression", settings) for settings in _gathered(given)]
    measured = opened("responses", responses_source) if responses_source else None
    files = describe_files([*sources, measured] if measured else sources)
    parts = [part for source in sources for part in read(source, lambda s: _oriented(s, known))]
    source, expression = sources[0], build_parts(parts, genes=known)
    if flagged := list(expression.uns["flagged"]):
        source.warn(
            f"no forecast for {counted(len(flagged), 'sample')} that the file's own flags rule out "
            f"({examples(flagged)}). To have one, set {source.key('where')}."
        )
        expression = expression[~expression.obs["name"].isin(flagged).to_numpy()]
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
        if responses.outcome == WELLS:
            responses = fit_as_in_training(responses, measured, compounds)
        measured = with_transform(responses, measured, set(responses.values["compound"]))
        measure = measure_name(responses, measured)
        table, _ = linked_responses(responses, linkage, compounds, measured, required=False)
        if not any(linkage.response_names):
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


def with_inherited(role: str, settings: Settings, trained: Settings | None, notes: Notes) -> Source:
    """A new file, with those options of the ``trained`` one that say what its content means."""
    inherited = {n: deepcopy(value) for n, value in (trained or {}).items() if n in _OF_MEANING}
    return Source(role, settings, notes, inherited=inherited)


def _gathered(given: Sequence[Settings]) -> Sequence[Settings]:
    """Files with the same options are one list, and so share the work of naming their genes."""
    if any({**one, "path": ""} != {**given[0], "path": ""} or "sha256" in one for one in given):
        return given
    return [{**given[0], "path": [path for one in given for path in as_list(one["path"])]}]


def _oriented(source: Source, genes: Genes) -> list[Part]:
    """The parts, once it is sure that the options tell which way round each is."""
    parts, known = read_parts(source), set(genes).union(*genes.values())
    for part in parts:
        has_samples_in_rows(*part, (), known)
    return parts


def _with_fallback(source: Source, reader: Callable[[Source], Read], trained: Settings) -> Read:
    """How a file was saved may differ from training, so those options serve only if needed."""
    saving = {n: trained[n] for n in _OF_SAVING if n in trained and source.peek(n) is None}
    told, warned = len(source.notes.detected), len(source.notes.warnings)
    try:
        return reader(source)
    except PemixError as error:
        for names in ([*saving], *([name] for name in saving if len(saving) > 1)) if saving else ():
            inherited = source.inherited | {name: saving[name] for name in names}
            source.notes.detected[told:], source.notes.warnings[warned:] = [], []
            with suppress(PemixError):
                found = reader(replace(source, inherited=inherited))
                source.detect(f"read with {', '.join(map(source.key, names))} as in training.")
                return found
        raise error
