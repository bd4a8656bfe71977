"""A row per compound: how well it is forecast, and what else is known of it.

The best of many methods on many compounds looks good by chance. So a compound's p-value combines
its m methods by Simes's rule, ``min_i m p_(i) / i``, and q-values control the false discovery rate
over compounds.

References
----------
Simes (1986). An improved Bonferroni procedure for multiple tests of significance. Biometrika 73,
751-754.
"""

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from pemix.cohort.covariates import as_matrix
from pemix.cohort.donors import OWN_COLUMNS
from pemix.evaluation.methods import without_genes
from pemix.evaluation.study import Study
from pemix.models.shared.covariates import basis, left_out_effects, residuals
from pemix.models.shared.paired import benjamini_hochberg, mean_test
from pemix.tables.comparisons import WITHIN_TISSUE

ALPHA = 0.05  # The false discovery rate over compounds,
GENE_ALPHA = 0.1  # and over the genes, or the gene sets, of one compound.
EXTREME = 0.1  # The share of the samples that count as the most sensitive.
# What forecasts a compound.
EXPRESSION, TISSUE, COVARIATES = "expression", "tissue", "covariates"
UNDECIDED, NOTHING, UNTESTED = "undecided", "nothing", "untested"
MUCH = 0.1  # Of the variance that the covariates leave.
_FEWEST_LEFT = 10  # Degrees of freedom. With fewer, ranks are fitted exactly by chance.
MOST_GROUPS = 60  # A column of the samples table with more is passed over.

_TOP_GENES, _TOP_SETS = 5, 3


def q_values(p_values: pd.Series) -> pd.Series:
    """Benjamini and Hochberg's. A missing p-value is no test, and stays missing."""
    return pd.Series(benjamini_hochberg(p_values.to_numpy(float)), p_values.index)


def _simes(rows: pd.DataFrame, sign: int) -> pd.Series:
    """For each compound, the p-value that some method's difference has this sign."""
    half = rows["p_value"].astype(float) / 2
    one_sided = half.where(sign * rows["difference"] > 0, 1 - half)
    tests = one_sided.groupby(rows["compound"])
    return (
        (one_sided * tests.transform("count") / tests.rank(method="max"))
        .groupby(rows["compound"])
        .min()
    )


def expression_tests(comparisons: pd.DataFrame, compounds: pd.Index) -> pd.DataFrame:
    """Whether some model of the genes beats the mean, and does so beyond any covariates."""
    rows = comparisons[~comparisons["method"].isin(without_genes())]
    beyond = rows[rows["metric"] == WITHIN_TISSUE]
    table = pd.DataFrame(index=compounds)
    table["p_value"] = _simes(rows.query("metric == 'forecast_mse' and reference == 'mean'"), -1)
    table["q_value"] = q_values(table["p_value"])
    table["beyond_tissue_p_value"] = _simes(beyond, 1)
    table["beyond_tissue_q_value"] = q_values(table["beyond_tissue_p_value"])
    found = table["q_value"] < ALPHA
    own = found & ((table["beyond_tissue_q_value"] < ALPHA) | beyond.empty)
    sources = [own, found, table["p_value"].notna()]
    return table.assign(forecast_by=np.select(sources, [EXPRESSION, UNDECIDED, NOTHING], UNTESTED))


def covariate_p_values(study: Study) -> pd.Series:
    """For each compound, that the covariates of a unit that is left out forecast its response."""
    p_values = np.full(study.Y.shape[1], np.nan)
    for column, y in enumerate(study.Y.T) if study.covariates else ():
        if (measured := ~np.isnan(y)).sum() > 2:
            y = y[measured] - y[measured].mean()
            errors = y - left_out_effects(y, study.of_units([column])[measured])
            p_values[column] = mean_test(y**2 - errors**2, np.arange(len(y))).p_above
    return pd.Series(p_values, study.responses.columns)


def compound_table(
    scores: pd.DataFrame, comparisons: pd.DataFrame, study: Study, method: str
) -> pd.DataFrame:
    """``scores`` is the headline by compound, and ``method`` the final model's."""
    compounds, own = study.responses.columns, comparisons[comparisons["method"] == method]
    own = own.query("metric == 'forecast_mse' and reference == 'mean'").set_index("compound")
    fitted = scores[(scores["method"] == method) & (scores["splits"] > 0)].set_index("compound")
    table = pd.DataFrame(
        {"samples": study.responses.count(), "method": fitted["method"]}, compounds
    )
    table[["r2", "r2_lower", "r2_upper"]] = own[["gain", "gain_lower", "gain_upper"]]
    if method == "mean":
        table["r2"] = 0.0
    table["pearson"] = fitted["pearson"].reindex(compounds).where(table["r2"].notna())
    table = table.join(expression_tests(comparisons, compounds))
    tried = table["p_value"].notna() | compounds.isin(
        scores.loc[scores["method"] == "tissue_mean", "compound"]
    )
    table["covariates_q_value"] = q_values(covariate_p_values(study).where(tried))
    shown = (table["covariates_q_value"] < ALPHA) & (table["forecast_by"] != EXPRESSION)
    table.loc[shown, "forecast_by"] = TISSUE if study.covariates == ["tissue"] else COVARIATES
    return table.rename_axis("compound").reset_index()


def sensitive_hits(predictions: pd.DataFrame, sensitive: str) -> pd.DataFrame:
    """Of the tested samples that one method forecasts most sensitive, how many are.

    All that tie with the most sensitive tenth are in it, unless they are the least sensitive too.
    So ``sensitive_by_chance`` says what share of any picks would be.
    """
    means = predictions[: len(predictions) * bool(sensitive)].groupby(["compound", "sample"])
    by_compound = means.agg({"observed": "median", "forecast": "mean"}).groupby("compound")
    sizes, rising = by_compound["observed"].transform("size"), sensitive == "low"
    counts = (EXTREME * sizes).astype(int)
    picked = by_compound["forecast"].rank(ascending=rising, method="first") <= counts
    first, last = (by_compound["observed"].rank(ascending=rising, method=m) for m in ("min", "max"))
    truly = (first <= counts) & (last < sizes)
    hits = pd.DataFrame({"picked": picked, "hit": picked & truly, "truly": truly})[counts > 0]
    table = hits.groupby("compound").agg(
        forecast_sensitive=("picked", "sum"),
        truly_sensitive=("hit", "sum"),
        sensitive_by_chance=("truly", "mean"),
    )
    return table.astype({"forecast_sensitive": "Int64", "truly_sensitive": "Int64"}).reset_index()


def top_genes(gene_tests: pd.DataFrame) -> pd.Series:
    """Each compound's leading genes among those that are significant, as one text."""
    found = gene_tests[gene_tests["q_value"] < GENE_ALPHA].sort_values("p_value", kind="stable")
    leading = found.groupby("compound", observed=True).head(_TOP_GENES)
    return leading.groupby("compound", observed=True)["gene"].agg(", ".join).rename("top_genes")


def top_gene_sets(gene_sets: pd.DataFrame) -> pd.Series:
    """Likewise, from rows in order of evidence. A set's name may hold a comma."""
    leading = gene_sets[gene_sets["q_value"] < GENE_ALPHA].groupby("compound").head(_TOP_SETS)
    return leading.groupby("compound")["gene_set"].agg("; ".join).rename("top_gene_sets")


def other_column_table(study: Study) -> pd.DataFrame:
    """Each column of the samples that is no covariate, yet explains `MUCH`, the most first.

    ``r2`` is the adjusted partial R² of the responses' ranks over the units. The q-value is that of
    the F-test, over all columns and compounds.
    """
    rows, ranks = [], pd.DataFrame(study.Y).rank().to_numpy()
    names = study.samples.columns.difference([*study.covariates, *OWN_COLUMNS])
    matrices = {name: study.mean(as_matrix(study.samples[name])) for name in names}
    most = min(MOST_GROUPS, len(ranks) / 2)
    matrices = {name: own for name, own in matrices.items() if 0 < own.shape[1] <= most}
    for column, compound in enumerate(study.responses) if matrices else ():
        covariates = study.of_units([column])
        for name, matrix in matrices.items():
            known = ~np.isnan(ranks[:, column] + matrix[:, 0])
            spans = basis(covariates[known]), basis(np.hstack([covariates, matrix])[known])
            before, after = (np.sum(residuals(ranks[known, column], own) ** 2) for own in spans)
            free, left = (known.sum() - own.shape[1] for own in spans)
            if before and free > left >= _FEWEST_LEFT:
                f = (before - after) / (free - left) / max(after / left, 1e-300)
                r2 = 1 - after / left / (before / free)
                rows.append((name, compound, known.sum(), r2, fdtrc(free - left, left, f)))
    table = pd.DataFrame(rows, columns=["column", "compound", "samples", "r2", "p_value"])
    table["q_value"] = q_values(table["p_value"])
    found = table[(table["r2"] >= MUCH) & (table["q_value"] < ALPHA)]
    return found.sort_values("r2", ascending=False, kind="stable")
