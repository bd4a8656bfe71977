"""A mixture of regressions whose component probabilities depend on expression."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags

from pemix.models.gated.experts import distinct, fit_experts, predictive, starting_point
from pemix.models.gated.inputs import Prepared, prepare
from pemix.models.shared.arrays import Floats
from pemix.models.shared.calibration import spread_factors
from pemix.models.shared.predictive import Predictive
from pemix.models.shared.regressor import LinearMixtureRegressor
from pemix.models.shared.settings import check_em_settings


class GatedMixtureRegression(LinearMixtureRegressor):
    """K linear experts under a softmax gate, both of which are weights on the genes.

    It takes all genes, in any units. In a 2-D ``y``, NaN means not measured. docs/gated.md gives
    the method in full.

    Parameters
    ----------
    n_components : int
        K. With 1 the model is linear, with jointly normal residuals.
    n_init : int
        Starts of the EM. The one with the highest objective is kept.
    max_iter, tol : int, float
        The EM stops when an iteration raises the objective, per sample, by under ``tol``.
    random_state : int, RandomState or None
        Seeds the folds, the shuffles and the starts.

    Attributes
    ----------
    coef_, intercept_ : (K, p) and (K,), or (K, q, p) and (K, q)
        The experts. Components come in order of their mean standardised response, lowest first.
    gate_coef_, gate_intercept_ : (K, p) and (K,)
        The gate: component probabilities are ``softmax(gate_intercept_ + gate_coef_ @ x)``.
    covariance_ : (K,) or (K, q, q)
    weights_ : (K,)
        Each component's share of the training samples.
    support_ : bool, (p,) or (q, p)
        The genes that a lasso selects at a penalty which a shuffled response passes 1 time in 20.
    criterion_ : float
        The cross-validated negative log density of a sample's responses, taken singly and jointly
        and averaged. Lower is better; fits that differ only in K can be compared.
    n_iter_, converged_ : int, bool
    n_empty_ : int
        How many components are the most probable one for no training sample.
    linear_mixture_ : LinearMixture
        The fitted model as plain arrays.
    """

    def __init__(
        self,
        n_components: int = 3,
        *,
        n_init: int = 4,
        max_iter: int = 300,
        tol: float = 1e-3,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.n_components = n_components
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit to expression ``X`` (n, p) and responses ``y``, (n,) or (n, q)."""
        check_em_settings(self)
        genes, responses = self._training_data(X, y)
        seed = int(self._generator().integers(2**31))
        prepared = prepare(genes, responses.reshape(len(genes), -1), seed)
        return self._fit_prepared(prepared, slice(None) if responses.ndim == 2 else 0)

    def component_probabilities(self, X: ArrayLike) -> Floats:
        """The probability of each component from expression alone, (n, K)."""
        return self.predictive(X).weights

    def _fit_prepared(self, prepared: Prepared, response: Any) -> Self:
        design, k = prepared.design, int(self.n_components)
        if len(design.Y) < k:
            raise ValueError(f"Got {len(design.Y)} samples with a response for {k} components.")
        rng = np.random.default_rng([prepared.seed, k])
        starts = [starting_point(design, k, attempt, rng) for attempt in range(self.n_init)]
        starts = distinct(starts)
        fits = [fit_experts(design, start, self.max_iter, self.tol) for start in starts]
        best = int(np.argmax([fit.objective[-1] for fit in fits]))
        fit = fits[best]
        validation = self._validation(prepared, starts[best])
        loss = sum(_loss(forecast, Y) for forecast, Y in validation)
        self.criterion_ = (loss + prepared.log_units) / len(design.Y)
        factors = spread_factors(validation, fit.model.covariances)
        covariances = fit.model.covariances * factors[:, None, None] ** 2
        self.n_iter_, self.converged_ = len(fit.objective), fit.converged
        self.n_empty_ = k - len(np.unique(fit.responsibilities.argmax(axis=0)))

        shares = fit.responsibilities
        level = shares @ np.nanmean(design.Y, axis=1) / np.maximum(shares.sum(axis=1), 1e-300)
        order = np.argsort(level, kind="stable")
        model = prepared.on_genes(fit.model._replace(covariances=covariances), order)
        self.linear_mixture_ = model
        self.weights_ = shares.mean(axis=1)[order]
        self.gate_coef_, self.gate_intercept_ = model.gate_coef, model.gate_intercept
        self.coef_, self.intercept_ = model.coef[:, response], model.intercept[:, response]
        self.covariance_ = model.covariances[:, response, response]
        self.support_ = prepared.support[response]
        return self

    def _validation(self, prepared: Prepared, start: Floats) -> list[tuple[Predictive, Floats]]:
        """Each fold's forecast by a fit to the other folds, with its responses."""
        pairs = []
        for rows, held in prepared.folds:
            training, unseen = prepared.design.rows(rows), prepared.design.rows(held)
            fit = fit_experts(training, start[:, rows], self.max_iter, self.tol)
            pairs.append((predictive(unseen, fit.model), unseen.Y))
        return pairs


def _loss(forecast: Predictive, Y: Floats) -> float:
    """Judge intervals by each response's own density, and filling in by the joint one."""
    return -float(np.nansum(forecast.log_density(Y)) + forecast.joint_log_density(Y).sum()) / 2


def fit_prepared(prepared: Prepared, components: int) -> GatedMixtureRegression:
    """The default fit for one K, reusing the work that all K share."""
    return GatedMixtureRegression(components)._fit_prepared(prepared, slice(None))
