"""The intervals and q-values of the paper's mixtures, as columns of their tables."""

import logging

import numpy as np
import pandas as pd

from pemix.evaluation.methods import METHODS
from pemix.evaluation.study import Study
from pemix.evaluation.training import Training
from pemix.tables.predictions import Records

log = logging.getLogger(__name__)

_OF_COMPONENTS = ["weight_lower", "weight_upper", "intercept_lower", "intercept_upper"]
_OF_GENES = ["debiased_coefficient", "coefficient_lower", "coefficient_upper"]
_OF_GENES += ["q_value", "difference_q_value"]


def with_intervals(
    components: pd.DataFrame,
    genes: pd.DataFrame,
    whole: Records,
    training: Training,
    study: Study,
    gene_names: pd.Index,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Both tables of one panel, with 95% intervals for each model at its chosen K.

    A model of censored responses gets none, since it was fitted to drawn values.
    """
    of_components = np.full((len(components), len(_OF_COMPONENTS)), np.nan)
    of_genes = np.full((len(genes), len(_OF_GENES)), np.nan)
    for _, record in whole:
        if METHODS[record.method].module != METHODS["mlr"].module or record.error:
            continue
        from pemix.evaluation.methods.penalised import infer  # It loads the compiled EM.

        panel = training.of_panel(record.columns(len(training.columns)), record.screened)
        names = study.responses.columns[panel.columns]
        groups = np.arange(len(names)).reshape(len(record.models), -1).tolist()
        for columns, model in zip(groups, record.models, strict=True):
            key = record.method, record.k, names[columns]
            rows, k, r = _rows(components, *key)
            if not len(rows) or model.link is not None:
                continue
            try:
                found = infer(panel, columns, model, study)
            except ValueError as error:  # Such as too few samples with known covariates.
                log.warning("%s of %s gets no intervals: %s", key[0], ", ".join(key[2]), error)
                continue
            centre, scale = panel.response_centre[columns], panel.response_scale[columns]
            intercepts = centre + scale * found.intercept
            of_components[rows] = np.vstack([found.weights[1:, k], intercepts[1:, k, r]]).T

            rows, k, r = _rows(genes, *key)
            j = gene_names[record.screened].get_indexer(genes["gene"].iloc[rows])
            tests = found.q_value[r, j], found.difference_q_value[r, j]
            values = np.vstack([scale[r] * found.coef[:, k, r, j], *tests])
            of_genes[rows] = np.where(j < 0, np.nan, values).T  # Splits screen other genes.
    components = components.assign(**dict(zip(_OF_COMPONENTS, of_components.T, strict=True)))
    genes = genes.assign(**dict(zip(_OF_GENES, of_genes.T, strict=True)))
    return _around(_around(components, "weight"), "intercept"), _around(genes, "coefficient")


def _rows(table: pd.DataFrame, method: str, k: int, compounds: pd.Index) -> list[np.ndarray]:
    """The rows of a model if it is chosen, with the component and the response of each."""
    response = compounds.get_indexer(table["compound"])
    own = (table["method"] == method) & (table["k"] == k) & table["chosen"].astype(bool)
    rows = np.flatnonzero(own & (response >= 0))
    return [rows, table["component"].to_numpy(int)[rows] - 1, response[rows]]


def _around(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """A table shows the penalised value, so an interval that falls short of it is extended."""
    value, lower, upper = table[name].to_numpy(float), f"{name}_lower", f"{name}_upper"
    return table.assign(
        **{lower: np.minimum(table[lower], value), upper: np.maximum(table[upper], value)}
    )
