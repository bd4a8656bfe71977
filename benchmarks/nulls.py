"""How often each claim is made where there is nothing to find, and how R²'s interval covers.

Every cohort goes through the readers and the matching with the default settings, so replicates and
batches have to be found as a user's would. Each has four tissues, which shape expression.
"""

import logging
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from anndata import AnnData

from pemix.cohort.assemble import match_inputs
from pemix.cohort.ingest import read_inputs
from pemix.config.resolve import resolve
from pemix.evaluation.dataset import Dataset
from pemix.evaluation.examination import Examination
from pemix.evaluation.reference import Reference
from pemix.evaluation.runner import Runner
from pemix.evaluation.splits import held_out
from pemix.evaluation.study import Study
from pemix.evaluation.tasks import WHOLE, Panel, Task
from pemix.evaluation.validation import pair_cohorts, validate
from pemix.models.inference.set_tests import score_sets, set_tests
from pemix.models.shared.paired import benjamini_hochberg
from pemix.pipeline.plan import fitting
from pemix.tables import reference as reference_tables
from pemix.tables.comparisons import compare
from pemix.tables.compounds import compound_table, covariate_p_values
from pemix.tables.markers import Associations
from pemix.tables.predictions import fit_table, prediction_table
from pemix.tables.replication import replicate_genes
from pemix.tables.summary import score_tables
from pemix.tables.validation import validation_table

KINDS = ["noise", "skew", "ceiling", "replicates", "subclones", "batch", "tissue", "general"]
SIGNALS = ["one gene", "many genes"]  # For R² alone.
LEVELS = {"gene": 0.1, "gene set": 0.1, "R² missed": 0.08}  # The others are 0.05.
SIZES, COHORTS, COMPOUNDS, GENES, FACTORS = (30, 200), 20, 10, 600, 12

_WORLD = np.random.default_rng(0)
LOADINGS = _WORLD.normal(size=(FACTORS, GENES)) * 0.7 / np.arange(1, FACTORS + 1)[:, None] ** 0.5
TISSUES, BATCHES = 0.7 * _WORLD.normal(size=(4, GENES)), 0.7 * _WORLD.normal(size=(3, GENES))
SETS = [np.argsort(-np.abs(row))[:20] for row in (*LOADINGS, *TISSUES, *BATCHES)]


def draw(kind: str, n: int, rng: np.random.Generator, compounds: int, prefix: str = "L") -> AnnData:
    """``n`` samples. A unit's samples share most of their expression and of their noise."""
    unit = np.arange(n)
    if kind == "replicates":
        unit //= 3
    elif kind == "subclones":  # A tenth as many lines as samples have four subclones each.
        unit[: 5 * (n // 10)] //= 5
    tissue, batch = rng.integers(4, size=n)[unit], rng.integers(3, size=n)
    factors, general = rng.normal(size=(n, FACTORS))[unit], rng.normal(size=n)
    X = factors @ LOADINGS + TISSUES[tissue] + rng.normal(size=(n, GENES))[unit]
    X += 0.8 * rng.normal(size=X.shape) + BATCHES[batch] * (kind == "batch")
    Y = rng.normal(size=(n, compounds))[unit] + 0.3 * rng.normal(size=(n, compounds))
    shifts, genes = np.random.default_rng(1).normal(size=(4, compounds)), X[:, :compounds]
    Y = {
        "skew": np.exp(Y),
        "ceiling": np.minimum(Y, -0.3),
        "batch": Y + 1.5 * shifts[batch],
        "tissue": Y + 1.5 * shifts[tissue],
        "general": Y + 1.5 * general[:, None],
        "one gene": Y + 0.7 * genes,
        "many genes": Y + 1.2 * factors[:, np.arange(compounds) % 3],
    }.get(kind, Y)
    names = [f"{prefix}{at:04d}" for at in range(n)]
    obs = pd.DataFrame({"tissue": np.array(["lung", "skin", "breast", "bone"])[tissue]})
    if kind == "replicates":
        names = [f"{prefix}{at // 3:04d}_rep{at % 3 + 1}" for at in range(n)]
    obs["origin"] = [f"line {at} x" for at in unit] if kind == "subclones" else ""
    obs["batch"] = batch + 1 if kind == "batch" else ""
    responses = pd.DataFrame(Y, names).add_prefix("drug")
    var = pd.DataFrame(index=[f"G{at:04d}" for at in range(GENES)])
    return AnnData(
        X + 8, obs.set_axis(names), var, obsm={"responses": responses}, uns={"general": general}
    )


def matched(raw: AnnData, folder: Path) -> AnnData:
    config = {"compounds": "all", "panels": "each"}
    tables = {"expression": raw.to_df(), "responses": raw.obsm["responses"], "samples": raw.obs}
    for role, table in tables.items():
        table.to_csv(config.setdefault(role, str(folder / f"{role}.csv")), index_label="sample")
    settings = resolve(config)
    return match_inputs(read_inputs(settings), settings)


def _runner(folder: Path) -> Runner:
    config = resolve({"methods": ["ridge", "blend"]})
    return Runner(fitting(config, config["methods"]), folder)


def verdicts(cohort: AnnData, runner: Runner, fresh: AnnData, splits: int = 10) -> pd.DataFrame:
    """tables/compounds.tsv, with the ``true_r2`` of the final model on ``fresh`` samples."""
    data, study, names = Dataset.of(cohort), Study(cohort), cohort.obsm["responses"].columns
    panels = {Panel(name, (at,)): np.empty(0, np.intp) for at, name in enumerate(names)}
    records, tested = [], {}
    for split in range(1, splits + 1):
        test = held_out(list(study.groups), 1, split, 0.2)
        tested[split] = cohort.obs_names[test]
        records += [(split, r) for r in runner.fit_task(data, Task("split", split), test, panels)]
    fits = fit_table(records, [])
    predictions = prediction_table(records, fits, tested, names)
    scores = score_tables(predictions, fits, cohort.obs["tissue"], pd.Series(names, names))
    comparisons = compare(predictions, study, 0.25)
    table = compound_table(scores["headline_by_compound"], comparisons, study, "blend")
    training, truth = runner.training(data, WHOLE), fresh.obsm["responses"][names].to_numpy()
    X, true_r2 = training.scaling.impute(np.asarray(fresh.X)), []
    for record in runner.fit_task(data, WHOLE, np.zeros(len(data.X), bool), panels):
        if record.method == "blend":
            [column] = record.panel.columns
            y = (truth[:, column] - training.response_centre[column]) / training.response_scale[
                column
            ]
            error = np.mean((record.models[0].predictive(X).mean()[:, 0] - y) ** 2)
            true_r2.append(1 - error / np.mean(y**2))
    return table.assign(true_r2=true_r2)


def _whole_cohort(cohort: AnnData) -> dict[str, list]:
    whole, found = Examination(cohort, 1), defaultdict(list)
    scores, associations = score_sets(whole.units.X, SETS), Associations(cohort)
    found["marker"] = [associations.of_genes(c)["q_value"].min() for c in cohort.obsm["responses"]]
    for column in range(cohort.obsm["responses"].shape[1]):
        tables = whole.tables([column])
        if single := whole.single_fit([column]):
            found["gene"].append(tables["gene_tests"]["q_value"].min())
            found["gene set"].append(benjamini_hochberg(set_tests(single, scores).p_values).min())
        found["subgroups"].append(tables["tests"]["p_value"].item())
    return found


def _screen(raw: AnnData, cohort: AnnData, rng: np.random.Generator) -> AnnData:
    """A reference with real signal. It has the cohort's lines too, with their general sensitivity
    and their tissues' effects, and nothing else of their responses."""
    own = draw("many genes", 150, rng, 60, "R")
    tissue = pd.factorize(raw.obs["tissue"])[0]
    shared = (
        raw.uns["general"][:, None] * rng.uniform(0.3, 1.5, 60) + rng.normal(size=(4, 60))[tissue]
    )
    shared += rng.normal(size=(raw.n_obs, 5)) @ rng.normal(size=(5, 60)) / 2
    shared += rng.normal(size=shared.shape)
    first = Study(cohort).first
    names = [*own.obs_names, *raw.obs_names[first]]
    responses = pd.DataFrame(np.vstack([own.obsm["responses"], shared[first]]), names)
    return AnnData(
        np.vstack([own.X, raw.X[first]]),
        pd.DataFrame({"tissue": ""}, names),
        raw.var,
        {"measure": "response"},
        obsm={"responses": responses.add_prefix("drug")},
    )


def claims(kind: str, n: int, seed: int, compounds: int = COMPOUNDS) -> dict[str, np.ndarray]:
    """For each claim, its p- or q-value for each compound of one cohort. NaN is no test."""
    rng = np.random.default_rng([seed, n, [*KINDS, *SIGNALS].index(kind)])
    raw, fresh = draw(kind, n, rng, compounds), draw(kind, 3000, rng, compounds)
    with TemporaryDirectory() as scratch:
        cohort, runner = matched(raw, folder := Path(scratch)), _runner(Path(scratch))
        table = verdicts(cohort, runner, fresh)
        found = {"R² missed": table["true_r2"].between(table["r2_lower"], table["r2_upper"]) * 1.0}
        if kind in SIGNALS:
            return found
        teacher = matched(draw("many genes", 60, rng, compounds, "T"), folder)
        pairing = pair_cohorts(teacher, cohort, None, "same")
        records = [(0, record) for record in validate(pairing, runner)]
    unseen, study = pairing.other, Study(cohort)
    rows = prediction_table(
        records, fit_table(records, []), {0: unseen.obs_names}, study.responses.columns
    )
    scores = validation_table(rows, Study(unseen)).query("method == 'ridge' and compound != ''")
    reference = Reference(cohort, _screen(raw, cohort, rng), {"direction": "same"})
    forecasts = reference_tables.reference_forecasts(cohort, reference.fit(), reference.compounds)
    borrowed = reference_tables.forecast_tests(cohort, forecasts, reference.compounds)
    similar = reference_tables.similar_compounds(reference, seed)[0].groupby("compound")["q_value"]
    marked = cohort.var_names[np.argsort(-np.abs(TISSUES[0] + BATCHES[0]))[:compounds]]
    genes = pd.DataFrame({"compound": study.responses.columns, "gene": marked, "sign": 1})
    found |= _whole_cohort(cohort) | {
        "expression": table["beyond_tissue_p_value"],
        "reference, adjusted": borrowed["beyond_tissue_p_value"],
        "gene holds": replicate_genes(genes, cohort)["p_value"],
        "similar": similar.min(),
        "validation, adjusted": scores["beyond_tissue_p_value"],
    }
    if kind not in ("batch", "tissue"):  # There these claims are true.
        found["forecast"], found["covariates"] = table["p_value"], covariate_p_values(study)
        found["reference"] = borrowed["p_value"]
        found["validation"] = 1.0 * (
            (scores["concordance_lower"] - 0.5) * (scores["concordance_upper"] - 0.5) <= 0
        )
    return {name: np.asarray(values, dtype=float) for name, values in found.items()}


def main() -> None:
    logging.disable(logging.WARNING)
    runs = list(product([*KINDS, *SIGNALS], SIZES, range(COHORTS)))
    with ProcessPoolExecutor() as pool:
        rows = [
            (kind, n, claim, np.mean(np.asarray(values) < LEVELS.get(claim, 0.05)))
            for (kind, n, _), found in zip(
                runs, pool.map(claims, *zip(*runs, strict=True)), strict=True
            )
            for claim, values in found.items()
            if not np.isnan(values).all()
        ]
    table = pd.DataFrame(rows, columns=["kind", "samples", "claim", "rate"])
    rates = table.groupby(["samples", "claim", "kind"], sort=False)["rate"].agg(["mean", "sem"])
    print(f"Per cent of {COHORTS * COMPOUNDS} compounds, in {COHORTS} cohorts:\n")
    print(
        (100 * rates["mean"].unstack()[[*KINDS, *SIGNALS]])
        .sort_index()
        .round(1)
        .to_string(na_rep="")
    )
    claimed = rates.index.get_level_values("claim")
    most = claimed.map(lambda claim: LEVELS.get(claim, 0.05) * (1 if claim == "R² missed" else 1.5))
    over = rates[rates["mean"] - 2 * rates["sem"] > most]
    print("\nOver the limit by two standard errors:", over if len(over) else "none")
