"""A random walk over memberships, genes and slopes, for one response and no intercept.

EM stops at the first summit, where each component has bent to the samples that it happens to
hold. Drawing everything from its conditional distribution, under a spike-and-slab prior, lets
components trade samples and take up genes that act in one of them only.
"""

from typing import NamedTuple

import numpy as np

from pemix.models.penalised_em.kernels.primitives import (
    add_multiple,
    exp_of_negative,
    fill,
    inner,
    kernel,
    subroutine,
)
from pemix.models.shared.arrays import Floats, Indices

TRIED = 10  # Unused genes that a sweep offers a place: the best of the last scan.
_SCAN_INTERVAL = 5
_IMAGINED = 2.0  # Samples in each component, so that none dies.


class Walker(NamedTuple):
    coef: Floats  # (p, K)
    weights: Floats  # (K,)
    state: Floats  # The error variance, and the merit.


class Draws(NamedTuple):
    """The random numbers of some sweeps. A sweep visits no more genes than it has draws for."""

    labels: Floats  # (sweeps, n), uniform
    genes: Floats  # (sweeps, visits), logistic, plus the prior log odds of a gene's use
    slopes: Floats  # (sweeps, visits, K), normal


@kernel
def walk(
    genes: Floats,
    samples: Floats,
    y: Floats,
    now: Walker,
    best: Walker,
    draws: Draws,
    price: float,
    heat: float,
) -> None:
    """Move ``now`` on, and keep in ``best`` the state of the highest merit.

    ``genes`` is (p, n) and ``samples`` its transpose. Merit is twice the log-likelihood less
    ``price`` for each gene.
    """
    (p, n), components = genes.shape, len(now.weights)
    residuals, joint = np.empty((components, n)), np.empty((components, n))
    labels, errors = np.empty(n, np.intp), np.empty(n)
    visits, used = np.empty(draws.genes.shape[1], np.intp), np.empty(p, np.intp)
    pulls, scores, sums = np.empty((components, p)), np.empty(p), np.empty((2, components))
    count = 0
    for t in range(len(draws.labels)):
        size, squares = _residuals(genes, y, now.coef, residuals, used)
        variance, slab = now.state[0], (squares + 0.2) / (size * components + 2)
        now.state[1] = _deviance(residuals, now, joint) - price * size
        if now.state[1] > best.state[1]:
            _copy(now, best)
        _draw_labels(joint, residuals, draws.labels[t], labels, errors, now.weights)
        if t % _SCAN_INTERVAL == 0:
            _scan(samples, labels, errors, now.weights, variance / slab, pulls, scores)
            count = _shortlist(scores, used[:size], visits)
        for m in range(count):
            j = visits[m]
            _draw_gene(
                genes[j],
                labels,
                errors,
                now.coef[j],
                variance,
                slab,
                draws.genes[t, m],
                draws.slopes[t, m],
                sums,
            )
        now.state[0] = heat * inner((errors, errors)) / n + 1e-9


@subroutine
def _residuals(
    genes: Floats, y: Floats, coef: Floats, residuals: Floats, used: Indices
) -> tuple[int, float]:
    """Also list the genes in use; return their number and their slopes' sum of squares."""
    size, squares = 0, 0.0
    for k in range(len(residuals)):
        fill(residuals[k], 0.0)
        add_multiple(residuals[k], 1.0, y)
    for j in range(len(coef)):
        if coef[j, 0] != 0:
            used[size] = j
            size += 1
            for k in range(len(residuals)):
                squares += coef[j, k] ** 2
                add_multiple(residuals[k], -coef[j, k], genes[j])
    return size, squares


@subroutine
def _deviance(residuals: Floats, now: Walker, joint: Floats) -> float:
    """Twice the log-likelihood, up to a constant. ``joint`` receives cumulative densities."""
    components, n = residuals.shape
    rate = -0.5 / now.state[0]
    for k in range(components):
        weight = now.weights[k]
        for i in range(n):
            joint[k, i] = weight * (exp_of_negative(rate * residuals[k, i] ** 2) + 1e-20)
        if k:
            add_multiple(joint[k], 1.0, joint[k - 1])
    total, product = 0.0, 1.0
    for i in range(n):
        product *= joint[components - 1, i]
        if product < 1e-250:
            total, product = total + np.log(product), 1.0
    return 2 * (total + np.log(product)) - n * np.log(now.state[0])


@subroutine
def _copy(source: Walker, target: Walker) -> None:
    for k in range(len(source.weights)):
        target.weights[k] = source.weights[k]
        for j in range(len(source.coef)):
            target.coef[j, k] = source.coef[j, k]
    target.state[0], target.state[1] = source.state[0], source.state[1]


@subroutine
def _draw_labels(
    joint: Floats,
    residuals: Floats,
    draws: Floats,
    labels: Indices,
    errors: Floats,
    weights: Floats,
) -> None:
    components, n = joint.shape
    share = 1 / (n + _IMAGINED * components)
    fill(weights, _IMAGINED * share)
    for i in range(n):
        label, bar = 0, draws[i] * joint[components - 1, i]
        for k in range(components - 1):
            label += joint[k, i] < bar
        labels[i], errors[i] = label, residuals[label, i]
        weights[label] += share


@subroutine
def _scan(
    samples: Floats,
    labels: Indices,
    errors: Floats,
    weights: Floats,
    ridge: float,
    pulls: Floats,
    scores: Floats,
) -> None:
    """Screen all genes within the components."""
    for k in range(len(weights)):
        fill(pulls[k], 0.0)
    for i in range(len(labels)):
        add_multiple(pulls[labels[i]], errors[i], samples[i])
    fill(scores, 0.0)
    for k in range(len(weights)):
        factor = 1 / (len(labels) * weights[k] + ridge)
        for j in range(len(scores)):
            scores[j] += factor * pulls[k, j] ** 2


@subroutine
def _shortlist(scores: Floats, used: Indices, visits: Indices) -> int:
    """The genes in use, then the best of the others; return how many those are."""
    count = min(len(used) + TRIED, len(visits), len(scores))
    for m in range(count):
        best = used[m] if m < len(used) else 0
        for j in range(len(scores) if m >= len(used) else 0):
            best = j if scores[j] > scores[best] else best
        visits[m], scores[best] = best, -1.0
    return count


@subroutine
def _draw_gene(
    gene: Floats,
    labels: Indices,
    errors: Floats,
    coef: Floats,
    variance: float,
    slab: float,
    odds: float,
    noise: Floats,
    sums: Floats,
) -> None:
    """Draw whether the gene is used, with its slopes integrated out, and then the slopes."""
    pull, precision = sums[0], sums[1]
    fill(pull, 0.0)
    fill(precision, 0.0)
    for i in range(len(gene)):
        pull[labels[i]] += gene[i] * errors[i]
        precision[labels[i]] += gene[i] ** 2
    for k in range(len(coef)):
        pull[k] = (pull[k] + precision[k] * coef[k]) / variance
        precision[k] = precision[k] / variance + 1 / slab
        odds += (pull[k] ** 2 / precision[k] - np.log(precision[k] * slab)) / 2
    if odds < 0 and coef[0] == 0:
        return
    for k in range(len(coef)):
        slope = pull[k] / precision[k] + noise[k] / np.sqrt(precision[k]) if odds >= 0 else 0.0
        pull[k], coef[k] = slope - coef[k], slope
    for i in range(len(gene)):
        errors[i] -= pull[labels[i]] * gene[i]
