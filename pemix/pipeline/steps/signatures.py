"""How well each compound's signature forecasts, against its number of genes."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from pemix.cohort.store import read_cohort
from pemix.evaluation.dataset import Dataset
from pemix.evaluation.fitting import EvaluationSet, fit_and_score
from pemix.evaluation.records import LAYERS
from pemix.evaluation.splits import fitted_panels, stored_test
from pemix.evaluation.tasks import Task
from pemix.evaluation.training import Training
from pemix.files.tables import read_tsv, write_tsv
from pemix.models.shared.scaling import without_wild
from pemix.pipeline.settings import Shortening
from pemix.tables.comparisons import gains

_SIZES = (1, 2, 3, 5, 10, 20, 50, 100)


def signatures(
    cohort: Path, splits: Path, panels: Path, signatures: Path, settings: Shortening
) -> None:
    """The genes are picked anew in each split, so the R² is that of the method."""
    matched, drawn, most = read_cohort(cohort), pd.read_parquet(splits), settings.signature["genes"]
    data, rows = Dataset.of(matched), defaultdict(list)
    columns = [at for panel in fitted_panels(read_tsv(panels)) for at in panel.columns]
    units, Y = pd.factorize(data.groups)[0], without_wild(data.Y)
    for split in map(int, drawn["split"].unique()):
        test = stored_test(drawn, split, matched.obs_names)
        training = Training(data.take(~test), Task("split", split).seed(settings.seed, "fit"), {})
        scored = EvaluationSet.of(training.prepare(data.take(test)), Y[test], training, False)
        for at, size in (
            (at, s) for at in columns for s in sorted({most, *_SIZES})[::-1] if s <= most
        ):
            own = training.of_panel([at])
            own.config = {"signature": {"genes": size}}
            record = fit_and_score(own, "signature", 1, scored.of_panel([at]))
            if not record.error and (measured := ~np.isnan(Y[test, at])).any():
                layers = dict(zip(LAYERS, record.predictions[:, measured, 0], strict=False))
                errors = [
                    (layers[n] - layers["observed"]) ** 2 for n in ("forecast", "training_mean")
                ]
                weights = np.full(measured.sum(), 1 / measured.sum())
                rows[at, size].append(np.array([*errors, units[test][measured], weights]))
    table = [
        (matched.obsm["responses"].columns[at], size, *gains(a, b, own.astype(int), weights)[0])
        for at, size in sorted(rows)
        for a, b, own, weights in [np.hstack(rows[at, size])]
    ]
    write_tsv(
        signatures, pd.DataFrame(table, columns=["compound", "genes", "r2", "r2_lower", "r2_upper"])
    )
