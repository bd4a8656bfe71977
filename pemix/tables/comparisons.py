"""Paired t-tests between methods, and of each method beyond the covariates.

The independent units are the samples (or the groups that are held out together), not the splits.
So a few splits of a large cohort are a powerful test, and more splits of a small one are not.
For the choice of training set, the cluster-robust variance of a mean difference is multiplied by
``1 + n_test / n_train``. That is adapted from Nadeau and Bengio's term for a variance over splits.

References
----------
Nadeau and Bengio (2003). Inference for the generalization error. Machine Learning 52, 239-281.
"""

from collections.abc import Collection, Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from pemix.evaluation.methods import without_genes
from pemix.evaluation.study import Study
from pemix.models.shared.arrays import Floats, Indices
from pemix.models.shared.covariates import basis, residuals
from pemix.models.shared.paired import MeanTest, mean_test

COLUMNS = ["method", "reference", "compound", "metric", "splits", "difference"]
COLUMNS += ["lower", "upper", "p_value", "gain", "gain_lower", "gain_upper"]
WITHIN_TISSUE = "within_tissue_covariance"

_PLACE = ["split", "sample", "compound"]
# Two samples each train the other's forecast, which at most doubles the variance of a covariance.
_MUTUAL = 2.0
# The final model is none of the splits' models. Over the number of units, these are the margins for
# how much worse and how much better it may be, having more samples. They were set on simulated
# cohorts, and benchmarks/nulls.py checks them on others.
_REFITTING = np.array([6.0, 12.0])


def compare(
    predictions: pd.DataFrame, study: Study, overlap: float, leaking: Collection[str] = ()
) -> pd.DataFrame:
    """Every method minus every other, at the chosen K, on the predictions that both have.

    ``overlap`` is test size over training size. ``compound`` is blank for all compounds together.
    `mean` is a reference even if it was not run. ``gain`` is the share of the reference's squared
    error that the method saves: against `mean`, the out-of-sample R². What involves one of the
    ``leaking`` methods has a difference, and no test.
    """
    chosen = predictions[predictions["chosen"]].astype({"method": str})
    methods = list(chosen["method"].unique())
    wide = chosen.pivot(
        index=_PLACE, columns="method", values=["forecast", "log_density", "given_others"]
    )
    shared = (
        chosen.groupby(_PLACE, observed=True)[["observed", "training_mean"]]
        .first()
        .reindex(wide.index)
    )
    places = wide.index.to_frame(index=False)
    samples = study.samples.index.get_indexer(places["sample"])
    units, splits = pd.factorize(study.groups)[0][samples], places["split"].to_numpy()
    observed = shared["observed"].to_numpy()
    forecasts = {name: wide["forecast", name].to_numpy() for name in methods}
    scores = {
        "forecast_mse": {
            name: (forecast - observed) ** 2
            for name, forecast in (forecasts | {"mean": shared["training_mean"].to_numpy()}).items()
        },
        "log_density": {name: wide["log_density", name].to_numpy() for name in methods},
        "given_others_mse": {
            name: (wide["given_others", name].to_numpy() - observed) ** 2 for name in methods
        },
    }

    def weights(rows: np.ndarray) -> np.ndarray:
        """Each split weighs the same, as in the summaries."""
        return np.asarray(1 / np.bincount(splits[rows])[splits[rows]])

    def between_methods(compound: str, among: np.ndarray) -> Iterator[tuple]:
        for metric, series in scores.items():
            for first, second in combinations(series, 2):
                rows = among[~np.isnan(series[first][among] - series[second][among])]
                if not len(rows):
                    continue
                a, b, own = series[first][rows], series[second][rows], weights(rows)
                mean, lower, upper, p = mean_test(a - b, units[rows], 1 + overlap, own)
                saved = np.full((2, 3), np.nan)
                if metric == "forecast_mse":
                    saved = gains(a, b, units[rows], own)
                key = compound, metric, len(np.unique(splits[rows]))
                yield first, second, *key, mean, lower, upper, p, *saved[0]
                yield second, first, *key, -mean, -upper, -lower, p, *saved[1]

    def beyond_covariates(compound: str, among: np.ndarray) -> Iterator[tuple]:
        covariates = study.of_samples([study.responses.columns.get_loc(compound)])[samples[among]]
        known = study.known[samples[among]]
        for name in (name for name in methods if name not in without_genes()):
            rows = among[used := known & ~np.isnan(forecasts[name][among])]
            found = _partial_covariance(
                forecasts[name][rows], observed[rows], covariates[used], splits[rows], units[rows]
            )
            count = len(np.unique(splits[rows]))
            yield name, "tissue", compound, WITHIN_TISSUE, count, *found, *[np.nan] * 3

    by_compound = places.groupby("compound", observed=True).indices
    rows = [*between_methods("", np.arange(len(places)))]
    for compound, among in by_compound.items():
        rows += between_methods(compound, among)
        rows += beyond_covariates(compound, among) if study.covariates else ()
    table = pd.DataFrame(rows, columns=COLUMNS)
    table.loc[table[["method", "reference"]].isin(leaking).any(axis=1), "lower":] = np.nan
    return table


def gains(ours: Floats, theirs: Floats, units: Indices, weights: Floats) -> Floats:
    """``1 - MSE / their MSE`` with its 95% interval, and the same the other way round.

    The interval is from the delta method on the log of the ratio.
    """
    a, b = (float(np.average(errors, weights=weights)) for errors in (ours, theirs))
    if not min(a, b) > 0:
        return np.full((2, 3), np.nan)
    margin = mean_test(ours / a - theirs / b, units, _MUTUAL, weights).upper
    below, above = np.hypot(margin, _REFITTING / len(np.unique(units)))
    return np.asarray(1 - np.outer([a / b, b / a], np.exp([0, below, -above])))


def _partial_covariance(
    forecast: Floats, observed: Floats, covariates: Floats, splits: Indices, units: Indices
) -> MeanTest:
    """Of forecast and response, given the covariates.

    They are taken out of the forecasts within each split, whose model never saw these responses.
    So the expectation is exactly 0 if the covariates are all that matters.
    """
    left = np.zeros(len(forecast))
    for rows in (splits == split for split in np.unique(splits)):
        left[rows] = residuals(forecast[rows], basis(covariates[rows]))
    span, count = basis(covariates), len(np.unique(units))
    if not left.any():
        return MeanTest(0.0, np.nan, np.nan, np.nan)
    spent = count / max(count - span.shape[1], 1)  # Residuals are smaller than errors.
    return mean_test(left * residuals(observed, span), units, _MUTUAL * spent)
