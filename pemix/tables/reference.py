"""Whether a reference screen's knowledge holds in a cohort, and which compounds are like ours.

These use all of the cohort's responses, so nothing here enters a forecast.
"""

import numpy as np
import pandas as pd
from anndata import AnnData

from pemix.cohort.overlap import same_samples
from pemix.evaluation.examination import Examination, gene_table
from pemix.evaluation.reference import Reference
from pemix.evaluation.study import Study
from pemix.files import digest
from pemix.models.inference.profile_correlation import profile_correlations
from pemix.models.shared.scaling import Scaling, standard_responses
from pemix.models.transfer.reference_models import ReferenceModels
from pemix.tables.compounds import GENE_ALPHA, q_values
from pemix.tables.replication import MOST_GENES, replicate_genes

_LISTED = 20  # Of the reference's compounds, for each of ours.
_PAIR = ["compound", "reference_compound"]


def reference_forecasts(
    cohort: AnnData, models: ReferenceModels, pairs: pd.DataFrame
) -> pd.DataFrame:
    """A row per sample and shared compound. The forecast is in the reference's standard scores."""
    X, responses = np.asarray(cohort.X, dtype=float), cohort.obsm["responses"]
    forecasts = models.forecast(Scaling.of_genes(X).impute(X))
    matches = models.matches[responses.columns.get_indexer(pairs["compound"])]
    return pd.DataFrame(
        {
            "sample": np.tile(cohort.obs_names, len(pairs)),
            "compound": np.repeat(pairs["compound"].to_numpy(str), cohort.n_obs),
            "forecast": forecasts[:, matches].T.ravel(),
            "observed": responses[pairs["compound"]].to_numpy(float).T.ravel(),
        }
    )


def forecast_tests(cohort: AnnData, forecasts: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """One-sided tests of Spearman's correlation over the units: plain, and given any covariates."""
    study, rows = Study(cohort), []
    for compound, own in forecasts.groupby("compound", sort=False):
        x = own["forecast"].to_numpy()
        overall = study.rank_correlation(x, str(compound), adjusted=False)
        beyond = study.rank_correlation(x, str(compound))[:2] if study.covariates else [np.nan] * 2
        rows.append((overall.samples, overall.rho, overall.p_value, *beyond))
    names = ["samples", "spearman", "p_value", "beyond_tissue_spearman", "beyond_tissue_p_value"]
    table = pd.DataFrame(rows, pairs.index, names, dtype=float).astype({"samples": int})
    table.insert(3, "q_value", q_values(table["p_value"]))
    table["beyond_tissue_q_value"] = q_values(table["beyond_tissue_p_value"])
    return pd.concat([pairs[_PAIR], table], axis=1)


def reference_genes(
    cohort: AnnData, screen: AnnData, pairs: pd.DataFrame, seed: int
) -> pd.DataFrame:
    """The leading genes that pass the gene test in the ``screen``, and whether they hold here.

    ``sign`` is that of the gene's effect on the cohort's measure.
    """
    examination = Examination(screen, seed)
    found = [pd.DataFrame({"gene": [], "z": [], "q_value": [], "reference_compound": []})]
    for name in pairs["reference_compound"].unique():
        if single := examination.single_fit([screen.obsm["responses"].columns.get_loc(name)]):
            tests = gene_table(single, screen.var_names).assign(reference_compound=name)
            found.append(tests[tests["q_value"] < GENE_ALPHA].head(MOST_GENES))
    genes = pd.concat([table for table in found if len(table)] or found[:1])
    genes = pairs[_PAIR].merge(genes.astype({"reference_compound": str}))
    claims = genes[[*_PAIR, "gene"]].assign(
        sign=np.sign(genes["z"]), reference_q_value=genes["q_value"]
    )
    return pd.concat([claims, replicate_genes(claims, cohort)], axis=1)


def similar_compounds(reference: Reference, seed: int) -> tuple[pd.DataFrame, int]:
    """The reference's compounds that are most like each of ours, and the number of shared lines.

    Each q-value is over all the reference's compounds, for one of ours.
    """
    cohort, lines = reference.cohort, same_samples(reference.cohort, reference.screen)
    study, theirs = Study(cohort), _standardised(reference.screen.obsm["responses"])
    screen = study.mean(theirs.reindex(lines.reindex(cohort.obs_names)).to_numpy())
    shared = np.isin(range(len(screen)), study.units[cohort.obs_names.isin(lines.index)])
    ours = _standardised(pd.DataFrame(study.Y)).to_numpy()[shared]
    tables = []
    for column, compound in enumerate(study.responses):
        rng = np.random.default_rng(int(digest([seed, compound])[:8], 16))
        others, covariates = np.delete(ours, column, axis=1), study.of_units([column])[shared]
        found = profile_correlations(ours[:, column], screen[shared], others, covariates, rng)
        table = pd.DataFrame(
            {"compound": compound, "reference_compound": theirs.columns, **found._asdict()}
        )
        table.insert(4, "q_value", q_values(table["p_value"]))
        table = (
            table.dropna().sort_values("correlation", ascending=False, kind="stable").head(_LISTED)
        )
        table.insert(2, "rank", np.arange(len(table)) + 1)
        tables.append(table)
    table = pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
    return table.join(reference.annotations[["target", "pathway"]], "reference_compound"), len(ours)


def _standardised(responses: pd.DataFrame) -> pd.DataFrame:
    measured = responses.loc[:, responses.count() > 0]
    scores = standard_responses(measured.to_numpy(float))[0]
    return pd.DataFrame(scores, measured.index, measured.columns).reindex_like(responses)
