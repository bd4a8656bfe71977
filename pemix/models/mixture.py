"""The mixture of sparse linear regressions of Wang, Zhang and Mai (arXiv:2307.11405)."""

from functools import partial
from numbers import Integral, Real
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils._param_validation import Interval, StrOptions
from sklearn.utils.validation import check_is_fitted, check_random_state, validate_data

from pemix.models import starts, tuning
from pemix.models.arrays import Floats
from pemix.models.kernels.state import NO_INTERCEPT, OWN_INTERCEPTS, SHARED_INTERCEPT, Parameters
from pemix.models.linear_mixture import LinearMixture
from pemix.models.problem import Fit, Problem, Units, standardise, unpenalised

_INTERCEPTS = {False: NO_INTERCEPT, "shared": SHARED_INTERCEPT, True: OWN_INTERCEPTS}


class MixtureRegression(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """K linear regressions on shared genes, fitted by the group-lasso penalised EM.

    One response is the paper's Algorithm 1 (MLR), several are its Algorithm 2 (MMLR). In a 2-D
    ``y``, NaN means not measured. docs/method.md gives the method in full.

    Parameters
    ----------
    n_components : int
        K. With 1 the model is the lasso, and ``alpha`` is twice scikit-learn's.
    alpha : "bic", "cv" or float
        The paper's lambda, or how to choose it. 0 is the plain, unpenalised EM.
    penalty : "group" or "lasso"
        Select each gene for all components together, or for each on its own (HDEM).
    adaptive : bool
        With ``alpha="bic"``, judge genes by their refit and, if K > 1, lighten the penalty on
        strong ones. False is the paper's rule.
    fit_intercept : bool or "shared"
        An intercept for each component, one for all, or none as in the paper.
    refit : bool
        Finish with the unpenalised EM on the selected genes (PSEM).
    covariance : float, (q, q) array or None
        The error variance or covariance, if it is known.
    init : "search", "tensor" or array shaped like ``coef_``
        Start from the best of many small models, from the paper's tensor power method, or here.
    kappa : float in [0, 1)
        If positive, lambda starts higher and nears ``alpha`` by this factor per iteration.
    n_init : int
        Random starts for each candidate set of genes.
    max_iter, tol : int, float
        The final EM stops when an iteration changes the objective, per sample, by under ``tol``.
    random_state : int, RandomState or None
        Seeds the starts and the folds.

    Attributes
    ----------
    coef_, intercept_ : (K, p) and (K,), or (K, q, p) and (K, q)
    weights_ : (K,)
        The mixing proportions. Components come largest first.
    covariance_ : float or (q, q)
    alpha_, penalty_weights_ : float, and an array that broadcasts against ``coef_``
        A group's penalty is their product. With a numeric ``alpha`` the weights are 1.
    bic_ : float
        The extended BIC. Lower is better; fits that differ only in K can be compared.
    objective_ : (n_iter_ + 1,)
        The penalised log-likelihood per sample, at the start and after each iteration.
    n_iter_, converged_ : int, bool
    n_empty_ : int
        How many components are the most probable one for no training sample.
    linear_mixture_ : LinearMixture
        The fitted model as plain arrays.
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "n_components": [Interval(Integral, 1, None, closed="left")],
        "alpha": [StrOptions({"bic", "cv"}), Interval(Real, 0, None, closed="left")],
        "penalty": [StrOptions({"group", "lasso"})],
        "adaptive": ["boolean"],
        "fit_intercept": ["boolean", StrOptions({"shared"})],
        "refit": ["boolean"],
        "covariance": [None, Interval(Real, 0, None, closed="neither"), "array-like"],
        "init": [StrOptions({"search", "tensor"}), "array-like"],
        "kappa": [Interval(Real, 0, 1, closed="left")],
        "n_init": [Interval(Integral, 1, None, closed="left")],
        "max_iter": [Interval(Integral, 1, None, closed="left")],
        "tol": [Interval(Real, 0, None, closed="left")],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        n_components: int = 2,
        *,
        alpha: str | float = "bic",
        penalty: str = "group",
        adaptive: bool = True,
        fit_intercept: bool | str = True,
        refit: bool = False,
        covariance: ArrayLike | None = None,
        init: str | ArrayLike = "search",
        kappa: float = 0.0,
        n_init: int = 9,
        max_iter: int = 1000,
        tol: float = 1e-6,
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
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> "MixtureRegression":
        """Fit to expression ``X`` (n, p) and responses ``y``, (n,) or (n, q)."""
        self._validate_params()
        genes, responses = self._validated(X, y, reset=True)
        Y = responses.reshape(len(responses), -1)
        measured = ~np.isnan(Y).all(axis=1)
        if not measured.all():
            genes, Y = genes[measured], Y[measured]
        _check_enough_samples(Y, self.n_components)
        kind = self.fit_intercept if self.n_components > 1 else bool(self.fit_intercept)
        data, units = standardise(genes, Y, _INTERCEPTS[kind])
        known = _known_covariance(self.covariance, units)
        problem = Problem(data, int(self.n_components), self.penalty == "lasso", known)
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31))

        if self.alpha == "bic":
            fit, bic = self._fit_by_bic(problem, units, rng)
        else:
            fit = self._fit_at_one_alpha(problem, units, rng)
            bic = problem.bic(fit)
        if self.refit:
            free = unpenalised(problem.support(fit.theta))
            fit = problem.run(fit.theta, free, self.max_iter, self.tol)
        log_units = float(np.sum(~data.gaps, axis=0) @ np.log(units.y_scale))
        self.bic_ = bic + 2 * log_units
        self.objective_ = fit.objective - log_units / len(Y)
        self.n_iter_, self.converged_ = len(fit.objective) - 1, fit.converged
        self._publish(units.restore(fit.theta), responses.ndim)
        labels = self.linear_mixture_.predictive(genes).responsibilities(Y).argmax(axis=1)
        self.n_empty_ = problem.components - len(np.unique(labels))
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """The forecast from expression alone: the components' means, averaged by weight."""
        check_is_fitted(self)
        genes = validate_data(self, X, dtype=np.float64, reset=False)
        forecast = self.linear_mixture_.predictive(genes).mean()
        return forecast[:, 0] if self.coef_.ndim == 2 else forecast

    def responsibilities(self, X: ArrayLike, y: ArrayLike) -> Floats:
        """The probability of each component given the observed responses, (n, K)."""
        check_is_fitted(self)
        genes, responses = self._validated(X, y, reset=False)
        Y, q = responses.reshape(len(responses), -1), self.linear_mixture_.coef.shape[1]
        if Y.shape[1] != q:
            raise ValueError(f"y has {Y.shape[1]} responses, but the model was fitted to {q}.")
        return self.linear_mixture_.predictive(genes).responsibilities(Y)

    def _validated(self, X: ArrayLike, y: ArrayLike, reset: bool) -> tuple[Floats, Floats]:
        gaps = "allow-nan" if y is not None and np.asarray(y).ndim == 2 else True
        for_y = {"dtype": np.float64, "ensure_2d": False, "ensure_all_finite": gaps}
        genes, responses = validate_data(
            self, X, y, reset=reset, validate_separately=({"dtype": np.float64}, for_y)
        )
        if len(genes) != len(responses):
            raise ValueError(f"X has {len(genes)} samples but y has {len(responses)}.")
        return genes, responses

    def _start(self, problem: Problem, units: Units, rng: np.random.Generator) -> Parameters:
        _, p, q = problem.shape
        if not isinstance(self.init, str):
            coef = np.asarray(self.init, dtype=float)
            shape = (problem.components, q, p)
            if coef.shape not in (shape, shape[::2] if q == 1 else shape):
                raise ValueError(f"init has shape {coef.shape}; give it the shape of coef_.")
            if not np.isfinite(coef).all():
                raise ValueError("init must hold finite numbers.")
            standard = coef.reshape(shape).transpose(1, 2, 0) / units.coef
            return starts.from_coefficients(problem, standard)
        if self.init == "tensor":
            return starts.from_tensor_power(problem, rng)
        if self.alpha == 0:
            return starts.race(problem, np.ones((q, p, 1), bool), self.n_init, rng).theta
        return starts.search(problem, self.n_init, rng)

    def _fit_by_bic(
        self, problem: Problem, units: Units, rng: np.random.Generator
    ) -> tuple[Fit, float]:
        start, plain = self._start(problem, units, rng), _plain_weights(problem, units)
        reweighted = self.adaptive and problem.components > 1
        if self.adaptive:
            choice = tuning.by_refitted_bic(problem, start, None if reweighted else plain)
        else:
            choice = tuning.by_bic(problem, start, plain)
        variance = choice.theta.covariance[0, 0] if problem.shape[2] == 1 else 1.0
        self._publish_penalty(choice.level * variance, choice.weights, units)
        fit = self._ascend(problem, choice.theta, choice.level * choice.weights, hold=True)
        return fit, choice.bic

    def _fit_at_one_alpha(self, problem: Problem, units: Units, rng: np.random.Generator) -> Fit:
        start, plain = self._start(problem, units, rng), _plain_weights(problem, units)
        if self.alpha == "cv":
            start_for = partial(self._start, units=units, rng=rng)
            level = tuning.by_cross_validation(problem, start, start_for, plain, rng)
            penalty = level * plain
            self._publish_penalty(level, plain, units)
        else:
            self.alpha_, self.penalty_weights_ = float(self.alpha), np.ones(plain.shape)
            penalty = self.alpha_ * units.penalty * self.penalty_weights_
        if problem.shape[2] > 1 or self.alpha == 0:
            return self._ascend(problem, start, penalty, hold=False)
        settled = problem.covariance
        if settled is None:  # Algorithm 1 ascends only while its variance stands still.
            trial = problem.run(start, penalty, self.max_iter, self.tol / 1000, per_variance=True)
            settled = trial.theta.covariance
        start = start._replace(covariance=settled)
        return self._ascend(problem, start, penalty / settled[0, 0], hold=True)

    def _ascend(self, problem: Problem, start: Parameters, penalty: Floats, hold: bool) -> Fit:
        """The run that the attributes describe."""
        excess = 0.0
        if self.kappa > 0 and self.alpha != 0:
            excess = float(problem.steepness(start, penalty).max())
        return problem.run(
            start,
            penalty,
            self.max_iter,
            self.tol,
            hold_covariance=hold,
            exact=not isinstance(self.alpha, str) or problem.components == 1,
            excess=excess * self.kappa,
            kappa=float(self.kappa),
        )

    def _publish_penalty(self, level: float, weights: Floats, units: Units) -> None:
        scale = units.y_scale[0] if len(units.y_scale) == 1 else 1.0
        self.alpha_ = float(level * scale)
        self.penalty_weights_ = weights / units.penalty / scale

    def _publish(self, theta: Parameters, ndim: int) -> None:
        order = np.lexsort((theta.intercept[0], -theta.weights))
        weights, coef = theta.weights[order], theta.coef.transpose(2, 0, 1)[order]
        intercept = theta.intercept.T[order]
        self.linear_mixture_ = LinearMixture.ungated(weights, intercept, coef, theta.covariance)
        penalties = self.penalty_weights_.transpose(2, 0, 1)
        penalties = penalties[order] if self.penalty == "lasso" else penalties[0]
        response: Any = 0 if ndim == 1 else slice(None)
        self.weights_, self.coef_, self.intercept_ = (
            weights,
            coef[:, response],
            intercept[:, response],
        )
        self.covariance_ = theta.covariance[response, response]
        self.penalty_weights_ = penalties[..., response, :]


def _plain_weights(problem: Problem, units: Units) -> Floats:
    """The same penalty on every coefficient, in the user's units of X and standard units of y."""
    q = problem.shape[2]
    return np.ones((q, 1, problem.components if problem.lasso else 1)) / units.x_scale[:, None]


def _check_enough_samples(Y: Floats, components: int) -> None:
    needed, counts = max(components, 2), np.sum(~np.isnan(Y), axis=0)
    if len(Y) < needed:
        raise ValueError(f"Got {len(Y)} sample(s) with a response; at least {needed} are needed.")
    if counts.min() < 2:
        raise ValueError(
            f"Column {counts.argmin()} of y is measured on {counts.min()} sample(s). Leave it out."
        )


def _known_covariance(given: ArrayLike | None, units: Units) -> Floats | None:
    if given is None:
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
