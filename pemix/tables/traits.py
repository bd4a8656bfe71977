"""What the members of a component share: features such as mutations, and columns of the samples.

Samples are assigned by their response, so whatever goes with the response also marks a component.
"""

import numpy as np
import pandas as pd
from anndata import AnnData

from pemix.cohort.covariates import as_matrix
from pemix.cohort.donors import OWN_COLUMNS, known_cells
from pemix.evaluation.study import Study
from pemix.models.inference.association import associate
from pemix.models.shared.arrays import Floats, Mask
from pemix.names.features import MARK, is_feature
from pemix.tables.components import MODEL
from pemix.tables.compounds import ALPHA, MOST_GROUPS, q_values

COLUMNS = [*MODEL, "component", "trait", "level", "binary", "members", "others"]
COLUMNS += ["p_value", "q_value", "panel"]
_LEADING = 10


def trait_table(assignments: pd.DataFrame, cohort: AnnData, study: Study) -> pd.DataFrame:
    """The leading traits of each component. The q-values are over all of a model's tests."""
    traits, values = _traits(cohort, study)
    tables = []
    for key, own in assignments.query("chosen and k > 1").groupby([*MODEL, "panel"], sort=False):
        model = dict(zip([*MODEL, "panel"], key, strict=True))
        labels = own.set_index("sample")["assigned_component"].reindex(cohort.obs_names)
        labels = labels.to_numpy(float)[study.first]
        compounds = np.flatnonzero(study.responses.columns == model["compound"]).tolist()
        covariates = study.of_samples(compounds)[study.first]
        table = pd.concat(
            _compared(traits, values, labels, component, covariates).assign(component=component)
            for component in np.unique(own["assigned_component"])
        )
        table = table.dropna(subset="p_value").sort_values("p_value", kind="stable")
        table = table.assign(q_value=q_values(table["p_value"]).to_numpy(), **model)
        tables.append(table.groupby("component").head(_LEADING)[COLUMNS])
    return pd.concat(tables) if tables else pd.DataFrame(columns=COLUMNS)


def _traits(cohort: AnnData, study: Study) -> tuple[pd.DataFrame, Floats]:
    """A row for each trait, and its value in the first sample of each unit."""
    features = cohort[:, [is_feature(name) for name in cohort.var_names]]
    rows = [(name.removesuffix(MARK), "", False) for name in features.var_names]
    values = list(np.asarray(features.X, float).T)
    for name, cells in study.samples.drop(columns=list(OWN_COLUMNS), errors="ignore").items():
        matrix, words = as_matrix(cells), known_cells(cells)
        if not np.isin(np.nan_to_num(matrix), (0, 1)).all():
            rows.append((name, "", name in study.covariates))
            values.append(words.str.replace(",", ".").astype(float).to_numpy())
        elif 1 < matrix.shape[1] <= MOST_GROUPS:
            for group in matrix.T:
                rows.append((name, words[group == 1].iloc[0], name in study.covariates))
                values.append(group)
    table = pd.DataFrame(rows, columns=["trait", "level", "covariate"])
    stacked = np.reshape(values, (len(rows), cohort.n_obs))[:, study.first]
    return table.assign(binary=np.isin(np.nan_to_num(stacked), (0, 1)).all(axis=1)), stacked


def _compared(
    traits: pd.DataFrame, values: Floats, labels: Floats, component: int, covariates: Floats
) -> pd.DataFrame:
    """A trait is tested as a marker of membership, given the covariates unless it is one."""
    inside, outside = labels == component, (labels != component) & ~np.isnan(labels)
    binary, plain = traits["binary"].to_numpy(bool), traits["covariate"].to_numpy(bool)
    p_values = np.full(len(traits), np.nan)
    for own, given in ((plain, covariates[:, :0]), (~plain, covariates)):
        y = np.where(np.isnan(labels + given.sum(axis=1)), np.nan, inside)
        p_values[own] = associate(values[own], binary[own], y, np.zeros(len(y)), given).p_value
    doubtful = binary & (p_values < ALPHA)  # A few carriers make least squares too sure.
    p_values[doubtful] = np.maximum(p_values[doubtful], _fisher(values[doubtful], inside, outside))
    means = [pd.DataFrame(values[:, own]).mean(axis=1) for own in (inside, outside)]
    return traits.assign(members=means[0], others=means[1], p_value=p_values)


def _fisher(values: Floats, inside: Mask, outside: Mask) -> Floats:
    """Twice the smaller tail of Fisher's exact test, for each row of zeros and ones."""
    from scipy.stats import hypergeom  # Slow to load.

    known, either = ~np.isnan(values), inside | outside
    shared, carriers = (np.nansum(values[:, own], axis=1) for own in (inside, either))
    null = known[:, either].sum(axis=1), known[:, inside].sum(axis=1), carriers
    tails = hypergeom.cdf(shared, *null), hypergeom.sf(shared - 1, *null)
    return np.asarray(2 * np.minimum(*tails)).clip(max=1)
