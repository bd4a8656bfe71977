"""Single genes beside a dense background, as in a linear mixed model.

Ridge is the mixed model in which every gene has a small random effect. Its residuals therefore
give generalised least squares, and the score test, for the fixed effect of a gene.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from pemix.models.shared.arrays import Floats, Indices
from pemix.models.shared.ridge import Smoother

_TWIN = 1e-4  # With less of its information left than this, a gene repeats the chosen ones.
_LEVEL = 0.05  # The chance that forward selection takes any gene of no effect.
_SAMPLES_PER_GENE, _MOST_GENES = 10, 30


class Association(NamedTuple):
    z: Floats  # Of each gene given the chosen ones; of a chosen one, given the others.
    effects: Floats  # Of the chosen genes.
    residuals: Floats  # On the ridge's rows.


def associate(smoother: Smoother, y: Floats, chosen: Indices, information: Floats) -> Association:
    """``information`` is the smoother's `gene_information`, or close to it."""
    X = smoother.ridge.X
    filtered = np.zeros((1 + len(chosen), len(X)))
    filtered[:, smoother.ridge.rows] = [smoother.residuals(v) for v in (y, *X[:, chosen].T)]
    products = filtered @ X
    inverse = np.linalg.pinv(products[1:, chosen])
    effects = inverse @ products[0, chosen]
    residuals = filtered[0] - effects @ filtered[1:]
    freedom = max(smoother.seen.sum() - len(chosen) - 1, 1)
    variance = max(float(residuals @ np.nan_to_num(y)) / freedom, 1e-300)

    left = information - np.sum(products[1:] * (inverse @ products[1:]), axis=0)
    left[left <= _TWIN * np.maximum(information, 1e-6)] = np.inf
    z = (products[0] - effects @ products[1:]) / np.sqrt(left)
    z[chosen] = effects / np.sqrt(np.diag(inverse) + 1e-300)
    return Association(z / np.sqrt(variance), effects, residuals[smoother.ridge.rows])


def select(
    smoother: Smoother, y: Floats, chosen: Indices, information: Floats
) -> tuple[Indices, Association]:
    """Add to ``chosen`` the best gene, or drop the worst, until only significant ones are in."""
    bar = -ndtri(_LEVEL / 2 / len(information))
    room = min(smoother.seen.sum() // _SAMPLES_PER_GENE, _MOST_GENES)
    found = associate(smoother, y, chosen, information)
    for _ in range(2 * _MOST_GENES):
        sizes = np.abs(found.z)
        inside, sizes[chosen] = sizes[chosen], 0.0
        if sizes.max() > bar and len(chosen) < room:
            chosen = np.append(chosen, sizes.round(6).argmax())
        elif inside.min(initial=np.inf) < 0.9 * bar:  # The margin keeps it from going in circles.
            chosen = np.delete(chosen, inside.argmin())
        else:
            break
        found = associate(smoother, y, chosen, information)
    return chosen, found
