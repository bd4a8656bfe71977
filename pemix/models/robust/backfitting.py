"""Fitting the parts in turn: the sparse mixture, the curves, and the dense background.

The mixture only ever sees the background of a sample as forecast without that sample.
"""

from dataclasses import replace

import numpy as np

from pemix.models.penalised_em import starts, tuning
from pemix.models.penalised_em.em_problem import Problem
from pemix.models.penalised_em.kernels.state import SHARED_INTERCEPT, Parameters
from pemix.models.robust.mixed_model import MixedModel
from pemix.models.robust.state import Background, Given, State
from pemix.models.shared.arrays import Floats, Indices, largest
from pemix.models.shared.gene_scores import SCORE_FOLDS, blended_score, random_folds
from pemix.models.shared.latent import Latent
from pemix.models.shared.ridge import Folds, Ridge, RidgeFit

_BY_MEAN, _BY_SPREAD = 100, 50  # Genes that screening keeps for each response.
_TAILS = (np.inf, 10.0, 4.0)  # Degrees of freedom.
_ROUNDS, _STEPS = 3, 2  # Rounds choose genes; steps within one keep them.
_SEARCHES = 3
_LEVELS_COST, _CLEAR = 1.03, 0.25  # A forecast this much worse needs this gain in BIC a sample.
_PATIENCE = 0.25  # Of the walk in each search: screening anew does much of its work.
_ITERATIONS, _FINAL_ITERATIONS, _TOL = 40, 500, 1e-4


def begin(
    X: Floats,
    Y: Floats,
    rng: np.random.Generator,
    sides: Floats | None = None,
    tissues: Indices | None = None,
    folds: Folds | None = None,
    shared: Ridge | None = None,
) -> State:
    """The one-component fit to standardised ``X``. ``sides`` marks censored values in ``Y``."""
    rows = np.flatnonzero(~np.isnan(Y).all(axis=1))
    given = Given(X, rows, shared or Ridge(X, np.arange(len(X))), tissues, folds)
    sides = np.zeros(Y.shape) if sides is None else sides
    latents = [Latent.of(*pair, rng) for pair in zip(Y.T, sides.T, strict=True)]
    strong = [_strong_genes(given, latent.values) for latent in latents]
    genes = np.unique(np.concatenate([chosen for chosen, _ in strong]))
    coef, backgrounds = np.zeros((len(latents), len(genes), 1)), []
    for column, (chosen, effects) in enumerate(strong):
        coef[column, np.searchsorted(genes, chosen), 0] = effects
        rest = latents[column].values - X[:, chosen] @ effects
        backgrounds.append(Background.of(given, rest))
    theta = Parameters(np.ones(1), np.zeros((len(coef), 1)), coef, np.eye(len(coef)))
    return _rounds(_settled(State(given, latents, backgrounds, genes, theta, np.inf)))


def _strong_genes(given: Given, y: Floats) -> tuple[Indices, Floats]:
    """The genes that stand out from the background, and their effects.

    The EM alone would miss one that the background has soaked up through its neighbours.
    """
    chosen, effects = np.empty(0, np.intp), np.empty(0)
    for _ in range(_ROUNDS):
        smoother = given.ridge.tuned(y - given.X[:, chosen] @ effects, folds=given.folds)
        before = chosen
        chosen, found = MixedModel(smoother, given.tissues, exact=False).select(y, chosen)
        effects = found.effects
        if np.array_equal(before, chosen):
            break
    return chosen, effects


def mixture(start: State, components: int, n_init: int, rng: np.random.Generator) -> State:
    """The fit with so many components, from the fit with one."""
    if components == 1:
        return start

    def fitted(state: State) -> State:
        return _rounds(_searched(_screened(state), components, n_init, rng))

    best = fitted(start)
    if start.background_share > 0.5:
        best = min(best, fitted(_bare(start)), key=lambda state: state.bic)
    if best.unexplained > _LEVELS_COST * start.unexplained and best.bic > start.bic - _CLEAR * len(
        start.given.rows
    ):
        # The components have become levels of the response, at the expense of the forecast.
        best = fitted(replace(start, intercepts=SHARED_INTERCEPT))
    # Once a mixture has cleaned the background and the screen, a fresh search sees further.
    for _ in range(_SEARCHES - 1):
        if not best.support.any() or best.bic > start.bic:
            break
        again = _searched(best, components, n_init, rng)
        if again.bic > best.bic - 2:
            break
        best = _rounds(again)
    return best


def blended(state: State, rng: np.random.Generator) -> State:
    """The fit with the blend of ridge and lasso as its backgrounds, and no tissue: for forecasts.

    Where a few genes stand out, others usually fall just short, and ridge spreads those too thin.
    """
    given, backgrounds = state.given, []
    folds = given.folds or random_folds(len(given.X), SCORE_FOLDS, rng)
    for background in state.backgrounds:
        working, level = background.working, float(np.nanmean(background.working))
        values, coef, *_ = blended_score(
            given.ridge, working - level, folds, bool(given.folds), rng
        )
        fit = RidgeFit(level, coef, working - level - values)
        backgrounds.append(replace(background, dense=level + values, tissue=0 * values, blend=fit))
    return _ordered(_settled(replace(state, backgrounds=backgrounds)))


def _bare(state: State) -> State:
    """The paper's model: no background and no transform.

    Fitted with one component, a strong background and a curve can hide a mixture between them.
    """
    nothing = np.zeros(len(state.given.X))
    return replace(
        state,
        latents=[replace(a, curve=a.curve.tempered(0.0, a.y)) for a in state.latents],
        backgrounds=[replace(b, dense=nothing, tissue=nothing) for b in state.backgrounds],
    )


def _tune(problem: Problem, start: Parameters) -> tuning.Choice:
    plain = np.ones((*start.coef.shape[:2], 1)) if problem.components == 1 else None
    return tuning.by_refitted_bic(problem, start, plain)


def _searched(state: State, components: int, n_init: int, rng: np.random.Generator) -> State:
    problem = replace(state.problem, components=components)
    # Genes that differ between components often lead the background, and not its residuals.
    leading = [np.isin(state.genes, background.leading) for background in state.backgrounds]
    found = starts.search(
        problem, n_init, rng, np.array(leading) | state.support[:, :, 0], _PATIENCE
    )
    return replace(state, theta=tuning.best_from(problem, found, _tune).judged)


def _rounds(state: State) -> State:
    for _ in range(_ROUNDS):
        for _ in range(_STEPS):
            state = _settled(_stepped(state))
        state = _screened(state)
        before, state = (
            state.support,
            replace(state, theta=_tune(state.problem, state.theta).judged),
        )
        if np.array_equal(before, state.support):
            break
    return _ordered(state)


def _ordered(state: State) -> State:
    """Run to the end, and with the largest component first."""
    fit = state.problem.run_on(state.support, state.theta, _FINAL_ITERATIONS, _TOL / 10)
    weights, intercept, coef, covariance = fit.theta
    order = np.lexsort((intercept[0], -weights))
    theta = Parameters(weights[order], intercept.take(order, 1), coef.take(order, 2), covariance)
    return replace(state, theta=theta, converged=fit.converged)


def _settled(state: State) -> State:
    """EM on the genes in use, with the tails that the BIC prefers."""
    problem, price = state.problem, np.log(len(state.given.rows))
    fits = {
        df: replace(problem, data=problem.data._replace(df=df)).run_on(
            state.support, state.theta, _ITERATIONS, _TOL
        )
        for df in _TAILS
    }
    n = problem.shape[0]
    df = max(fits, key=lambda df: 2 * n * fits[df].log_likelihood - price * np.isfinite(df))
    return replace(state, theta=fits[df].theta, df=df)


def _stepped(state: State) -> State:
    """New backgrounds, curves and censored values, given the mixture."""
    influence = state.on_all_rows(state.fit.influence) + 1e-12
    given, theta, latents, backgrounds = state.given, state.theta.copy(), [], []
    for column, latent in enumerate(state.latents):
        errors, working = state.errors(column), state.working(column)
        # The background gives up what the selected genes can say, or they would trade it slowly.
        used, moved = state.support[column, :, 0], np.zeros(len(working))
        if used.any():
            model = MixedModel(state.backgrounds[column].smoother, given.tissues, exact=False)
            effects = model.effects(working, state.genes[used])
            theta.coef[column, used] += effects[:, None]
            moved = given.X[:, state.genes[used]] @ effects
        background = Background.of(given, working - moved, state.backgrounds[column].smoother.level)
        shift = background.dense + background.tissue + moved - state.offsets[column]
        errors = replace(errors, centres=errors.centres + shift)
        targets = np.sum(influence * errors.centres, axis=0) / influence.sum(axis=0)
        latent = latent.refitted(targets, influence.sum(axis=0) / errors.scale**2)
        latents.append(latent.redrawn(errors))
        backgrounds.append(background)
    return replace(state, latents=latents, backgrounds=backgrounds, theta=theta)


def _screened(state: State) -> State:
    """The genes in use, those that go with a component's residuals, and with their size.

    A gene that acts in one subgroup shows in that component. Before there are components, it
    shows in the spread.
    """
    given, fit, kept = state.given, state.fit, [state.genes[state.support.any(axis=(0, 2))]]
    measured = ~state.problem.data.gaps.T
    for column, seen in enumerate(measured):
        residuals = fit.residuals[:, column] * seen
        kept.append(state.backgrounds[column].leading)
        pulls = (
            state.on_all_rows(fit.influence * residuals).astype(np.float32) @ given.ridge.rough.T
        )
        by_mean = np.sum(pulls**2 / (fit.influence @ seen + 1)[:, None], axis=0)
        size = np.sum(fit.responsibilities * np.abs(residuals), axis=0)
        size = state.on_all_rows((size - size[seen].mean()) * seen).astype(np.float32)
        for score, count in ((by_mean, _BY_MEAN), (given.sizes @ size, _BY_SPREAD)):
            kept.append(np.flatnonzero(largest(score, count)))
    genes = np.unique(np.concatenate(kept))
    coef = np.zeros((len(measured), len(genes), len(state.theta.weights)))
    coef[:, np.searchsorted(genes, kept[0])] = state.theta.coef[:, state.support.any(axis=(0, 2))]
    return replace(state, genes=genes, theta=state.theta._replace(coef=coef))
