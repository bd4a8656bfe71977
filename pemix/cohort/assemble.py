"""From the files as read to the cohort: the samples that have expression and responses."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import asdict, replace
from itertools import chain, pairwise
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from pemix.cohort.bounds import at_common_bounds
from pemix.cohort.compounds import match_compounds
from pemix.cohort.covariates import chosen_covariates, inherited_covariates, require_column
from pemix.cohort.crosswalk import Linkage
from pemix.cohort.curves import cohort_curves, needed_curves
from pemix.cohort.features import linked_features
from pemix.cohort.filters import gene_filters, in_tissues, shared_genes
from pemix.cohort.ingest import Inputs
from pemix.cohort.near_copies import with_near_copies
from pemix.cohort.panel_rule import further_sources
from pemix.cohort.panels import form_panels, within_panels
from pemix.cohort.same_line import NO_TUMOUR, look_up
from pemix.cohort.store import FORMAT_VERSION
from pemix.curves.fitting import Curves, as_responses
from pemix.errors import PemixError
from pemix.names.cell_lines import Line, without_number
from pemix.names.spelling import bare, counted, examples
from pemix.reading.expression.build import combine_samples
from pemix.reading.files.checksums import describe_files
from pemix.reading.layouts.layout import WELLS, Responses
from pemix.reading.layouts.row_samples import CANDIDATE
from pemix.reading.replicates import duplicates_rule
from pemix.reading.responses.read import (
    measure_name,
    response_matrix,
    sensitive_direction,
    with_transform,
)
from pemix.reading.source import Notes, Settings, Source


class _Selection:
    """The samples and genes still in the cohort, with the count after each step."""

    def __init__(self, expression: AnnData, samples: int) -> None:
        self.samples = np.ones(samples, dtype=bool)
        self.genes = np.ones(expression.n_vars, dtype=bool)
        self.left_out: dict[int, str] = {}
        self.counts = [("Expression file", expression.n_obs, int(expression.uns["genes_in_file"]))]
        self._count("Distinct samples and named genes")

    def drop_samples(self, step: str, reasons: Sequence[str], mend: str) -> None:
        """``reasons`` has one for each sample to leave out, and "" for the others."""
        dropped = {at: why for at, why in enumerate(reasons) if why and self.samples[at]}
        self.left_out |= dropped
        self.samples[list(dropped)] = False
        if not self.samples.any():
            why = examples(sorted(set(dropped.values())), 2)
            raise PemixError(f"No sample is left of {len(dropped):,} matched: {why}. {mend}")
        self._count(step)

    def keep_genes(self, step: str, passing: np.ndarray) -> None:
        self.genes &= passing
        if not self.genes.any():
            raise PemixError(
                f"No gene passes the step {step!r}, with {counted(self.samples.sum(), 'sample')}. "
                "The cohort has too few samples, or the expression file holds no variation."
            )
        self._count(step)

    def _count(self, step: str) -> None:
        self.counts.append((step, int(self.samples.sum()), int(self.genes.sum())))


def match_inputs(inputs: Inputs, settings: Settings, curves: Curves | None = None) -> AnnData:
    """The cohort, samples x genes and both sorted by name. docs/cohort.md lists its parts.

    Responses at each dose are fitted here, unless their ``curves`` are given.
    """
    notes = deepcopy(inputs.notes)
    further = describe_files(Source(*keyed) for keyed in further_sources(settings).items())
    expression_source = Source("expression", settings["expression"], notes)
    responses_source = Source("responses", settings["responses"], notes)
    if inputs.responses.outcome == WELLS:
        curves = curves or needed_curves(inputs.responses, responses_source, settings["compounds"])
        fitted = as_responses(curves, inputs.responses, responses_source, settings["compounds"])
        inputs = replace(inputs, responses=fitted)
    spelt = match_compounds(
        settings["compounds"], inputs.responses.values["compound"], responses_source
    )
    responses_source = with_transform(inputs.responses, responses_source, [*chain(*spelt.values())])
    matching, filters = settings.get("matching") or {}, settings.get("filters") or {}
    names, aliases = inputs.expression.obs, matching.get("aliases") or {}
    linkage = Linkage.build(names, inputs.responses.samples, inputs.samples, aliases, notes)
    obs = linkage.describe(notes)
    responses, censored = linked_responses(
        inputs.responses, linkage, settings["compounds"], responses_source
    )
    selection = _Selection(inputs.expression, len(obs))
    _keep_matched(selection, linkage, notes)
    values = _keep_with_expression(selection, inputs.expression, linkage, expression_source)
    panels = form_panels(list(responses.columns), settings, notes)
    several = len(set(panels.values())) > 1
    require = matching.get("require", "any")
    if several and require == "all":
        responses = within_panels(responses, panels)
    strict = not several and settings["compounds"] != "all"
    _keep_with_responses(selection, responses, "any" if several else require, strict)
    if tissues := filters.get("tissues"):
        wanted = in_tissues(obs["tissue"].where(selection.samples, ""), tissues)
        reasons = np.where(wanted, "", "its tissue is not in `filters.tissues`")
        selection.drop_samples("In `filters.tissues`", reasons.tolist(), "")
    order = sorted(np.flatnonzero(selection.samples).tolist(), key=obs.index.__getitem__)
    values, var = values[order], inputs.expression.var
    for step, passing in gene_filters(values, var, filters.get("genes"), responses, notes):
        selection.keep_genes(step, passing)
    if other := filters.get("genes_of"):
        selection.keep_genes("Genes also in `filters.genes_of`", shared_genes(var, other, notes))
    values, var = values.compress(selection.genes, axis=1), var[selection.genes]
    possible = pd.DataFrame({"sample": obs.index, "names": linkage.possible_names()}).iloc[order]
    obs, alike = obs.iloc[order], _lookalikes(linkage, order, notes)
    if matching.get("near_copies") != "ignore":
        obs = with_near_copies(obs, values, alike, notes)
    if inputs.features:
        named = obs[["other_names"]].assign(**{CANDIDATE + "the cohort": list(possible["names"])})
        features = _varying(linked_features(inputs.features, named, aliases, notes), notes)
        values = np.hstack([values, features.to_numpy()])
        var = var.reindex([*var.index, *features.columns], fill_value="")
    responses, censored = responses.iloc[order], censored.iloc[order]
    measure = measure_name(inputs.responses, responses_source)
    if inputs.responses.outcome == "number":
        responses, censored = at_common_bounds(responses, censored, measure, notes)
    design = _design(obs, settings, responses.shape[1], notes)
    uns = design | {
        "format_version": FORMAT_VERSION,
        "measure": measure,
        "sensitive": sensitive_direction(inputs.responses, responses_source),
        "outcome": inputs.responses.outcome,
        "audit": linkage.audit(selection.left_out),
        "counts": pd.DataFrame(selection.counts, columns=["step", "samples", "genes"]),
        "inputs": pd.concat([inputs.files, further], ignore_index=True),
        **asdict(notes),
    }
    uns["require"] = require
    uns["transforms"] = {
        "expression": inputs.expression.uns["transform"],
        "responses": responses_source.peek("transform"),
    }
    if several:
        uns["panels"] = list(panels.values())
    if possible["names"].any():
        uns["possible_names"] = possible.reset_index(drop=True)
    if curves:
        in_file = {linkage.expression.lines[at].name: linkage.response_names[at] for at in order}
        uns |= cohort_curves(curves, in_file, spelt)
    obsm = {"responses": responses}
    if censored.any(axis=None):
        obsm["censored"] = censored
    return AnnData(values, obs=obs, var=var, obsm=obsm, uns=uns)


def _design(obs: pd.DataFrame, settings: Settings, compounds: int, notes: Notes) -> dict[str, Any]:
    """The cohort's ``group`` and ``covariates``. Another cohort takes those that it has."""
    group, named = settings.get("group", ""), settings.get("covariates")
    if settings.get("inherits"):
        usable = group in obs and group != "tissue" and obs[group].nunique() > 1
        group, named = group * usable, inherited_covariates(obs, named)
    elif group:
        group = require_column(obs, group, "splits.group")
    return {"group": group, "covariates": chosen_covariates(obs, named, group, compounds, notes)}


def _varying(features: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    varies = features.max() > features.min()
    if len(constant := features.columns[~varies]):
        (notes.detected if varies.any() else notes.warnings).append(
            f"Features: left out {len(constant):,} that do not vary in the cohort "
            f"({examples(constant)})."
        )
    return features.loc[:, varies]


def linked_responses(
    responses: Responses,
    linkage: Linkage,
    compounds: Sequence[str] | str,
    source: Source,
    required: bool = True,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The responses of each line of the expression file, NaN where none; and their censoring."""
    spellings = match_compounds(compounds, responses.values["compound"], source, required)
    matrix, censoring = response_matrix(responses, linkage.responses.members, spellings, source)
    partners = [-1 if link.partner is None else link.partner for link in linkage.forward]
    names = [line.name for line in linkage.expression.lines]
    values, censored = (
        pd.DataFrame(cells, columns=list(spellings))
        .reindex(partners, fill_value=blank)
        .set_axis(names)
        for cells, blank in ((matrix, np.nan), (censoring, 0))
    )
    return values, censored.astype(np.int8)


def _keep_matched(selection: _Selection, linkage: Linkage, notes: Notes) -> None:
    links, lines = linkage.forward, linkage.expression.lines
    missed = sorted(
        line.name
        for line, link in zip(lines, links, strict=True)
        if link.partner is None and link.reason and NO_TUMOUR not in link.reason
    )
    if not any(linkage.response_names):
        close = f" Close but not matched: {examples(missed)}." if missed else ""
        raise PemixError(
            "The files have no shared samples. The expression has "
            f"{examples(line.name for line in lines)}; the responses have "
            f"{examples(line.name for line in linkage.responses.lines)}.{close} If they name the "
            "same lines differently, give a `samples` table with both (under "
            "`samples.columns.names`, if their headings are unusual), or `matching.aliases`. "
            "If these are not sample names, set `expression.orientation` or `columns.sample`."
        )
    if missed:
        notes.warnings.append(
            f"Matching: {counted(len(missed), 'sample')} left out as ambiguous or a near miss "
            f"({examples(missed)}). See the audit; `matching.aliases` joins names of one line."
        )
    if loose := sum(bool(link.evidence) for link in links):
        notes.detected.append(
            f"Matching: {counted(loose, 'sample')} matched by an id or another spelling, "
            "each listed in the audit."
        )
    reasons = ["unmatched" if link.partner is None else "" for link in links]
    selection.drop_samples("Found in the response file", reasons, "")


def _keep_with_expression(
    selection: _Selection, expression: AnnData, linkage: Linkage, source: Source
) -> np.ndarray:
    repeated = linkage.repeated()
    rule = duplicates_rule(source, [linkage.expression.lines[at].name for at in repeated], "sample")
    values = combine_samples(expression, linkage.expression.members, rule)
    reasons = ["no expression values" if empty else "" for empty in np.isnan(values).all(axis=1)]
    for at in repeated if rule == "drop" else ():
        reasons[at] = "given more than once (`expression.duplicates`)"
    selection.drop_samples("With expression values", reasons, "Check the expression file.")
    return values


def _keep_with_responses(
    selection: _Selection, responses: pd.DataFrame, require: str, strict: bool
) -> None:
    """Unless ``strict``, a compound without any response is left for the splits to pass over."""
    lacking = responses.isna().to_numpy()
    dropped = lacking.any(axis=1) if require == "all" else lacking.all(axis=1)
    reasons = [
        f"no response to {examples(responses.columns[missing])}" if drop else ""
        for missing, drop in zip(lacking, dropped, strict=True)
    ]
    step = f"With a response to {'every' if require == 'all' else 'some'} compound"
    selection.drop_samples(step, reasons, "Name other `compounds`, or set `matching.require`: any.")
    if strict and len(unmeasured := responses.columns[lacking[selection.samples].all(axis=0)]):
        raise PemixError(
            f"No matched sample has a response to {examples(unmeasured)}. "
            "List the others under `compounds`."
        )


def _alike(one: Line, other: Line) -> bool:
    copy = without_number(one.name) == other.name or without_number(other.name) == one.name
    return copy or bool(one.ids & other.ids) or look_up([one], [other])[0].partner is not None


def _lookalikes(linkage: Linkage, kept: Sequence[int], notes: Notes) -> list[tuple[str, str]]:
    """Both files may spell one line in the same two ways."""
    sharing: dict[object, list[Line]] = {}
    for line in (linkage.expression.lines[at] for at in kept):
        for key in {*line.keys, bare(without_number(line.name))}:
            sharing.setdefault(key, []).append(line)
    found = (pair for group in sharing.values() for pair in pairwise(group) if _alike(*pair))
    pairs = sorted({(one.name, other.name) for one, other in found})
    if pairs:
        notes.warnings.append(
            "Matching: kept as different samples though they have like names or one id: "
            f"{examples(map(' and '.join, pairs))}. If they are one line, join them with "
            "`matching.aliases`."
        )
    return pairs
