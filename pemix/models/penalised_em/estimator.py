"""The mixture of sparse linear regressions of Wang, Zhang and Mai (arXiv:2307.11405)."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import MultiOutputMixin

from pemix.models.penalised_em.debiasing import Inference, debias
from pemix.models.penalised_em.em_problem import Problem, Units, standardise
from pemix.models.penalised_em.kernels.state import NO_INTERCEPT, OWN_INTERCEPTS, SHARED_INTERCEPT
from pemix.models.penalised_em.procedure import Estimate, Procedure
from pemix.models.penalised_em.starts import is_ambiguous
from pemix.models.shared.arrays import Floats, require_measured
from pemix.models.shared.linear_mixture import LinearMixture
from pemix.models.shared.regressor import LinearMixtureRegressor
from pemix.models.shared.settings import (
    check_em_settings,
    is_array,
    is_flag,
    is_one_of,
    is_within,
    require,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LARGEST = 1e150  # Beyond this and its inverse, a variance is no floating-point number.
_INTERCEPTS = {False: NO_INTERCEPT, "shared": SHARED_INTERCEPT, True: OWN_INTERCEPTS}


class MixtureRegression(MultiOutputMixin, LinearMixtureRegressor):
    """K linear regressions on shared genes, fitted by the group-lasso penalised EM.

    It maximises, with B_k the coefficients of component k and ``b_jr`` the K coefficients of gene j
    for response r::

        sum_i log sum_k w_k N(y_i | a_k + B_k x_i, S) / n - c sum_jr v_jr |b_jr| / 2

    One response is the paper's Algorithm 1 (MLR), where c is ``alpha / S``. Several are its
    Algorithm 2 (MMLR), where it is ``alpha``. The v are ``penalty_weights_``; norms are Euclidean.

    Parameters
    ----------
    n_components : int
        K. With 1 the model is the lasso, and ``alpha`` is twice scikit-learn's.
    alpha : "bic", "cv" or float
        The paper's lambda, or how to choose it. 0 is the plain, unpenalised EM.
    penalty : "group" or "lasso"
        Select each gene for all components together, or for each on its own (HDEM).
    adaptive : bool
        With ``alpha="bic"``, score each set of genes by its refit and, if K > 1, lighten the
        penalty on strong ones. False is the paper's rule.
    fit_intercept : bool or "shared"
        An intercept for each component, one for all, or none as in the paper.
    refit : bool
        Finish with the unpenalised EM on the selected genes (PSEM).
    covariance : "full", "spherical", float, (q, q) array or None
        The error variance or covariance, if it is known. Otherwise it is estimated: in full, as
        for None, or as one variance for all responses in their own units.
    init : "search", "tensor" or array shaped like ``coef_``
        Start from the best of many small models, from the paper's tensor power method, or here.
    kappa : float in [0, 1)
        If positive, lambda starts higher and nears ``alpha`` by this factor per iteration.
    n_init : int
        Random starts for each candidate set of genes. The Gibbs search's length grows with it.
    max_iter, tol : int, float
        The final EM stops when an iteration changes the objective, per sample, by under ``tol``.
    screened_from : int or None
        How many genes ``X`` was screened from with these responses. The BIC pays for them all.
    random_state : int, RandomState or None
        Seeds the starts and the folds.

    Attributes
    ----------
    coef_, intercept_ : (K, p) and (K,), or (K, q, p) and (K, q)
        Each component's regression.
    weights_ : (K,)
        The mixing proportions. Components come largest first.
    covariance_ : float or (q, q)
        Of the errors, S. With ``alpha="bic"`` it is that of the unpenalised pilot fit.
    alpha_, penalty_weights_ : float, and an array that broadcasts against ``coef_``
        A group's penalty is their product. With a numeric ``alpha`` the weights are 1.
    bic_ : float
        The extended BIC; by default that of the unpenalised refit. Lower is better, and fits that
        differ only in K can be compared.
    path_ : DataFrame
        Each ``alpha`` that tuning tried last, with its ``bic`` (or ``cv_deviance``) and number of
        ``genes``. `plot_path` draws it.
    objective_ : (n_iter_ + 1,)
        The penalised log-likelihood per sample, at the start and after each iteration.
    n_iter_, converged_ : int, bool
        Of the final EM.
    ambiguous_ : bool
        Other starts fit about as well with other memberships. A `PemixWarning` says so too.
    n_empty_ : int
        How many components are the most probable one for no training sample.
    linear_mixture_ : LinearMixture
        The fitted model as plain arrays.

    References
    ----------
    Wang, Zhang and Mai (2023). Statistical analysis for a penalized EM algorithm in
    high-dimensional mixture linear regression model. arXiv:2307.11405.
    """

    screened_from: int | None = None  # For pickles from before it was a parameter.

    def __init__(
        self,
        n_components: int = 2,
        *,
        alpha: str | float = "bic",
        penalty: str = "group",
        adaptive: bool = True,
        fit_intercept: bool | str = True,
        refit: bool = False,
        covariance: str | ArrayLike | None = None,
        init: str | ArrayLike = "search",
        kappa: float = 0.0,
        n_init: int = 9,
        max_iter: int = 1000,
        tol: float = 1e-6,
        screened_from: int | None = None,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.n_components = n_components
        self.alpha = alpha
        self.penalty = penalty
        self.adaptive = adaptive
        self.fit_intercept = fit_intercept
        self.refit = refit
        self.covariance = covariance
        self.init = init
        self.kappa = kappa
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.screened_from = screened_from
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> "MixtureRegression":
        """Fit the model.

        Parameters
        ----------
        X : (n, p) array, DataFrame or AnnData
            Expression.
        y : (n,) or (n, q) array, or for an AnnData the names of its responses
            In a 2-D ``y``, NaN means not measured.

        Returns
        -------
        self
        """
        self._check_settings()
        genes, responses = self._training_data(X, y)
        genes, Y = _measured(genes, responses.reshape(len(responses), -1), self.n_components)
        problem, units = self._problem(genes, Y)
        names = ("alpha", "adaptive", "refit", "kappa", "n_init", "max_iter", "tol")
        procedure = Procedure(
            init=_standard_init(self.init, problem, units),
            units=units,
            rng=self._generator(),
            **{name: getattr(self, name) for name in names},
        )
        estimate = procedure.estimate(problem)
        self._publish(estimate, problem, units, responses.ndim)
        searched = is_one_of(self.init, "search")
        self._note_ambiguity(
            searched and is_ambiguous(problem, estimate.fit.theta, self.n_init, procedure.rng)
        )
        labels = self.linear_mixture_.predictive(genes).responsibilities(Y).argmax(axis=1)
        self.n_empty_ = problem.components - len(np.unique(labels))
        self._warn_if_unconverged()
        return self

    def intervals(
        self, X: ArrayLike, y: ArrayLike | None = None, level: float = 0.95
    ) -> pd.DataFrame:
        """Confidence intervals that allow for the unknown memberships and the selection of genes.

        They take K as given. If ``X`` was screened, set ``screened_from``.

        Parameters
        ----------
        X : (n, p) array, DataFrame or AnnData
            The expression that the model was fitted to.
        y : (n,) or (n, q) array, or for an AnnData the names of its responses
            The responses that it was fitted to.
        level : float in (0, 1)
            How often an interval should hold the true value.

        Returns
        -------
        DataFrame
            A row for each ``response``, ``component`` (from 1) and ``term``: the weight, the
            intercept and every gene. ``estimate`` is free of the penalty's shrinkage, so it is not
            ``coef_``. ``lower`` and ``upper`` are missing for a component with too few samples.
            A gene's ``q_value`` tests that it has no effect in any component, and its
            ``difference_q_value`` that it has the same effect in all.
        """
        if not 0 < level < 1:
            raise ValueError(f"level is {level!r}; give a number between 0 and 1, such as 0.95.")
        Y = self._with_responses(X, y)[1]
        found = inference(self, self.linear_mixture_, self._genes(X), Y, level)
        k, q, p = found.coef.shape[1:]
        genes = getattr(self, "feature_names_in_", [f"x{j}" for j in range(p)])
        labels = {
            "response": self._response_names or [f"y{r}" for r in range(q)],
            "component": range(1, k + 1),
            "term": ["weight", "intercept", *genes],
        }
        table = pd.MultiIndex.from_product(labels.values(), names=labels).to_frame(index=False)
        weights = np.repeat(found.weights[:, :, None], q, axis=2)
        terms = np.concatenate([weights[..., None], found.intercept[..., None], found.coef], axis=3)
        table[["estimate", "lower", "upper"]] = terms.transpose(2, 1, 3, 0).reshape(-1, 3)
        for name in ("q_value", "difference_q_value"):
            values = np.hstack([np.full((q, 2), np.nan), getattr(found, name)])
            table[name] = np.repeat(values, k, axis=0).ravel()
        return table

    @property
    def path_(self) -> pd.DataFrame:
        if not hasattr(self, "_path"):
            raise AttributeError("path_ needs a fit by pemix 0.3 or later.")
        criterion = "cv_deviance" if is_one_of(self.alpha, "cv") else "bic"
        table = pd.DataFrame(self._path, columns=["alpha", criterion, "genes"])
        return table.replace(np.inf, np.nan).sort_values(
            "alpha", ascending=False, ignore_index=True
        )

    def plot_path(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the BIC, or the cross-validated deviance, against lambda.

        Parameters
        ----------
        ax : matplotlib Axes or None
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib Axes
        """
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        path = self.path_
        criterion = path.columns[1]
        ax.plot(path["alpha"], path[criterion], "o-", markersize=4)
        ax.axvline(self.alpha_, color="0.4", linestyle=":", label="Chosen")
        # Each set of genes is labelled once, at the highest lambda that selects it.
        for row in path.dropna().drop_duplicates("genes").itertuples():
            place = (row.alpha, getattr(row, criterion))
            ax.annotate(
                f"{row.genes:.0f}", place, xytext=(3, 5), textcoords="offset points", size=8
            )
        title = "BIC" if criterion == "bic" else "Cross-validated deviance"
        ax.set(
            xscale="log" if self.alpha_ else "linear",
            xlabel="λ (labels: genes selected)",
            ylabel=title,
        )
        ax.legend()
        return ax

    def _problem(self, X: Floats, Y: Floats) -> tuple[Problem, Units]:
        kind = self.fit_intercept if self.n_components > 1 else bool(self.fit_intercept)
        data, units = standardise(X, Y, _INTERCEPTS[kind], is_one_of(self.covariance, "spherical"))
        known = _known_covariance(self.covariance, units)
        lasso, candidates = self.penalty == "lasso", self.screened_from or 0
        return Problem(data, int(self.n_components), lasso, known, candidates), units

    def _check_settings(self) -> None:
        check_em_settings(self)
        alpha, intercept, covariance = self.alpha, self.fit_intercept, self.covariance
        variance = is_within(covariance, np.finfo(float).tiny)
        for name, holds, what in (
            ("alpha", is_one_of(alpha, "bic", "cv") or is_within(alpha, 0), "bic, cv or >= 0"),
            ("penalty", is_one_of(self.penalty, "group", "lasso"), "group or lasso"),
            ("adaptive", is_flag(self.adaptive), "a bool"),
            (
                "fit_intercept",
                is_flag(intercept) or is_one_of(intercept, "shared"),
                "a bool or shared",
            ),
            ("refit", is_flag(self.refit), "a bool"),
            (
                "covariance",
                covariance is None
                or is_one_of(covariance, "full", "spherical")
                or variance
                or is_array(covariance),
                "None, full, spherical, a positive number or an array",
            ),
            (
                "init",
                is_one_of(self.init, "search", "tensor") or is_array(self.init),
                "search, tensor or an array",
            ),
            ("screened_from", is_within(self.screened_from or 0, 0), "None or a count"),
            ("kappa", is_within(self.kappa, 0, 1), "in [0, 1)"),
        ):
            require(self, name, holds, what)

    def _publish(self, estimate: Estimate, problem: Problem, units: Units, ndim: int) -> None:
        """Set the attributes: in the user's units, and with the largest component first."""
        fit, theta = estimate.fit, units.restore(estimate.fit.theta)
        log_units = float(np.sum(~problem.data.missing, axis=0) @ np.log(units.y_scale))
        self.alpha_, self.bic_ = estimate.alpha, estimate.bic + 2 * log_units
        self._path = estimate.path + np.array([0, 2 * log_units, 0])
        self.objective_ = fit.objective - log_units / problem.shape[0]
        self.n_iter_, self.converged_ = len(fit.objective) - 1, fit.converged

        order = np.lexsort((theta.intercept[0], -theta.weights))
        self.weights_ = theta.weights[order]
        coef, intercept = theta.coef.transpose(2, 0, 1)[order], theta.intercept.T[order]
        self.linear_mixture_ = LinearMixture.ungated(
            self.weights_, intercept, coef, theta.covariance
        )
        response: Any = 0 if ndim == 1 else slice(None)
        self.coef_, self.intercept_ = coef[:, response], intercept[:, response]
        self.covariance_ = theta.covariance[response, response]
        penalties = estimate.penalty_weights.transpose(2, 0, 1)[:, response]
        self.penalty_weights_ = penalties[order] if problem.lasso else penalties[0]


def inference(
    estimator: MixtureRegression,
    model: LinearMixture,
    X: Floats,
    Y: Floats,
    level: float = 0.95,
    origin: Floats | float = 0.0,
) -> Inference:
    """For a ``model`` that was fitted with the settings of ``estimator``. Its intercepts are
    given at the expression ``origin``."""
    problem, units = estimator._problem(*_measured(X, Y, estimator.n_components))
    return debias(model, problem, units, level, origin, penalised=estimator.alpha != 0)


def compile_kernels() -> None:
    """Fill numba's cache. The kernels have one signature, so one tiny fit reaches it all."""
    rng = np.random.default_rng(0)
    MixtureRegression(random_state=0).fit(rng.normal(size=(20, 3)), rng.normal(size=20))


def _measured(X: Floats, Y: Floats, components: int) -> tuple[Floats, Floats]:
    """The samples that have a response, if they can be fitted."""
    if not (measured := ~np.isnan(Y).all(axis=1)).all():
        X, Y = X[measured], Y[measured]
    needed = max(components, 2)
    if len(Y) < needed:
        raise ValueError(f"Got {len(Y)} sample(s) with a response; at least {needed} are needed.")
    require_measured(Y)
    sizes = np.append(np.nanmax(np.abs(Y), axis=0), max(X.max(), -X.min()))
    if np.any((sizes > _LARGEST) | ((sizes > 0) & (sizes < 1 / _LARGEST))):
        raise ValueError("X or y is too large or too small to be squared. Change its units.")
    return X, Y


def _standard_init(init: Any, problem: Problem, units: Units) -> str | Floats:
    if isinstance(init, str):
        return init
    (_, p, q), k = problem.shape, problem.components
    coef, shape = np.asarray(init, dtype=float), (k, p) if q == 1 else (k, q, p)
    if coef.shape not in (shape, (k, q, p)):
        raise ValueError(f"init has shape {coef.shape}; give it the shape of coef_, {shape}.")
    if not np.isfinite(coef).all():
        raise ValueError("init must hold finite numbers.")
    return coef.reshape(k, q, p).transpose(1, 2, 0) / units.coef


def _known_covariance(given: ArrayLike | None, units: Units) -> Floats | None:
    if given is None or isinstance(given, str):
        return None
    q, matrix = len(units.y_scale), np.asarray(given, dtype=float)
    matrix = matrix * np.eye(q) if matrix.ndim == 0 else matrix
    if matrix.shape != (q, q):
        raise ValueError(f"covariance has shape {matrix.shape}; give a number or ({q}, {q}).")
    matrix = matrix / units.covariance
    symmetric = np.isfinite(matrix).all() and np.allclose(matrix, matrix.T, rtol=1e-8, atol=0)
    if not symmetric or np.linalg.eigvalsh(matrix)[0] <= 0:
        raise ValueError("covariance must be finite, symmetric and positive definite.")
    return matrix
