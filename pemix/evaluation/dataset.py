"""A cohort as plain arrays, and the genes that each task screens from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from anndata import AnnData
from numpy.typing import NDArray

from pemix.evaluation.study import Study, held_out_groups
from pemix.evaluation.tasks import Panel, Task
from pemix.models.shared.arrays import Floats, Indices, Mask
from pemix.models.shared.scaling import Scaling, standard_responses
from pemix.models.shared.screening import correlations, strongest
from pemix.models.transfer.reference_models import ReferenceModels
from pemix.names.features import is_feature


@dataclass(frozen=True)
class Dataset:
    X: Floats  # Samples x genes; NaN where missing.
    Y: Floats  # Samples x compounds; NaN where not measured.
    tissues: NDArray[np.str_]
    groups: NDArray[np.str_]
    censored: Floats  # Like Y: 1 where the truth lies above it, -1 where below, otherwise 0.
    features: int = 0  # How many of the last columns of X are no genes.
    reference: ReferenceModels | None = None

    @classmethod
    def of(cls, cohort: AnnData, reference: ReferenceModels | None = None) -> "Dataset":
        responses = cohort.obsm["responses"]
        return cls(
            X=np.asarray(cohort.X, dtype=float),
            Y=np.ascontiguousarray(responses, dtype=float),
            tissues=np.array(cohort.obs["tissue"], dtype=str),
            groups=np.array(held_out_groups(cohort), dtype=str),
            censored=np.array(cohort.obsm.get("censored", np.zeros(responses.shape)), dtype=float),
            features=sum(map(is_feature, cohort.var_names)),
            reference=reference,
        )

    def take(self, rows: Mask) -> "Dataset":
        names = ("X", "Y", "tissues", "groups", "censored")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def of_units(self, study: Study) -> "Dataset":
        """One row for each unit. It is censored if all of its measured samples are."""
        sides = study.mean(np.where(np.isnan(self.Y), np.nan, self.censored))
        return replace(
            self,
            X=study.mean(self.X),
            Y=study.Y,
            tissues=self.tissues[study.first],
            groups=study.first.astype(str),
            censored=np.trunc(np.nan_to_num(sides)),
        )

    def seen_by(self, task: Task, seed: int) -> "Dataset":
        """For a permutation control, each sample gets another's expression and tissue."""
        if task.kind != "control":
            return self
        order = np.random.default_rng(task.seed(seed, "shuffle")).permutation(len(self.X))
        return replace(self, X=self.X[order], tissues=self.tissues[order])


def screen_panels(
    data: Dataset, test: Mask, screening: Mapping[str, Any], panels: Sequence[Panel]
) -> list[Indices]:
    """Each panel's genes. Scope ``all`` lets the test responses take part."""
    if screening["genes"] == "all" or screening["genes"] >= data.X.shape[1]:
        return [np.arange(data.X.shape[1])] * len(panels)
    seen = data if screening["scope"] == "all" else data.take(~test)
    scaling = Scaling.of_genes(seen.X, seen.features)
    strengths = correlations(scaling.impute(seen.X), standard_responses(seen.Y)[0])
    return [
        strongest(strengths[:, list(panel.columns)], screening["genes"], scaling.spread)
        for panel in panels
    ]
