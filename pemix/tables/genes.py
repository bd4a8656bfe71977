"""The genes that the models selected, with their weights and how often splits agree."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pemix.evaluation.records import Record
from pemix.models.shared.arrays import Floats
from pemix.tables.predictions import Records

COLUMNS = ["method", "k", "compound", "component", "gene", "coefficient", "gate_coefficient"]
COLUMNS += ["selected", "selection_frequency", "control_frequency"]

# A gene that the whole cohort's fit left out is still listed if this share of splits selected it.
OFTEN = 0.5


def _frequency(records: Records, like: Record) -> dict[tuple[int, int], float]:
    alike = [r for _, r in records if (r.method, r.k, r.error) == (like.method, like.k, "")]
    counts = Counter((c, g) for record in alike for c, g in record.selected.tolist())
    return {pair: count / len(alike) for pair, count in counts.items()}


def gene_table(
    whole: Records,
    splits: Records,
    controls: Records,
    genes: Sequence[str],
    response_scale: pd.Series,
) -> pd.DataFrame:
    """A row per model, compound, gene and component, from the fits on the whole cohort.

    A coefficient is the change in response per standard deviation of the gene. Where a model
    transforms the response, it is that on the latent scale, times the response's spread.
    """
    tested = {(record.method, record.k) for _, record in splits}
    rows = []
    for _, record in whole:
        if not record.models or (record.method, record.k) not in tested:
            continue
        frequency, control = _frequency(splits, record), _frequency(controls, record)
        selected = {(c, g) for c, g in record.selected.tolist()}
        listed = selected | {pair for pair, share in frequency.items() if share >= OFTEN}
        experts = [
            (m.coef[:, c], m.gate_coef) for m in record.models for c in range(m.coef.shape[1])
        ]
        for c, g in sorted(listed, key=lambda p: (p[0], -frequency.get(p, 0.0), p[1])):
            coef, gate = experts[c]
            weights: Floats = np.column_stack([coef[:, g] * response_scale.iloc[c], gate[:, g]])
            shares = (
                (c, g) in selected,
                frequency.get((c, g), 0.0),
                control.get((c, g), 0.0) if controls else np.nan,
            )
            rows += [
                (
                    record.method,
                    record.k,
                    response_scale.index[c],
                    component,
                    genes[g],
                    *pair,
                    *shares,
                )
                for component, pair in enumerate(weights, start=1)
            ]
    return pd.DataFrame(rows, columns=COLUMNS)
