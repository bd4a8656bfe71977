"""A reference screen beside a cohort: on its genes, in its direction, and without its lines."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from pemix.cohort.overlap import aligned_with, near_misses, require_direction, same_compounds
from pemix.cohort.shared_lines import SharedLines, shared_lines
from pemix.errors import PemixError
from pemix.models.shared.scaling import without_wild
from pemix.models.transfer.reference_models import FEWEST_LINES, ReferenceModels
from pemix.names.compounds import compound_key
from pemix.names.features import is_feature
from pemix.names.headings import without_id
from pemix.names.spelling import counted, examples
from pemix.reading.annotations import HEADINGS, read_annotations, synonyms_of
from pemix.reading.source import Source

# So many genes must be shared, or half of the smaller list, but never fewer than the second.
_ENOUGH_GENES, _FEWEST_GENES = 100, 20


class Reference:
    """``section`` is the config's ``reference``. The lines of ``others`` are left out too."""

    def __init__(
        self,
        cohort: AnnData,
        screen: AnnData,
        section: Mapping[str, Any],
        others: Sequence[AnnData] = (),
    ) -> None:
        self.cohort, self._section, self._others = cohort, section, others
        self.direction = section.get("direction") or require_direction(cohort, screen, "reference")
        self.screen, self.translation = aligned_with(cohort, screen, self.direction == "opposite")
        self.genes = _shared_genes(cohort, self.screen)
        names = self.screen.obsm["responses"].columns
        self.annotations, self.notes = pd.DataFrame("", names, list(HEADINGS)), []
        if "annotations" in section:
            source = Source("reference.annotations", section["annotations"])
            self.annotations = read_annotations(source, names)
            self.notes = [*source.notes.detected, *source.notes.warnings]

    @cached_property
    def _shared(self) -> SharedLines:
        return shared_lines(self.cohort, self.screen, "reference")

    @cached_property
    def left_out(self) -> pd.Series:
        """The lines that are a cohort's own, or their relatives, each with the evidence."""
        reasons = self._shared.evidence
        for other in self._others:
            reasons = reasons.where(reasons != "", shared_lines(other, self.screen, "").evidence)
        return reasons[reasons != ""]

    @cached_property
    def unseen(self) -> AnnData:
        return self.without(self.left_out.index)

    def without(self, left_out: Collection[str]) -> AnnData:
        """The other lines, with the compounds that enough of them have."""
        unseen = self.screen[~self.screen.obs_names.isin(left_out)].copy()
        usable = np.zeros(unseen.obsm["responses"].shape[1], bool)
        if unseen.n_obs >= FEWEST_LINES:
            Y = without_wild(unseen.obsm["responses"].to_numpy(float))
            usable = np.sum(~np.isnan(Y), axis=0) >= FEWEST_LINES
            usable &= np.fmax.reduce(Y) > np.fmin.reduce(Y)
        if not usable.any():
            where = "the cohort or the validation cohort" if self._others else "the cohort"
            raise PemixError(
                f"{len(left_out):,} of the reference's {counted(self.screen.n_obs, 'line')} "
                f"are in {where} too, or related to one that is, and cannot be learnt from. No "
                f"compound was measured on {FEWEST_LINES} of the {unseen.n_obs:,} that are left. "
                "Give a larger reference."
            )
        for key in unseen.obsm.keys() & {"responses", "censored"}:
            unseen.obsm[key] = unseen.obsm[key].loc[:, usable]
        return unseen

    @cached_property
    def compounds(self) -> pd.DataFrame:
        """For each of the cohort's: its ``reference_compound``, what it was ``matched_by``, and if
        it has none, the ``near_misses``."""
        ours, theirs = (list(each.obsm["responses"]) for each in (self.cohort, self.screen))
        given, synonyms = self._section.get("compounds", {}), synonyms_of(self.annotations)
        pairs = same_compounds(ours, theirs, given, "reference.compounds", synonyms)
        stated, usable = set(map(compound_key, given)), self.unseen.obsm["responses"].columns
        rows = []
        for name in ours:
            other, key = pairs.get(name), compound_key(name)
            if other is None:
                rows.append((name, "", "", ", ".join(near_misses(name, theirs, synonyms))))
            elif other not in usable:
                rows.append((name, "", "", f"{other} (too few lines)"))
            else:
                same = compound_key(without_id(other)) == compound_key(without_id(name))
                how = "name" if same else "synonym"
                rows.append((name, other, "config" if key in stated else how, ""))
        return pd.DataFrame(
            rows, columns=["compound", "reference_compound", "matched_by", "near_misses"]
        )

    @property
    def caution(self) -> str:
        """Why some of the cohort's lines may still be in the reference, or ""."""
        return self._shared.caution

    def fit(self) -> ReferenceModels:
        responses = self.unseen.obsm["responses"]
        return ReferenceModels.fit(
            np.asarray(self.unseen[:, self.genes].X, dtype=float),
            responses.to_numpy(float),
            self.cohort.var_names.get_indexer(self.genes),
            responses.columns.get_indexer(self.compounds["reference_compound"]),
        )

    def describe(self) -> Iterator[str]:
        """Sentences for the terminal and the report."""
        yield from self.notes
        if sentence := self.translation.sentence():
            yield sentence
        for reason, lines in self.left_out.groupby(self.left_out):
            yield f"Left out {counted(len(lines), 'line')} by {reason} ({examples(lines.index)})."


def _shared_genes(cohort: AnnData, screen: AnnData) -> pd.Index:
    ours = cohort.var_names[~cohort.var_names.map(is_feature).astype(bool)]
    genes = ours.intersection(screen.var_names, sort=False)
    needed = max(_FEWEST_GENES, min(_ENOUGH_GENES, len(ours) // 2, screen.n_vars // 2))
    if len(genes) < needed:
        raise PemixError(
            f"The reference shares {counted(len(genes), 'gene')} with the cohort, and needs "
            f"{needed}. It has {examples(screen.var_names, 3)}, and the cohort "
            f"{examples(ours, 3)}. Give both by human gene symbols, or by Entrez or Ensembl ids."
        )
    return genes
