"""Are there groups with different gene effects, and can expression recognise them?

A criterion that prefers K > 1 is no evidence, since components also absorb skew, outliers and a
non-linear link. So the statistic is Vuong's, on held-out samples: the t statistic of
``log f_mixture(y_i | x_i) - log f_null(y_i | x_i)``. A mixture must beat each of its null models
(an intersection-union test), and the two mixtures that are tried are combined by Bonferroni:

    p = 2 min over mixtures of max over null models of the one-sided p-value.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_array, check_random_state

from pemix.models.inference.comparison import Subgroups, recognition_test
from pemix.models.inference.hidden_groups import compare_hidden
from pemix.models.inference.marked_groups import compare_marked
from pemix.models.robust.estimator import Start
from pemix.models.robust.state import State
from pemix.models.shared.annotated import expression_of, responses_of
from pemix.models.shared.paired import mean_test
from pemix.models.shared.regressor import paired_by_label, response_checks

ALPHA = 0.05
FEWEST_SAMPLES = 40  # Leaves 10 in a fold. Power is low below a few hundred.
_FOLDS, _PARTITIONS = 4, 3


@dataclass(frozen=True)
class SubgroupTest:
    """What `pemix.subgroup_test` returns.

    Attributes
    ----------
    p_value : float
        Of the null hypothesis that one regression, of any link and error, gives the responses.
        It is 1 where no mixture with a gene is found that could pass.
    k : int
        The number of subgroups: the best mixture's if ``p_value`` is below 0.05, otherwise 1.
    gain : float
        The mean held-out log-likelihood ratio of the mixture to its closest null model.
    recognition_p_value, agreement : float
        Where k > 1: of the null hypothesis that expression says nothing about who is in which
        subgroup; and the correlation of its guess with the membership given the response.
    """

    p_value: float
    k: int = 1
    gain: float = np.nan
    recognition_p_value: float = np.nan
    agreement: float = np.nan
    _found: Subgroups | None = field(default=None, repr=False, compare=False)  # The fit, if k > 1.


def subgroup_test(
    X: ArrayLike,
    y: ArrayLike | None = None,
    *,
    tissues: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    random_state: int | np.random.RandomState | None = None,
) -> SubgroupTest:
    """Test whether the samples fall into groups in which genes act differently.

    A mixture must give held-out responses a higher log density than models without subgroups do,
    which have a free link and flexible errors. It needs 40 samples.

    Parameters
    ----------
    X : (n, p) array, DataFrame or AnnData
        Expression.
    y : (n,) or (n, q) array, or for an AnnData the names of its responses
        In a 2-D ``y``, NaN means not measured.
    tissues, censored : array or None
        As in `RobustMixtureRegression.fit`.
    groups : (n,) array or None
        Samples with the same value, such as a donor, are held out together.
    random_state : int, RandomState or None
        Seeds the folds and the starts.

    Returns
    -------
    SubgroupTest

    References
    ----------
    Vuong (1989). Likelihood ratio tests for model selection and non-nested hypotheses. Econometrica
    57, 307-333.
    Berger (1982). Multiparameter hypothesis testing and acceptance sampling. Technometrics 24,
    295-300.
    """
    X, y = expression_of(X), responses_of(X, y)
    named = {"y": y, "tissues": tissues, "censored": censored, "groups": groups}
    y, tissues, censored, groups = (paired_by_label(X, own, name) for name, own in named.items())
    genes = check_array(X, dtype=np.float64, input_name="X")
    responses = check_array(y, input_name="y", **response_checks(y))
    for name, given in (("y", responses), ("groups", groups)):
        if given is not None and len(np.asarray(given)) != len(genes):
            raise ValueError(f"X has {len(genes)} samples but {name} has {len(np.asarray(given))}.")
    rng = np.random.default_rng(check_random_state(random_state).randint(2**31 - 1))
    start = Start.of(genes, responses, tissues, censored, FEWEST_SAMPLES, rng)
    return examine(start.state, None if groups is None else np.asarray(groups, dtype=str), rng)


def examine(single: State, groups: np.ndarray | None, rng: np.random.Generator) -> SubgroupTest:
    """The test, from the fit with one component to all samples."""
    n, rows = len(single.fixed.X), single.fixed.rows
    units = np.arange(n) if groups is None else np.unique(groups, return_inverse=True)[1]
    folds = (rng.permutation(units.max() + 1)[units] % _FOLDS for _ in range(_PARTITIONS))
    partitions = [[fold == number for number in np.unique(fold[rows])] for fold in folds]
    measured = np.column_stack([~np.isnan(latent.y) for latent in single.latents])
    trained = (measured[~held_out].sum(axis=0).min() for own in partitions for held_out in own)
    if min(trained) < FEWEST_SAMPLES // 2:
        return SubgroupTest(np.nan)
    searches = (compare_hidden, compare_marked)
    comparisons = [
        comparison for search in searches if (comparison := search(single, partitions, rng))
    ]
    if not comparisons:
        return SubgroupTest(1.0)
    tests = [
        max(
            (mean_test(gains[rows], units[rows]) for gains in comparison.gains),
            key=lambda gain_test: gain_test.p_above,
        )
        for comparison in comparisons
    ]
    gain_test, comparison = min(
        zip(tests, comparisons, strict=True), key=lambda pair: pair[0].p_above
    )
    p_value = min(len(searches) * gain_test.p_above, 1.0)
    if not p_value < ALPHA:
        return SubgroupTest(p_value, gain=gain_test.mean)
    found = comparison.found
    return SubgroupTest(
        p_value,
        len(found.responsibilities),
        gain_test.mean,
        *recognition_test(comparison.gated(), units),
        found,
    )
