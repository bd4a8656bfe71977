"""What the whole cohort says of each compound: its subgroups and its genes."""

import numpy as np
import pandas as pd
from anndata import AnnData

from pemix.evaluation.dataset import Dataset
from pemix.evaluation.examination_columns import (
    MEMBER_COLUMNS,
    SLOPE_COLUMNS,
    SUBGROUP_TEST_COLUMNS,
)
from pemix.evaluation.study import Study
from pemix.evaluation.tasks import WHOLE
from pemix.evaluation.training import Training
from pemix.models.inference.comparison import Subgroups
from pemix.models.inference.gene_tests import gene_tests
from pemix.models.inference.subgroups import FEWEST_SAMPLES, SubgroupTest, examine
from pemix.models.robust.backfitting import fit_single
from pemix.models.robust.state import State
from pemix.models.shared.arrays import Floats
from pemix.models.shared.covariates import basis
from pemix.models.shared.paired import benjamini_hochberg

_FEWEST_DF = 5  # The units that the covariates must leave over, for anything to be tested.


class Examination:
    """The whole cohort as the tests see it: standardised, and with one row for each unit."""

    def __init__(self, cohort: AnnData, seed: int) -> None:
        self.study, self.genes = Study(cohort), cohort.var_names
        self.units = Training(Dataset.of(cohort).of_units(self.study), WHOLE.seed(seed, "fit"), {})

    def single_fit(self, columns: list[int]) -> State | None:
        """The robust fit with one component, given the covariates. None with too few units."""
        units, covariates = self.units, self.study.of_units(columns)
        Y = np.ascontiguousarray(units.Y[:, columns])
        for measured in ~np.isnan(Y.T):
            if measured.sum() - basis(covariates[measured]).shape[1] < _FEWEST_DF:
                return None
        rng, given = np.random.default_rng(units.seed), covariates if covariates.size else None
        return fit_single(units.X, Y, rng, units.censored[:, columns], given, None, units.ridge)

    def tables(self, columns: list[int], subgroups: bool = True) -> dict[str, pd.DataFrame]:
        """For one compound, or for several fitted jointly."""
        single, result, Y = self.single_fit(columns), SubgroupTest(np.nan), self.units.Y[:, columns]
        count = np.sum(~np.isnan(Y).all(axis=1))
        if subgroups and single and count >= FEWEST_SAMPLES:
            result = examine(single, None, np.random.default_rng(self.units.seed))
        row = {name: getattr(result, name) for name in SUBGROUP_TEST_COLUMNS}
        tables = {"tests": pd.DataFrame([{"samples": count} | row])} if subgroups else {}
        if single and len(columns) == 1:
            tables["gene_tests"] = gene_table(single, self.genes)
        if found := result._found:
            responses, units = self.study.responses.iloc[:, columns], self.study.units
            values = self.units.X[:, found.genes]
            lines = self.study.samples["tissue"].rename_axis("sample").reset_index()
            each = [
                lines.assign(response=name, observed=own.to_numpy())
                .join(_members(found, values, at).iloc[units].reset_index(drop=True))
                .loc[own.notna().to_numpy() & ~np.isnan(Y[units, at])]
                for at, (name, own) in enumerate(responses.items())
            ]
            tables["members"] = pd.concat(each)[MEMBER_COLUMNS]
            by_unit = pd.DataFrame(Y, columns=responses.columns)
            tables["slopes"] = _slopes(found, values, by_unit, self.genes)
        return tables


def gene_table(single: State, genes: pd.Index) -> pd.DataFrame:
    tests = gene_tests(single, 0)
    columns = {"correlation": tests.correlation, "z": tests.z, "p_value": tests.p_values}
    table = pd.DataFrame({"gene": genes, **columns, "q_value": benjamini_hochberg(tests.p_values)})
    return table.assign(close_genes=tests.close).sort_values("p_value", kind="stable")


def _members(found: Subgroups, values: Floats, column: int) -> pd.DataFrame:
    """``score`` is that of the component with the strongest genes, less the others'."""
    slopes, sizes = found.slopes[column], found.responsibilities.sum(axis=1) + 1e-300
    strongest = np.linalg.norm(slopes, axis=0).argmax()
    sizes[strongest] = 0.0
    return pd.DataFrame(
        {
            "score": values @ (slopes[:, strongest] - slopes @ sizes / sizes.sum()),
            "assigned_component": found.responsibilities.argmax(axis=0) + 1,
            "assigned_probability": found.responsibilities.max(axis=0),
        }
    )


def _slopes(
    found: Subgroups, values: Floats, responses: pd.DataFrame, genes: pd.Index
) -> pd.DataFrame:
    """``difference_z`` is a Wald statistic of a gene's two most unlike slopes, as if memberships
    were known."""
    rows = []
    for column, (compound, observed) in enumerate(responses.items()):
        used = np.flatnonzero(found.slopes[column].any(axis=1))
        weights = found.responsibilities * observed.notna().to_numpy()
        variances = _slope_variances(values[:, used], weights) * found.variances[:, column]
        for place, variance in zip(used, variances, strict=True):
            slopes, gene = found.slopes[column, place], genes[found.genes[place]]
            z = np.max((slopes[:, None] - slopes) / np.sqrt(variance[:, None] + variance))
            rows += [(compound, gene, k, slope, z) for k, slope in enumerate(slopes, start=1)]
    return pd.DataFrame(rows, columns=SLOPE_COLUMNS)


def _slope_variances(genes: Floats, weights: Floats) -> Floats:
    """Of weighted least squares with an intercept in each component, per unit of error: (m, K).

    A unit ridge keeps an almost empty component's information invertible.
    """
    means = weights @ genes / (weights.sum(axis=1, keepdims=True) + 1e-300)
    centred = genes - means[:, None]
    information = (weights[:, None] * centred.mT) @ centred + np.eye(genes.shape[1])
    return np.diagonal(np.linalg.inv(information), axis1=1, axis2=2).T
