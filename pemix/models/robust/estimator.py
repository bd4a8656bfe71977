"""The paper's mixture, made for real responses."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import MultiOutputMixin

from pemix.models.penalised_em.starts import is_ambiguous
from pemix.models.robust.backfitting import fit_mixture, fit_single, use_blend
from pemix.models.robust.state import State, as_linear_mixture
from pemix.models.shared.annotated import expression_of
from pemix.models.shared.arrays import Floats, centre_and_scale, require_measured
from pemix.models.shared.covariates import indicators
from pemix.models.shared.regressor import LinearMixtureRegressor, paired_by_label
from pemix.models.shared.settings import check_counts

# From this share of the variance on, the blend replaces ridge. Set by judgement, for speed.
_STRONG_POLYGENIC_SHARE = 0.4


class RobustMixtureRegression(MultiOutputMixin, LinearMixtureRegressor):
    """K sparse regressions and a shared polygenic effect, in a transformation model.

    With probability ``weights_[k]``, and for a fitted link h that transforms the response itself,
    as Box and Cox's does::

        h(y) = intercept_[k] + (coef_[k] + background_coef_) @ x + error

    Errors are normal or Student-t, and ties at a floor or ceiling are censored as in the Tobit
    model. With K = 1 it is a sparse linear mixed model. It takes all genes, in any units, and
    screens for itself.

    Parameters
    ----------
    n_components : int
        K.
    n_init : int
        Random starts for each candidate set of genes. The Gibbs search's length grows with it.
    random_state : int, RandomState or None
        Seeds the search, and the draws of censored values.

    Attributes
    ----------
    coef_, intercept_ : (K, p) and (K,), or (K, q, p) and (K, q)
        The sparse part alone, zero for genes not selected. Like every weight here it is on the
        latent scale, where the response has a standard deviation of about 1.
    background_coef_ : (p,) or (q, p)
        The polygenic effect, which all components share.
    weights_ : (K,)
        The mixing proportions. Components come largest first.
    covariance_, df_ : float or (q, q), and float
        The squared scale of a new sample's errors, with what estimation and tissue add; and their
        degrees of freedom, infinite for normal errors.
    bic_ : float
        The extended BIC. Lower is better; fits that differ only in K can be compared.
    converged_ : bool
        Of the final EM.
    ambiguous_ : bool
        Other starts fit about as well with other memberships. A `PemixWarning` says so too.
    n_empty_ : int
        How many components are the most probable one for no training sample.
    linear_mixture_ : LinearMixture
        The fitted model as plain arrays, with its links.

    References
    ----------
    Wang, Zhang and Mai (2023). Statistical analysis for a penalized EM algorithm in
    high-dimensional mixture linear regression model. arXiv:2307.11405.
    Zhou, Carbonetto and Stephens (2013). Polygenic modeling with Bayesian sparse linear mixed
    models. PLoS Genetics 9, e1003264.
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        n_init: int = 9,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.n_components = n_components
        self.n_init = n_init
        self.random_state = random_state

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        *,
        tissues: ArrayLike | None = None,
        censored: ArrayLike | None = None,
    ) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : (n, p) array, DataFrame or AnnData
            Expression.
        y : (n,) or (n, q) array, or for an AnnData the names of its responses
            In a 2-D ``y``, NaN means not measured.
        tissues : (n,) array or None
            Blank where unknown. Each tissue's own effect is taken out of the errors. Forecasts do
            not need it.
        censored : array shaped like ``y``, or None
            1 where the truth lies above the value given, as in ``>8``, -1 where below, otherwise 0.

        Returns
        -------
        self
        """
        check_counts(self, "n_components", "n_init")
        genes, responses = self._training_data(X, y)
        tissues = paired_by_label(expression_of(X), tissues, "tissues")
        censored = paired_by_label(expression_of(X), censored, "censored")
        rng = self._generator()
        start = Start.of(genes, responses, tissues, censored, self.n_components, rng)
        self._fit_from(start, slice(None) if responses.ndim == 2 else 0, rng)
        self._warn_if_unconverged()
        return self

    def _fit_from(self, start: "Start", response: Any, rng: np.random.Generator) -> Self:
        state = fit_mixture(start.state, int(self.n_components), self.n_init, rng)
        if start.state.support.any() or start.state.polygenic_share > _STRONG_POLYGENIC_SHARE:
            state = use_blend(state, rng)
        model, dense = as_linear_mixture(state)
        self.linear_mixture_ = model = model.unstandardised(start.gene_centre, start.gene_scale)
        self.coef_ = (state.sparse_coef() / start.gene_scale)[:, response]
        self.intercept_ = model.intercept[:, response]
        self.background_coef_ = (dense / start.gene_scale)[response]
        self.weights_, self.df_ = state.theta.weights, state.df
        self.covariance_ = model.covariances[0][response, response]
        self.bic_, self.converged_ = state.bic, state.converged
        self.n_empty_ = len(self.weights_) - len(np.unique(state.fit.responsibilities.argmax(0)))
        self._note_ambiguity(is_ambiguous(state.problem, state.theta, self.n_init, rng))
        return self


@dataclass(frozen=True)
class Start:
    """The fit with one component, which every K begins from, and the genes' standardisation."""

    state: State
    gene_centre: Floats
    gene_scale: Floats

    @classmethod
    def of(
        cls,
        X: Floats,
        y: Floats,
        tissues: ArrayLike | None,
        censored: ArrayLike | None,
        fewest: int,
        rng: np.random.Generator,
    ) -> "Start":
        """From a user's arrays. ``fewest`` is how many samples must have a response."""
        Y = y.reshape(len(y), -1)
        if (count := np.sum(~np.isnan(Y).all(axis=1))) < (fewest := max(fewest, 2)):
            raise ValueError(
                f"Got {count} sample(s) with a response; at least {fewest} are needed."
            )
        require_measured(Y)
        censoring = np.zeros(y.shape) if censored is None else np.asarray(censored)
        if (
            censoring.shape != y.shape
            or censoring.dtype == bool
            or not np.isin(censoring, (-1, 0, 1)).all()
        ):
            raise ValueError(f"censored must hold -1, 0 or 1, in the shape of y, {y.shape}.")
        if tissues is not None and np.shape(tissues) != (len(y),):
            raise ValueError(f"tissues has shape {np.shape(tissues)}; give one for each sample.")
        members = None if tissues is None else indicators(np.asarray(tissues, dtype=object))
        centre, scale = centre_and_scale(X)
        X = X - centre
        X /= scale
        return cls(
            fit_single(X, Y, rng, censoring.reshape(Y.shape).astype(float), members), centre, scale
        )


def fit_from(state: State, components: int, seed: int) -> RobustMixtureRegression:
    """The default fit for one K on standardised genes, reusing the fit with one component."""
    p = state.fixed.X.shape[1]
    start, rng = Start(state, np.zeros(p), np.ones(p)), np.random.default_rng([seed, components])
    return RobustMixtureRegression(components)._fit_from(start, slice(None), rng)
