"""Everything that a method may learn from. No test sample is in it."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pemix.evaluation.dataset import Dataset
from pemix.evaluation.splits import has_many_copies, inner_folds
from pemix.models.shared.arrays import Floats, Indices
from pemix.models.shared.ridge import Ridge
from pemix.models.shared.scaling import Scaling, standard_responses
from pemix.models.shared.screening import top_genes

_NO_GENES: Indices = np.empty(0, np.intp)


@dataclass(frozen=True, eq=False)
class Samples:
    """What a forecast may use: standardised expression and tissue."""

    X: Floats
    tissues: NDArray[np.str_]


class Training:
    """Training samples, with genes and responses winsorised and standardised on them alone."""

    def __init__(
        self, data: Dataset, seed: int, config: Mapping[str, Any], whole: bool = False
    ) -> None:
        self.scaling = Scaling.of_genes(data.X, data.features)
        self.X = self.scaling.impute(data.X)
        self.Y, responses = standard_responses(data.Y)
        self.response_centre, self.response_scale = responses.centre, responses.scale
        self.tissues, self.censored, self.groups = data.tissues, data.censored, data.groups
        # These stay whole in a panel, whose own compounds are the `columns`.
        self.all_responses, self.all_censored, self.reference = (
            self.Y,
            data.censored,
            data.reference,
        )
        self.columns = list(range(self.Y.shape[1]))
        self.features = data.features  # How many of the last columns of X are no genes.
        self.genes = _NO_GENES  # The screened columns of X. Only a panel has any.
        self.folds = inner_folds(list(data.groups), seed)
        # To use in place of leave-one-out, which is optimistic when a sample's group stays in.
        self.group_folds = self.folds if has_many_copies(list(data.groups)) else None
        self.seed, self.whole = seed, whole  # Only the whole cohort's models are kept.
        self.config = config
        self.shared: dict[str, Any] = {}  # Work that a method does once for all K.
        self.across_panels: dict[str, Any] = {}  # And once for all panels.
        self._screens: dict[bytes, Indices] = {}

    @cached_property
    def screened(self) -> Floats:
        return self.X[:, self.genes]

    @property
    def ridge(self) -> Ridge:
        """The decomposition of ``X``, which serves every method, compound and panel."""
        if "ridge" not in self.across_panels:
            self.across_panels["ridge"] = Ridge(self.X, np.arange(len(self.X)), self.features)
        return self.across_panels["ridge"]

    def of_panel(self, columns: Sequence[int], genes: Indices = _NO_GENES) -> "Training":
        """The same samples, with some of the compounds and their own screened genes."""
        panel, own = copy(self), list(columns)
        vars(panel).pop("screened", None)
        panel.Y = np.ascontiguousarray(self.Y[:, own])
        panel.censored = self.censored.take(own, axis=1)
        panel.response_centre = self.response_centre[own]
        panel.response_scale = self.response_scale[own]
        panel.columns = [self.columns[place] for place in own]
        panel.genes, panel.shared, panel._screens = genes, {}, {}
        return panel

    def screen_genes(self, rows: Indices) -> Indices:
        """Screen again on some rows, so that an inner fold is as unseen as a test set."""
        key = np.asarray(rows).tobytes()
        if self.config["screening"]["scope"] == "all" or len(self.X[rows, 0]) == len(self.X):
            return self.genes
        if key not in self._screens:
            self._screens[key] = top_genes(
                self.X[rows], self.Y[rows], len(self.genes), self.scaling.spread
            )
        return self._screens[key]

    def prepare(self, data: Dataset) -> Samples:
        return Samples(self.scaling.impute(data.X), data.tissues)
