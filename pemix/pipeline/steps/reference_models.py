"""The models of the reference screen, fitted once for all the splits."""

import logging
from dataclasses import asdict
from pathlib import Path

import numpy as np

from pemix.cohort.store import read_cohort
from pemix.evaluation.reference import Reference
from pemix.files import atomic, write_json
from pemix.files.tables import write_tsv
from pemix.pipeline.settings import Borrowing

log = logging.getLogger(__name__)


def fit_reference(
    cohort: Path,
    screen: Path,
    models: Path,
    compounds: Path,
    left_out: Path,
    overview: Path,
    settings: Borrowing,
) -> None:
    reference = Reference(read_cohort(cohort), read_cohort(screen), settings.reference)
    with atomic(models) as partial:
        np.savez(partial, **asdict(reference.fit()))
    write_tsv(compounds, reference.compounds)
    write_tsv(left_out, reference.left_out.rename_axis("line").reset_index(name="evidence"))
    if reference.caution:
        log.warning("Reference: %s", reference.caution)
    write_json(
        overview,
        {
            "lines": reference.unseen.n_obs,
            "lines_left_out": len(reference.left_out),
            "genes": len(reference.genes),
            "compounds": reference.unseen.obsm["responses"].shape[1],
            "measure": reference.screen.uns["measure"],
            "direction": reference.direction,
            "caution": reference.caution,
            "warnings": list(reference.screen.uns["warnings"]),
            "detected": [*reference.screen.uns["detected"], *reference.describe()],
        },
    )
