"""The simulation studies: what each draws, fits and measures on one replicate."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from pemix.files import digest
from pemix.models.penalised_em.tensor_start import tensor_start
from pemix.models.shared.arrays import Floats
from pemix.simulation import designs
from pemix.simulation.designs import Simulated
from pemix.simulation.fits import METHODS, Estimate, em, fit_mixture
from pemix.simulation.metrics import best_order

Row = dict[str, Any]
# What tells a fit from the others on its data set, and how to make and measure it.
Trials = Iterator[tuple[Row, Callable[[], Row]]]

_ITERATIONS = (0, 1, 2, 3, 4, 6, 8, 10, 15, 20)  # The paper stops at 20.


def run_batch(task: dict[str, Any], seed: int) -> pd.DataFrame:
    """A row for each fit of a task from `plan.studies`. ``failure`` is empty unless it raised."""
    study, rows = task["study"], []
    draw, trials = _STUDIES[study]
    for design in task["designs"]:
        for replicate in task["replicates"]:
            rng = np.random.default_rng(int(digest([seed, study, design, replicate]), 16))
            data = draw(rng=rng, **design)
            place = {"study": study, **design, "replicate": replicate}
            for labels, measure in trials(data, int(rng.integers(2**31)), **task["options"]):
                rows.append(place | labels | _attempt(measure))
    return pd.DataFrame(rows)


def _attempt(measure: Callable[[], Row]) -> Row:
    try:
        measures = measure()
        if not np.isfinite(list(measures.values())).all():
            raise FloatingPointError("the estimate is not finite")
    except Exception as error:  # One fit must not cost the batch. The report lists it.
        return {"failure": f"{type(error).__name__}: {error}"}
    return measures | {"failure": ""}


def _named(model: str, rng: np.random.Generator, **size: int) -> Simulated:
    if model == "single":
        return designs.no_mixture(rng, **size)
    return designs.paper_model(model, rng, **size)


def _measure(method: Callable[..., Estimate], data: Simulated, seed: int, **options: Any) -> Row:
    return method(data, seed, **options).measures(data)


def _compare(methods: Iterable[str], data: Simulated, seed: int) -> Trials:
    for name in methods:
        yield {"method": name}, partial(_measure, METHODS[name], data, seed)


def _variance(data: Simulated, seed: int, assumed: list[float]) -> Trials:
    for variance in assumed:
        labels = {"method": "pem", "assumed": variance}
        yield labels, partial(_measure, em, data, seed, covariance=variance)


def _responses(data: Simulated, seed: int) -> Trials:
    together = cache(lambda: em(data, seed))

    def jointly(r: int) -> Row:
        estimate = together()
        difference = estimate.coef[best_order(data.coef, estimate.coef)] - data.coef
        return estimate.measures(data) | {"coef_error": float(np.linalg.norm(difference[:, r]))}

    for r in range(data.y.shape[1]):
        alone = replace(data, y=data.y[:, r], coef=data.coef[:, r])
        yield {"method": "mmlr", "response": r + 1}, partial(jointly, r)
        yield {"method": "mlr", "response": r + 1}, partial(_measure, em, alone, seed)


def _iterations(data: Simulated, seed: int) -> Trials:
    """Algorithm 1 at one lambda and the true variance, from a good start and from a rough one."""
    rng = np.random.default_rng(seed)
    alpha = cache(lambda: fit_mixture(data, seed, adaptive=False, covariance=1.0).alpha_)
    nudge = rng.standard_normal(data.coef.shape) * (data.coef != 0)
    nudge *= np.linalg.norm(data.coef[1] - data.coef[0]) / np.linalg.norm(nudge, axis=1)[:, None]
    starts: dict[str, Callable[[], Floats]] = {
        "near": lambda: data.coef + nudge / 2,
        "tensor": cache(lambda: tensor_start(data.X, data.y, len(data.coef), rng)[1]),
    }

    @cache
    def after(start: str, steps: int, tol: float = 0.0) -> Floats:
        if steps == 0:
            return starts[start]()
        options = {"alpha": alpha(), "covariance": 1.0, "init": starts[start]()}
        return fit_mixture(data, seed, max_iter=steps, tol=tol, **options).coef_

    def distances(start: str, steps: int) -> Row:
        coef, ends = after(start, steps), {"coef_error": data.coef}
        ends["distance_to_limit"] = after(start, 2000, 1e-15)
        return {
            name: float(np.linalg.norm(coef[best_order(end, coef)] - end))
            for name, end in ends.items()
        }

    for start in starts:
        for steps in _ITERATIONS:
            labels = {"method": "pem_plain", "start": start, "iteration": steps}
            yield labels, partial(distances, start, steps)


def _components(data: Simulated, seed: int, largest: int) -> Trials:
    def score(k: int) -> Row:
        model = fit_mixture(data, seed, n_components=k)
        return {"bic": model.bic_, "converged": bool(model.converged_)}

    for k in range(1, largest + 1):
        yield {"method": "pem", "true_k": len(data.weights), "k": k}, partial(score, k)


_STUDIES: dict[str, tuple[Callable[..., Simulated], Callable[..., Trials]]] = {
    "accuracy": (_named, partial(_compare, METHODS)),
    "variance": (designs.separated, _variance),
    "responses": (designs.two_responses, _responses),
    "rate": (_named, partial(_compare, ["oracle", "psem", "pem"])),
    "iterations": (_named, _iterations),
    "components": (_named, _components),
}
