"""What the whole cohort says of each compound: its subgroups and its genes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from pemix.evaluation.methods.robust import single_fit
from pemix.evaluation.training import Training
from pemix.models.robust.gene_tests import gene_tests
from pemix.models.robust.state import State
from pemix.models.robust.subgroups import FEWEST_SAMPLES, SubgroupTest, examine

TEST = ["p_value", "k", "gain", "recognition_p_value", "agreement"]
MEMBERS = ["sample", "tissue", "response", "observed", "score"]
MEMBERS += ["assigned_component", "assigned_probability"]
GENE_TESTS = ["gene", "correlation", "z", "p_value", "q_value", "close_genes"]
SLOPES = ["response", "gene", "component", "coefficient", "difference_z"]


def examine_compounds(
    training: Training, groups: np.ndarray, responses: pd.DataFrame, genes: pd.Index
) -> dict[str, pd.DataFrame]:
    """Tables for one compound, or for several fitted jointly: those of ``training``."""
    single, result = single_fit(training, list(range(responses.shape[1]))), SubgroupTest(np.nan)
    if len(rows := single.given.rows) >= FEWEST_SAMPLES:
        result = examine(
            single, groups if training.group_folds else None, np.random.default_rng(training.seed)
        )
    tables = {
        "tests": pd.DataFrame([{"samples": len(rows)} | {n: getattr(result, n) for n in TEST}])
    }
    if responses.shape[1] == 1:
        tables["gene_tests"] = _gene_table(single, genes)
    if state := result._state:
        lines = pd.DataFrame({"sample": responses.index, "tissue": training.tissues})
        each = [
            _members(state, column, lines.assign(response=name, observed=values.to_numpy()))
            for column, (name, values) in enumerate(responses.items())
        ]
        tables["members"] = pd.concat(each)[MEMBERS]
        tables["slopes"] = _slopes(state, list(responses.columns), genes)
    return tables


def _gene_table(single: State, genes: pd.Index) -> pd.DataFrame:
    tests = gene_tests(single, 0)
    columns = {"correlation": tests.correlation, "z": tests.z, "p_value": tests.p_values}
    table = pd.DataFrame(
        {"gene": genes, **columns, "q_value": false_discovery_control(tests.p_values)}
    )
    return table.assign(close_genes=tests.close).sort_values("p_value", kind="stable")


def _members(state: State, column: int, lines: pd.DataFrame) -> pd.DataFrame:
    """``score`` is the sparse part of the component with the strongest genes, less the rest's."""
    theta, beliefs = state.theta, state.fit.responsibilities
    slopes = theta.coef[column]
    strongest = np.linalg.norm(slopes, axis=0).argmax()
    others = np.where(np.arange(len(beliefs)) == strongest, 0.0, theta.weights + 1e-300)
    contrast = slopes[:, strongest] - slopes @ others / others.sum()
    table = lines.iloc[state.given.rows].assign(
        score=contrast @ state.problem.data.genes,
        assigned_component=beliefs.argmax(axis=0) + 1,
        assigned_probability=beliefs.max(axis=0),
    )
    return table.dropna(subset="observed")


def _slopes(state: State, compounds: Sequence[str], genes: pd.Index) -> pd.DataFrame:
    """``difference_z`` compares a gene's two most unlike slopes, as if memberships were known."""
    rows = []
    for column, compound in enumerate(compounds):
        used = np.flatnonzero(state.support[column, :, 0])
        values = state.problem.data.genes[used]
        weights = state.fit.influence * ~state.problem.data.gaps[:, column]
        information = (weights[:, None] * values) @ values.T + np.eye(len(used))
        variances = np.diagonal(np.linalg.inv(information), axis1=1, axis2=2).T
        variances = variances * state.theta.covariance[column, column]
        for gene, slopes, variance in zip(
            state.genes[used], state.theta.coef[column, used], variances, strict=True
        ):
            z = np.max((slopes[:, None] - slopes) / np.sqrt(variance[:, None] + variance))
            rows += [(compound, genes[gene], k, slope, z) for k, slope in enumerate(slopes, 1)]
    return pd.DataFrame(rows, columns=SLOPES)
