"""The mixtures fitted on the whole cohort: their parameters, and how clear the choice of K is."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pemix.evaluation.methods import METHODS
from pemix.evaluation.records import DIAGNOSTICS, Record
from pemix.models.shared.arrays import Floats
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.tables.components import MODEL, model_keys
from pemix.tables.predictions import Records, chosen_models

COMPONENTS = [*MODEL, "component", "weight", "intercept", "sigma", "alpha"]
SEPARATION = ["level_separation", "gene_separation", "only_levels"]
# A K is as good as the best if its BIC is within this: short of strong evidence (Kass and Raftery
# 1995, Bayes factors, Journal of the American Statistical Association 90, 773-795).
AS_GOOD = 6.0
LEAST_SEPARATION = 0.25  # In sigmas. Components that lie closer hardly differ.
_LEVELS_RATIO = (
    0.5  # They are only levels if genes part them by under this share of what levels do.
)
_PERMUTATIONS = 999


def _mixtures(whole: Records) -> Iterator[Record]:
    return (record for _, record in whole if METHODS[record.method].mixture and not record.error)


def component_table(whole: Records, X: Floats, centre: pd.Series, scale: pd.Series) -> pd.DataFrame:
    """A row per model, compound and component, in the responses' units.

    The intercept is the component's mean at average expression. Where a model transforms the
    response, sigma is half the span of the middle 68% there.
    """
    rows = []
    for record in _mixtures(whole):
        compounds = iter(centre.index)
        alphas = record.diagnostics[DIAGNOSTICS.index("alpha")]
        for model, alpha in zip(record.models, alphas, strict=False):
            own = [next(compounds) for _ in range(model.coef.shape[1])]
            each = replace(model, limits=None).predictive(np.zeros((record.k, X.shape[1])))
            each = replace(each, weights=np.eye(record.k))
            each = each.rescaled(centre[own].to_numpy(), scale[own].to_numpy())
            means, sigmas = each.mean(), (each.quantile(ndtr(1)) - each.quantile(ndtr(-1))) / 2
            weights = model.predictive(X).weights.mean(axis=0)
            rows += [
                (record.method, record.k, name, c + 1, weights[c], means[c, r], sigmas[c, r], alpha)
                for r, name in enumerate(own)
                for c in range(record.k)
            ]
    return pd.DataFrame(rows, columns=COMPONENTS)


def choice_table(
    whole: Records, eligible: Iterable[bool], compounds: Sequence[str]
) -> pd.DataFrame:
    """Whether each method and K is ``chosen``: by compound, and with a blank for a joint model."""
    rows = []
    for (_, record), chosen in zip(whole, chosen_models(whole, eligible), strict=True):
        names = [*compounds, ""] if len(chosen) == 1 else compounds
        flags = np.broadcast_to(chosen, len(names))
        rows += [(record.method, record.k, *pair) for pair in zip(names, flags, strict=True)]
    return pd.DataFrame(rows, columns=[*MODEL, "chosen"])


def criterion_table(
    whole: Records, splits: Records, choices: pd.DataFrame, compounds: Sequence[str]
) -> pd.DataFrame:
    """A row per model and K: its criterion as a deviance, and how clear the choice of K is."""
    rows = [
        (*key, *values)
        for record in _mixtures(whole)
        for key, values in zip(model_keys(record, compounds), record.diagnostics.T, strict=True)
    ]
    table = pd.DataFrame(rows, columns=[*MODEL, *DIAGNOSTICS])
    table = table.astype(dict.fromkeys(DIAGNOSTICS, float))
    family = [table["method"], table["compound"]]
    best = table["deviance"].groupby(family).idxmin()
    table = table.assign(preferred=table.index.isin(best), as_good=_as_good(table, family))
    table["bic"] = table["deviance"].where([METHODS[m].criterion == "BIC" for m in table["method"]])
    shares = choice_table(splits, [True] * len(splits), compounds).groupby(MODEL)["chosen"].mean()
    table = table.merge(choices, "left", MODEL).join(shares.rename("split_share"), MODEL)
    tried = table["k"].where(table["split_share"].notna()).groupby(family)
    largest = (table["k"] == tried.transform("max")) & (tried.transform("count") > 1)
    return table.assign(largest_tried=largest & table["chosen"].astype(bool))


def as_good_overall(criteria: pd.DataFrame, fits: pd.DataFrame, components: list[int]) -> pd.Series:
    """For each of ``fits``, whether its K does about as well as the chosen one, summed over the
    compounds."""
    eligible = criteria[criteria["k"].isin(components)]
    sums = eligible.groupby(["method", "k"], as_index=False)[["deviance", "restart_gap"]].sum()
    good = sums.loc[_as_good(sums, [sums["method"]]), ["method", "k"]]
    found = pd.MultiIndex.from_frame(fits[["method", "k"]]).isin(pd.MultiIndex.from_frame(good))
    return fits["chosen"] | found


def _as_good(table: pd.DataFrame, family: list[pd.Series]) -> pd.Series:
    """A fit that its restarts did not confirm may be as much again short of its optimum."""
    best = table["deviance"].groupby(family).transform("min")
    return table["deviance"] - table["restart_gap"] - best < AS_GOOD


def separation_table(whole: Records, X: Floats, compounds: Sequence[str]) -> pd.DataFrame:
    rows = [
        (*key, *_separation(model, X))
        for record in _mixtures(whole)
        for key, model in zip(model_keys(record, compounds), record.models, strict=False)
    ]
    return pd.DataFrame(rows, columns=[*MODEL, *SEPARATION])


def _separation(model: LinearMixture, X: Floats) -> tuple[float, float, bool]:
    """The root mean square distance of the components' means from their average, in sigmas: the
    part that all samples share, and the part that varies with expression."""
    forecast = model.predictive(X)
    weights = forecast.weights.mean(axis=0)
    variances = weights @ np.diagonal(model.covariances, axis1=1, axis2=2)
    apart = forecast.means - (weights @ forecast.means)[:, None]
    level, genes = (
        float(np.sqrt(np.mean(weights @ squares / variances)))
        for squares in (apart.mean(axis=0) ** 2, apart.var(axis=0))
    )
    only_levels = level >= LEAST_SEPARATION and genes < max(_LEVELS_RATIO * level, LEAST_SEPARATION)
    return level, genes, only_levels


def tissue_tests(counts: pd.DataFrame) -> pd.DataFrame:
    """For each model in `tissue_table`, the permutation p-value of Pearson's chi-square."""
    rows = []
    for key, own in counts.groupby([*MODEL, "panel"]):
        table = own.pivot(index="component", columns="tissue", values="assigned_samples")
        if min(table.shape) > 1:
            from scipy.stats import random_table  # Slow to load.

            table = table.fillna(0).to_numpy(int)
            null = random_table(table.sum(axis=1), table.sum(axis=0), seed=0)
            tables = np.concatenate([table[None], null.rvs(_PERMUTATIONS)])
            statistics = np.sum((tables - null.mean()) ** 2 / null.mean(), axis=(1, 2))
            rows.append((*key, np.mean(statistics >= statistics[0] - 1e-9)))
    return pd.DataFrame(rows, columns=[*MODEL, "panel", "tissue_p_value"])
