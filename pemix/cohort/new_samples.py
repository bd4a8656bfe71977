"""Samples to predict for: all of an expression file, with whatever responses are known."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd
from anndata import AnnData

from pemix.cohort.assemble import linked_responses
from pemix.cohort.crosswalk import Linkage
from pemix.cohort.ingest import describe_files
from pemix.cohort.store import FORMAT_VERSION
from pemix.names.spelling import counted, examples
from pemix.reading.expression import build_expression, combine_samples, read_matrix
from pemix.reading.replicates import duplicates_rule, positions_by_name
from pemix.reading.responses import measure_name, read_responses
from pemix.reading.source import Notes, Settings, Source


def read_new_samples(
    expression_source: Settings,
    genes: Sequence[str],
    responses_source: Settings | None = None,
    compounds: Sequence[str] = (),
) -> AnnData:
    """Every sample and gene of the expression file, sorted by name.

    The model's ``genes`` settle the orientation, and the spelling of genes that differ from them
    in case only. ``obsm["responses"]`` has a column for each compound, NaN where unmeasured.
    """
    notes = Notes()
    source = Source("expression", expression_source, notes)
    measured = Source("responses", responses_source, notes) if responses_source else None
    files = describe_files([source, measured] if measured else [source])
    expression = build_expression(read_matrix(source), source, genes=genes)
    names = list(expression.obs["name"])
    if "" in names:
        raise source.error(f"{counted(names.count(''), 'sample')} without a name. Name each.")
    responses = read_responses(measured, names, compounds) if measured else None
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
        var=pd.DataFrame(index=_spelt_as(genes, expression.var_names, source)),
        obsm={"responses": table},
        uns={
            "format_version": FORMAT_VERSION,
            "inputs": files,
            "measure": measure,
            **asdict(notes),
        },
    )
    return samples[samples.obs_names.argsort(), samples.var_names.argsort()].copy()


def _spelt_as(genes: Sequence[str], in_file: pd.Index, source: Source) -> list[str]:
    names, known = list(in_file), set(genes)
    present = positions_by_name(name.casefold() for name in names)
    for key, wanted in positions_by_name(gene.casefold() for gene in genes).items():
        if len(wanted) == 1 and len(present.get(key, ())) == 1:
            names[present[key][0]] = genes[wanted[0]]
    if respelt := sorted(known.intersection(names) - set(in_file)):
        source.detect(f"{counted(len(respelt), 'gene')} in another case ({examples(respelt, 3)}).")
    return names
