"""Which lines of one cohort a model trained on another may have seen."""

import numpy as np
from anndata import AnnData

from pemix.names.cell_lines import Line, split_names, without_copy_suffix


def shared_samples(cohort: AnnData, other: AnnData) -> np.ndarray:
    """A mask over ``other`` of every line that could be one of ``cohort``'s.

    Matching asks for proof that two lines are one. Here a common id, or any name that is the same
    but for case, punctuation and tissue, is enough: a line wrongly taken for unseen is a leak.
    """
    seen = {key for line in _lines(cohort) for key in line.keys}
    return np.array([not seen.isdisjoint(line.keys) for line in _lines(other)], dtype=bool)


def _lines(cohort: AnnData) -> list[Line]:
    other_names = cohort.obs.get("other_names", [""] * cohort.n_obs)
    return [
        Line(name, split_names(others) | {without_copy_suffix(name)})
        for name, others in zip(cohort.obs_names, other_names, strict=True)
    ]
