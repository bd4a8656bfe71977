"""Training on one cohort and testing on the lines of another that it never saw."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from anndata import AnnData

from pemix.cohort.overlap import aligned_with, require_direction, same_compounds
from pemix.cohort.panels import panels_of
from pemix.cohort.shared_lines import shared_lines
from pemix.errors import PemixError
from pemix.evaluation.dataset import Dataset, screen_panels
from pemix.evaluation.fit_store import array_digest
from pemix.evaluation.fitting import EvaluationSet
from pemix.evaluation.methods import uses_screening
from pemix.evaluation.records import Record
from pemix.evaluation.runner import Runner
from pemix.evaluation.tasks import Panel, Task
from pemix.evaluation.training import Training
from pemix.models.shared.arrays import centre_and_scale
from pemix.models.shared.scaling import without_wild
from pemix.models.transfer.reference_models import ReferenceModels
from pemix.names.hgnc import Translation

FEWEST_SAMPLES = 10  # The other cohort is standardised on itself, which needs a few.
VALIDATION = Task("validation", 0)


@dataclass(frozen=True)
class Pairing:
    """Two cohorts on the same genes. The other's responses have the training cohort's columns."""

    training: AnnData
    other: AnnData
    shared_lines: list[str]  # Left out of `other`.
    genes_left_out: int  # Of the training cohort, because the other lacks them.
    direction: str
    caution: str  # Why `shared_lines` may be incomplete, or "".
    translation: Translation  # Of the other's genes.

    @property
    def is_ample(self) -> bool:
        return bool(self.other.n_obs >= FEWEST_SAMPLES)

    @property
    def shortfall(self) -> str:
        return (
            f"{len(self.shared_lines):,} of its lines are in the cohort too, and "
            f"{self.other.n_obs} are not. Forecasts need {FEWEST_SAMPLES} unseen lines, so it "
            "serves only for the markers."
        )


def pair_cohorts(
    cohort: AnnData, other: AnnData, names: Mapping[str, str] | None, direction: str | None
) -> Pairing:
    """``names`` maps compounds of ``cohort`` to those of ``other``; by default, by their names."""
    ours = cohort.obsm["responses"].columns
    names = names or same_compounds(list(ours), list(other.obsm["responses"]), {}, "validation")
    if not names or not set(names) <= set(ours):
        raise PemixError(
            f"validation.compounds must map some of the cohort's compounds ({', '.join(ours)}) "
            "to their names in the validation cohort."
        )
    direction = direction or require_direction(cohort, other, "validation")
    other, translation = aligned_with(cohort, other, direction == "opposite")
    genes = cohort.var_names.intersection(other.var_names, sort=False)
    if len(genes) == 0:
        raise PemixError(
            f"The validation cohort shares no gene with the cohort: it has "
            f"{', '.join(other.var_names[:3])}, and the cohort {', '.join(cohort.var_names[:3])}."
        )
    overlap = shared_lines(cohort, other, "validation")
    shared = overlap.mask
    unseen = other[~shared, genes].copy()
    for key in unseen.obsm.keys() & {"responses", "censored"}:
        aligned = unseen.obsm[key][list(names.values())].set_axis(list(names), axis=1)
        blank = np.nan if key == "responses" else 0
        unseen.obsm[key] = aligned.reindex(columns=ours, fill_value=blank)
    return Pairing(
        cohort[:, genes],
        unseen,
        list(other.obs_names[shared]),
        cohort.n_vars - len(genes),
        direction,
        overlap.caution,
        translation,
    )


def validate(
    pairing: Pairing, runner: Runner, reference: ReferenceModels | None = None
) -> Iterator[Record]:
    """Each cohort is standardised on itself, so scores are in the other's standard deviations."""
    data, other = Dataset.of(pairing.training, reference), Dataset.of(pairing.other)
    tested = pairing.other.obsm["responses"].notna().any().to_numpy()
    places = pd.Series(range(len(tested))).groupby(
        panels_of(pairing.training).to_numpy(), sort=False
    )
    panels = [Panel(str(name), tuple(own)) for name, own in places if tested[own].any()]
    genes = [np.empty(0, np.intp)] * len(panels)
    if uses_screening(runner.settings["methods"]):
        none = np.zeros(len(data.X), bool)
        genes = screen_panels(data, none, runner.settings["screening"], panels)

    def prepare() -> tuple[Training, EvaluationSet]:
        training, Y = runner.training(data, VALIDATION), without_wild(other.Y)
        aligned = replace(other, X=training.scaling.align(other.X, other.features))
        centre, scale = centre_and_scale(Y)
        return training, EvaluationSet.in_standard_units(
            training.prepare(aligned), (Y - centre) / scale
        )

    key = array_digest(other.X, other.Y, other.tissues)
    return runner.fit_panels(VALIDATION, data, key, dict(zip(panels, genes, strict=True)), prepare)
