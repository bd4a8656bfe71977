"""A linear model of a few genes, by preconditioning.

Genes are picked by forward selection, not on the noisy response but on the fitted values of a model
of all genes. Their weights are fitted to those values too, and so inherit that model's shrinkage.

References
----------
Paul, Bair, Hastie and Tibshirani (2008). "Preconditioning" for feature selection and regression in
high-dimensional problems. Annals of Statistics 36, 1595-1618.
"""

import numpy as np

from pemix.models.shared.arrays import Floats, Floats32


def forward_selection(genes: Floats32, target: Floats, count: int) -> list[int]:
    """The rows of centred ``genes`` that in turn take most off the squared error."""
    left, lengths = target.astype(np.float32), np.vecdot(genes, genes)
    products, spare, chosen = genes @ left, lengths.copy(), list[int]()
    directions = np.empty((0, len(left)), np.float32)
    for _ in range(min(count, len(left) - 2)):
        gains = products**2 / np.where(spare > 1e-3 * lengths, spare, np.inf)
        if not gains.max() > 1e-7 * (left @ left):
            break
        chosen.append(int(gains.argmax()))
        direction = genes[chosen[-1]] - (directions @ genes[chosen[-1]]) @ directions
        directions = np.vstack([directions, direction := direction / np.linalg.norm(direction)])
        along = genes @ direction
        products -= along * (direction @ left)
        spare -= along**2
    return chosen
