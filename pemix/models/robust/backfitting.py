"""Backfitting of ``h(y) = a_k + x'b_k + x'u + covariates + error``: each term given the rest.

The sparse mixture (a_k, b_k) is fitted by the penalised EM. The nuisance terms are the link h, the
polygenic effect u (GBLUP) and the covariates. The mixture sees a sample's polygenic effect as
forecast without that sample. Genes are screened anew on the residuals in each round, as in
iterated sure independence screening.

References
----------
Buja, Hastie and Tibshirani (1989). Linear smoothers and additive models. Annals of Statistics 17,
453-510.
Fan and Lv (2008). Sure independence screening for ultrahigh dimensional feature space. Journal of
the Royal Statistical Society B 70, 849-911.
"""

from dataclasses import replace

import numpy as np

from pemix.models.penalised_em import starts, tuning
from pemix.models.penalised_em.em_problem import Problem
from pemix.models.penalised_em.kernels.state import SHARED_INTERCEPT, Parameters
from pemix.models.robust.mixed_model import MixedModel, most_genes
from pemix.models.robust.state import FixedData, Polygenic, State
from pemix.models.shared.arrays import Floats, Indices, largest
from pemix.models.shared.latent import Latent
from pemix.models.shared.ridge import Folds, Ridge, RidgeFit
from pemix.models.shared.stacking import STACK_FOLDS, fit_stack, random_folds

# Set by judgement, and checked on the design compounds and on subgroups planted in real expression.
_BY_MEAN, _BY_VARIANCE = 100, 50  # Genes that screening keeps for each response.
_DEGREES_OF_FREEDOM = (np.inf, 10.0, 4.0)  # Of the errors. The BIC picks one.
_ROUNDS, _STEPS = 3, 2  # Each round selects genes, after so many updates of the nuisance terms.
_SEARCHES, _BIC_GAIN = 3, 2.0  # The most searches for a start, and what each must gain.
# A second search starts without the link and the polygenic effect. It is followed up if its BIC
# comes this near the first's, or if that effect has more than this share of the variance.
_NEAR, _MOSTLY_POLYGENIC = 40.0, 0.5
# A mixture whose forecast error is this much worse than one regression's must gain this much BIC a
# sample, or it is fitted again with one intercept.
_WORSE_FORECAST, _CLEAR_GAIN = 1.03, 0.25
_CHAIN_LENGTH = 0.25  # Shortens each Gibbs chain, as screening anew does much of its work.
_ITERATIONS, _FINAL_ITERATIONS, _TOL = 40, 500, 1e-4


def fit_single(
    X: Floats,
    Y: Floats,
    rng: np.random.Generator,
    censoring: Floats | None = None,
    covariates: Floats | None = None,
    folds: Folds | None = None,
    ridge: Ridge | None = None,
) -> State:
    """The one-component fit to standardised ``X``. ``censoring`` marks censored values in ``Y``."""
    rows = np.flatnonzero(~np.isnan(Y).all(axis=1))
    fixed = FixedData(X, rows, ridge or Ridge(X, np.arange(len(X))), covariates, folds)
    censoring = np.zeros(Y.shape) if censoring is None else censoring
    latents = [Latent.of(*pair, rng) for pair in zip(Y.T, censoring.T, strict=True)]
    strong = [_select_stepwise(fixed, latent.values) for latent in latents]
    genes = np.unique(np.concatenate([chosen for chosen, _ in strong]))
    coef, polygenic_effects = np.zeros((len(latents), len(genes), 1)), []
    for column, (chosen, effects) in enumerate(strong):
        coef[column, np.searchsorted(genes, chosen), 0] = effects
        rest = latents[column].values - X[:, chosen] @ effects
        polygenic_effects.append(Polygenic.of(fixed, rest))
    theta = Parameters(np.ones(1), np.zeros((len(coef), 1)), coef, np.eye(len(coef)))
    state = _fit_error_tails(State(fixed, latents, polygenic_effects, genes, theta, np.inf))
    return _backfit(state)


def _select_stepwise(fixed: FixedData, y: Floats) -> tuple[Indices, Floats]:
    """The genes that the mixed model selects, and their effects.

    The EM alone would miss one that the polygenic effect has absorbed through correlated genes.
    """
    chosen, effects, rows = np.empty(0, np.intp), np.empty(0), ~np.isnan(y)
    if fixed.X.shape[1] <= most_genes(rows.sum()):  # A polygenic effect of so few would take all.
        chosen, given = np.arange(fixed.X.shape[1]), fixed.X[rows]
        effects = np.linalg.lstsq(given - given.mean(axis=0), y[rows])[0]
    for _ in range(_ROUNDS):
        smoother = fixed.ridge.tuned(y - fixed.X[:, chosen] @ effects, folds=fixed.folds)
        before = chosen
        chosen, found = MixedModel(smoother, fixed.covariates, exact=False).select(y, chosen)
        effects = found.effects
        if np.array_equal(before, chosen):
            break
    return chosen, effects


def fit_mixture(start: State, components: int, n_init: int, rng: np.random.Generator) -> State:
    """The fit with so many components, from the fit with one."""
    if components == 1:
        return start

    def search_and_backfit(state: State) -> State:
        state = _screen_genes(state)
        state = _search_mixture(state, components, n_init, rng)
        return _backfit(state)

    best = search_and_backfit(start)
    plain = _search_mixture(_screen_genes(_without_nuisance(start)), components, n_init, rng)
    if plain.bic < best.bic + _NEAR or start.polygenic_share > _MOSTLY_POLYGENIC:
        best = min(best, _backfit(plain), key=lambda state: state.bic)
    worse = best.unexplained > _WORSE_FORECAST * start.unexplained
    if worse and best.bic > start.bic - _CLEAR_GAIN * len(start.fixed.rows):
        # The components have become levels of the response, at the expense of the forecast.
        best = search_and_backfit(replace(start, intercepts=SHARED_INTERCEPT))
    # Given the mixture, the polygenic effect and the screen are better: search again.
    for _ in range(_SEARCHES - 1):
        if not best.support.any() or best.bic > start.bic:
            break
        again = _search_mixture(best, components, n_init, rng)
        if again.bic > best.bic - _BIC_GAIN:
            break
        best = _backfit(again)
    return best


def use_blend(state: State, rng: np.random.Generator) -> State:
    """For forecasts: replace each polygenic effect by a stack of ridge and lasso, and drop tissue.

    Where a few genes are selected, others usually fall just short, and ridge shrinks those too far.
    """
    fixed, polygenic_effects = state.fixed, []
    folds = fixed.folds or random_folds(len(fixed.X), STACK_FOLDS, rng)
    for polygenic in state.polygenic_effects:
        working, mean = polygenic.working, float(np.nanmean(polygenic.working))
        values, coef, *_ = fit_stack(fixed.ridge, working - mean, folds, bool(fixed.folds), rng)
        fit = RidgeFit(mean, coef, working - mean - values)
        polygenic_effects.append(
            replace(polygenic, dense=mean + values, adjustment=np.zeros_like(values), blend=fit)
        )
    state = _fit_error_tails(replace(state, polygenic_effects=polygenic_effects))
    return _finish(state)


def _without_nuisance(state: State) -> State:
    """The plain mixture of regressions: no polygenic effect and no link.

    Fitted with one component, those two can absorb a mixture.
    """
    nothing = np.zeros(len(state.fixed.X))
    return replace(
        state,
        latents=[replace(a, transform=a.transform.interpolated(0.0, a.y)) for a in state.latents],
        polygenic_effects=[
            replace(b, dense=nothing, adjustment=nothing) for b in state.polygenic_effects
        ],
    )


def _tune(problem: Problem, start: Parameters) -> tuning.Choice:
    # One regression gets the lasso. A mixture gets the adaptive group lasso, which None asks for.
    unit_weights = np.ones((*start.coef.shape[:2], 1)) if problem.components == 1 else None
    return tuning.by_refitted_bic(problem, start, unit_weights)


def _search_mixture(state: State, components: int, n_init: int, rng: np.random.Generator) -> State:
    problem = replace(state.problem, components=components)
    # Genes that differ between components often lead the polygenic effect, and not its residuals.
    leading = [np.isin(state.genes, polygenic.leading) for polygenic in state.polygenic_effects]
    found = starts.search(
        problem, n_init, rng, np.array(leading) | state.support[:, :, 0], _CHAIN_LENGTH
    )
    return replace(state, theta=tuning.best_from(problem, found, _tune).refit)


def _backfit(state: State) -> State:
    for _ in range(_ROUNDS):
        for _ in range(_STEPS):
            state = _update_nuisance(state)
            state = _fit_error_tails(state)
        state = _screen_genes(state)
        before = state.support
        state = replace(state, theta=_tune(state.problem, state.theta).refit)
        if np.array_equal(before, state.support):
            break
    return _finish(state)


def _finish(state: State) -> State:
    """Run the EM to convergence, and put the largest component first."""
    fit = state.problem.run_on(state.support, state.theta, _FINAL_ITERATIONS, _TOL / 10)
    weights, intercept, coef, covariance = fit.theta
    order = np.lexsort((intercept[0], -weights))
    theta = Parameters(weights[order], intercept.take(order, 1), coef.take(order, 2), covariance)
    return replace(state, theta=theta, converged=fit.converged)


def _fit_error_tails(state: State) -> State:
    """EM on the genes in use, with the tails that the BIC prefers."""
    problem, bic_penalty = state.problem, np.log(len(state.fixed.rows))
    fits = {
        df: replace(problem, data=problem.data._replace(df=df)).run_on(
            state.support, state.theta, _ITERATIONS, _TOL
        )
        for df in _DEGREES_OF_FREEDOM
    }
    n = problem.shape[0]
    df = max(fits, key=lambda df: 2 * n * fits[df].log_likelihood - bic_penalty * np.isfinite(df))
    return replace(state, theta=fits[df].theta, df=df)


def _update_nuisance(state: State) -> State:
    """Refit the polygenic effects and links, and redraw censored values, given the mixture."""
    # The E-step's weights: each responsibility times the t distribution's precision factor.
    robust_weights = state.on_all_rows(state.fit.robust_weights) + 1e-12
    fixed, theta, latents, polygenic_effects = state.fixed, state.theta.copy(), [], []
    for column, latent in enumerate(state.latents):
        errors, working = state.errors(column), state.working(column)
        # Move the selected genes' GLS effects from the ridge term to the sparse term. The two are
        # nearly collinear, and plain backfitting would converge slowly.
        used, moved = state.support[column, :, 0], np.zeros(len(working))
        if used.any():
            model = MixedModel(
                state.polygenic_effects[column].smoother, fixed.covariates, exact=False
            )
            effects = model.effects(working, state.genes[used])
            theta.coef[column, used] += effects[:, None]
            moved = fixed.X[:, state.genes[used]] @ effects
        polygenic = Polygenic.of(
            fixed, working - moved, state.polygenic_effects[column].smoother.penalty_index
        )
        shift = polygenic.dense + polygenic.adjustment + moved - state.offsets[column]
        errors = replace(errors, centres=errors.centres + shift)
        expected = np.sum(robust_weights * errors.centres, axis=0) / robust_weights.sum(axis=0)
        latent = latent.refit_transform(expected, robust_weights.sum(axis=0) / errors.scale**2)
        latents.append(latent.redraw_censored(errors))
        polygenic_effects.append(polygenic)
    return replace(state, latents=latents, polygenic_effects=polygenic_effects, theta=theta)


def _screen_genes(state: State) -> State:
    """Keep the genes in use, and those with the largest score statistics for mean and variance.

    A gene that acts in one subgroup correlates with that component's residuals. Before there are
    components, its absolute value correlates with the absolute residuals.
    """
    fixed, fit, kept = state.fixed, state.fit, [state.genes[state.support.any(axis=(0, 2))]]
    measured = ~state.problem.data.missing.T
    for column, observed in enumerate(measured):
        residuals = fit.residuals[:, column] * observed
        kept.append(state.polygenic_effects[column].leading)
        gradients = (
            state.on_all_rows(fit.robust_weights * residuals).astype(np.float32)
            @ fixed.ridge.float32.T
        )
        by_mean = np.sum(gradients**2 / (fit.robust_weights @ observed + 1)[:, None], axis=0)
        size = np.sum(fit.responsibilities * np.abs(residuals), axis=0)
        size = state.on_all_rows((size - size[observed].mean()) * observed).astype(np.float32)
        for score, count in (
            (by_mean, _BY_MEAN),
            (fixed.ridge.absolute_deviations @ size, _BY_VARIANCE),
        ):
            kept.append(np.flatnonzero(largest(score, count)))
    genes = np.unique(np.concatenate(kept))
    coef = np.zeros((len(measured), len(genes), len(state.theta.weights)))
    coef[:, np.searchsorted(genes, kept[0])] = state.theta.coef[:, state.support.any(axis=(0, 2))]
    return replace(state, genes=genes, theta=state.theta._replace(coef=coef))
