"""The effect of each marker on a response, one at a time: ``y = covariates + b x + error``.

The estimate is that of least squares. Its own standard error fails for a skewed response, and the
sandwich fails for a marker with few carriers, so the wider of their two intervals is taken. The
sandwich is HC3, on degrees of freedom that fall with the marker's kurtosis, after Satterthwaite.

Censored values are replaced by their expectations under a Tobit model of the covariates, which
makes the test a score test. The strongest markers' effects come from Tobit models of their own.

References
----------
MacKinnon and White (1985). Some heteroskedasticity-consistent covariance matrix estimators with
improved finite sample properties. Journal of Econometrics 29, 305-325.
Olsen (1978). Note on the uniqueness of the maximum likelihood estimator for the Tobit model.
Econometrica 46, 1211-1215.
"""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, stdtr, stdtrit

from pemix.models.shared.arrays import Floats, Indices, Mask, leading
from pemix.models.shared.covariates import basis, residuals

FEWEST_CARRIERS = 3  # And as many who are none.
_FEWEST_DF = 5
_BLOCK = 64  # Markers at a time, which keeps them in the CPU's cache.
_PATTERNS = 30  # Of missing values. The markers of rarer ones get their mean where missing.
_REFITTED = 50


class Effects(NamedTuple):
    """An entry for each marker, NaN where it cannot be tested."""

    samples: Floats
    carriers: Floats  # NaN unless the marker is binary.
    effect: Floats  # Carriers less the others, or else per standard deviation.
    lower: Floats
    upper: Floats
    p_value: Floats
    spread: Floats  # The response's standard deviation.


def associate(
    markers: Floats, binary: Mask, y: Floats, censoring: Floats, covariates: Floats
) -> Effects:
    """``markers`` is (p, n). A sample without the response, or without a marker, is left out."""
    found, measured = np.full((len(Effects._fields), len(markers)), np.nan), ~np.isnan(y)
    lacking = np.flatnonzero(np.isnan(markers.sum(axis=1)))
    patterns = {int(at): (np.isnan(markers[at]) & measured).tobytes() for at in lacking}
    groups = [(np.setdiff1d(np.arange(len(markers)), lacking), measured)]
    for pattern, _ in Counter(patterns.values()).most_common(_PATTERNS):
        alike = [at for at in list(patterns) if patterns[at] == pattern and patterns.pop(at)]
        groups.append((np.array(alike), measured & ~np.frombuffer(pattern, bool)))
    groups.append((np.array(list(patterns), int), measured))
    for own, rows in groups:
        if len(own) and rows.sum() > _FEWEST_DF:
            take, span = partial(_take, markers, own, rows), basis(covariates[rows])
            found[:, own] = _of_rows(take, binary[own], y[rows], censoring[rows], span)
    return Effects(*found)


def _take(markers: Floats, own: Indices, rows: Mask, part: slice | Indices) -> Floats:
    X = markers[own[part]].compress(rows, axis=1)
    if np.isnan(X.sum()):
        known = ~np.isnan(X)
        X = np.where(known, X, (np.nansum(X, axis=1) / known.sum(axis=1).clip(min=1))[:, None])
    return X


def _of_rows(
    take: Callable[[slice | Indices], Floats],
    binary: Mask,
    y: Floats,
    censoring: Floats,
    span: Floats,
) -> Floats:
    n, df = len(y), len(y) - span.shape[1] - 1
    found = np.full((len(Effects._fields), len(binary)), np.nan)
    found[0] = n
    if df < _FEWEST_DF or censoring.all() or not np.ptp(y):
        return found
    working, information = _expected(y, censoring, span) if censoring.any() else (y, 1.0)
    left, room = residuals(working, span), 1 - np.sum(span**2, axis=1)
    blocks = (take(slice(start, start + _BLOCK)) for start in range(0, len(binary), _BLOCK))
    with np.errstate(divide="ignore", invalid="ignore"):
        spread, slope, plain, robust, own_df = np.hstack(
            [_least_squares(block, left, span, room, df) for block in blocks]
        )
        p_value = 2 * np.maximum(
            stdtr(df, -abs(slope) / plain), stdtr(own_df, -abs(slope) / robust)
        )
    quantiles = stdtrit(grid := np.geomspace(1, df, 60), 0.975)  # For each, it would be slow.
    margin = np.maximum(quantiles[-1] * plain, np.interp(own_df, grid, quantiles) * robust)
    carriers = np.full(len(binary), np.nan)
    carriers[binary] = np.sum(take(np.flatnonzero(binary)) > 0.5, axis=1)
    tested = np.isfinite(margin) & ~(np.minimum(carriers, n - carriers) < FEWEST_CARRIERS)
    slope, margin = slope / information, margin / information
    for at in leading(np.where(tested, -p_value, -2), _REFITTED) if censoring.any() else ():
        if tested[at] and slope[at]:
            [x] = take(slice(at, at + 1))
            design = np.column_stack([span * np.sqrt(n), (x - x.mean()) / spread[at]])
            exact = _tobit(y, censoring, design)[0][-1] / spread[at]
            slope[at], margin[at] = exact, margin[at] * max(1.0, abs(exact / slope[at]))
    unit, found[1] = np.where(binary, 1.0, spread), carriers
    values = [slope * unit, (slope - margin) * unit, (slope + margin) * unit, p_value]
    found[2:6], found[6] = np.where(tested, values, np.nan), working.std(ddof=1)
    return found


def _least_squares(X: Floats, y: Floats, span: Floats, room: Floats, df: int) -> Floats:
    """Each row's standard deviation; its slope, with both standard errors; and the second's
    degrees of freedom. ``room`` is 1 less each sample's leverage from the covariates."""
    X -= X.mean(axis=1, keepdims=True)
    total = np.vecdot(X, X)
    X -= X @ span @ span.T
    shares = X * X
    squares = shares.sum(axis=1)
    squares[squares <= 1e-10 * total] = np.nan  # The covariates determine it.
    slope = X @ y / squares
    shares /= squares[:, None]
    X *= -slope[:, None]
    X += y  # The errors,
    X /= np.maximum(room - shares, 1e-9)  # and now those of each sample when it is left out.
    X *= X
    plain = np.sqrt(np.maximum(y @ y / squares - slope**2, 0) / df)
    robust = np.sqrt(np.vecdot(shares, X) / squares)
    # It is the number of samples for a normal gene, and thrice that of a rare marker's carriers.
    effective = np.clip(3 / np.vecdot(shares, shares), 1, df)
    return np.array([np.sqrt(total / (len(y) - 1)), slope, plain, robust, effective])


def _hazard(margins: Floats) -> Floats:
    return np.asarray(np.exp(-(margins**2) / 2 - log_ndtr(margins)) / np.sqrt(2 * np.pi))


def _expected(y: Floats, censoring: Floats, span: Floats) -> tuple[Floats, float]:
    """Each value's expectation, and the share of the information that censoring leaves."""
    coef, scale = _tobit(y, censoring, design := span * np.sqrt(len(y)))
    hazard = _hazard(margins := censoring * (design @ coef - y) / scale)
    expected = np.where(censoring != 0, design @ coef + censoring * scale * hazard, y)
    return expected, float(np.where(censoring != 0, hazard * (hazard + margins), 1).mean())


def _tobit(y: Floats, censoring: Floats, design: Floats) -> tuple[Floats, float]:
    """The coefficients and the errors' scale, by Newton's method in Olsen's parameters.

    A slight ridge keeps the effect of a group finite if all of it is censored.
    """
    centre, unit, exact = y.mean(), y.std(), censoring == 0
    A = np.column_stack([design, -(y - centre) / unit])
    theta, ridge = np.r_[np.zeros(design.shape[1]), 1.0], np.r_[np.full(design.shape[1], 0.05), 0]
    for _ in range(50):
        z = A @ theta
        hazard = _hazard(censoring * z)
        gradient = np.where(exact, -z, censoring * hazard) @ A - ridge * theta
        curvature = (A.T * np.where(exact, 1, hazard * (hazard + censoring * z))) @ A + np.diag(
            ridge
        )
        gradient[-1] += exact.sum() / theta[-1]
        curvature[-1, -1] += exact.sum() / theta[-1] ** 2
        step = np.linalg.solve(curvature, gradient)
        theta += step / max(1.0, -2 * step[-1] / theta[-1])  # The precision at most halves.
        if abs(step).max() < 1e-7:
            break
    coef = unit * theta[:-1] / theta[-1]
    return coef + np.linalg.lstsq(design, np.full(len(y), centre))[0], unit / theta[-1]
