"""Which compounds of a screen affect the same lines as a given one, as in NCI's COMPARE.

Some lines are sensitive to nearly everything, which makes all compounds alike. So general
sensitivity is taken out, with the covariates: the lines' mean response to the screen's compounds,
and the first principal component of those. The statistic is then a generalised correlation,
``x'P y / sqrt(x'P x y'P y)``, where P inverts the covariance

    I + kappa B B' / (n c)

of what is left of the n lines, and the c columns of B are all other compounds of both screens.
Missing values count as the mean, which shrinks a correlation that rests on few lines. The null
distribution is from permutations of the residuals of y (Kennedy's method), pooled over the screen's
compounds. If the screen's own correlations spread wider, it is widened to theirs.

References
----------
Paull and others (1989). Display and analysis of patterns of differential activity of drugs against
human tumor cell lines: development of mean graph and COMPARE algorithm. Journal of the National
Cancer Institute 81, 1088-1092.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, null_space, solve_triangular

from pemix.models.shared.arrays import Floats
from pemix.models.shared.covariates import basis, residuals

FEWEST_LINES = 10
_FEWEST_DF, _FEWEST_FOR_GENERAL = 5, 5  # Lines beyond the covariates, and compounds.
_KAPPA = 60.0  # Chosen on CTRP and gCSI against GDSC2, where 25 to 120 did alike.
_NULL_DRAWS, _FEWEST_PERMUTATIONS = 150_000, 200  # The first is over all the screen's compounds.
_MOST_PERMUTATIONS = 5000


class ProfileCorrelations(NamedTuple):
    correlation: Floats  # NaN with fewer than FEWEST_LINES.
    p_value: Floats  # One-sided, for a positive correlation.
    samples: np.ndarray


def profile_correlations(
    y: Floats, screen: Floats, others: Floats, covariates: Floats, rng: np.random.Generator
) -> ProfileCorrelations:
    """Of ``y`` with each column of ``screen``. ``others`` are the compounds measured beside ``y``.

    All are standard scores of the same lines, with NaN where not measured.
    """
    lines = ~np.isnan(y)
    y, screen, others = y[lines], screen[lines], others[lines]
    samples, centred = np.sum(~np.isnan(screen), axis=0), _centred(screen)
    tested = (samples >= FEWEST_LINES) & (np.abs(centred).sum(axis=0) > 1e-9)
    correlation, p_value = np.full((2, screen.shape[1]), np.nan)
    if tested.any():
        general = _general_sensitivity(screen[:, tested], centred[:, tested])
        span = basis(np.hstack([covariates[lines], general]))
        y = residuals(y, span)
        tested &= residuals(centred, span).any(axis=0) & (len(y) - span.shape[1] >= _FEWEST_DF)
    if tested.any() and y.any():
        contrasts = null_space(span.T).T
        background = contrasts @ np.hstack([centred, _centred(others)])
        covariance = _KAPPA / len(y) * background @ background.T / background.shape[1]
        root = cholesky(np.eye(len(contrasts)) + covariance, lower=True)
        whiten = solve_triangular(root, contrasts, lower=True)
        count = np.clip(_NULL_DRAWS // tested.sum(), _FEWEST_PERMUTATIONS, _MOST_PERMUTATIONS)
        responses = np.vstack([y, rng.permuted(np.tile(y, (count, 1)), axis=1)])
        found = _unit_rows(responses @ whiten.T) @ _unit_rows(centred[:, tested].T @ whiten.T).T
        null = np.sort(found[1:], axis=None)
        correlation[tested] = found[0]
        if tested.sum() >= _FEWEST_FOR_GENERAL:
            null *= max(1.0, np.median(np.abs(found[0])) / np.median(np.abs(null)))
        p_value[tested] = (1 + len(null) - np.searchsorted(null, found[0] - 1e-12)) / (
            1 + len(null)
        )
    return ProfileCorrelations(correlation, p_value, samples)


def _general_sensitivity(screen: Floats, centred: Floats) -> Floats:
    """Two estimates for each line, or none if the screen has so few compounds that they would
    take out much of each."""
    if screen.shape[1] < _FEWEST_FOR_GENERAL:
        return np.empty((len(screen), 0))
    mean = centred.sum(axis=1) / np.sum(~np.isnan(screen), axis=1).clip(min=1)
    filled = np.where(np.isnan(screen), mean[:, None], centred)
    return np.column_stack([mean, np.linalg.svd(filled, full_matrices=False)[0][:, 0]])


def _centred(values: Floats) -> Floats:
    counts = np.maximum(np.sum(~np.isnan(values), axis=0), 1)
    return np.nan_to_num(values - np.nansum(values, axis=0) / counts)


def _unit_rows(values: Floats) -> Floats:
    return values / np.linalg.norm(values, axis=1, keepdims=True)
