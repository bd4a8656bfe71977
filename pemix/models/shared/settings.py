"""Checks of an estimator's settings. Each raises a ValueError that names the setting."""

from numbers import Integral, Real
from typing import Any

import numpy as np


class SettingError(ValueError, TypeError):
    """Both, like scikit-learn's own error for a bad parameter."""


def require(estimator: Any, name: str, holds: bool, what: str) -> None:
    if not holds:
        raise SettingError(
            f"The {name!r} parameter of {type(estimator).__name__} must be {what}. "
            f"Got {getattr(estimator, name)!r} instead."
        )


def is_one_of(value: Any, *words: str) -> bool:
    return isinstance(value, str) and value in words


def is_flag(value: Any) -> bool:
    return isinstance(value, bool | np.bool_)


def is_array(value: Any) -> bool:
    return np.ndim(value) > 0 or isinstance(value, np.ndarray)


def is_within(value: Any, low: float, high: float = np.inf) -> bool:
    """A number from ``low`` up to, but short of, ``high``."""
    return isinstance(value, Real) and low <= float(value) < high


def check_counts(estimator: Any, *names: str) -> None:
    for name in names:
        value = getattr(estimator, name)
        require(estimator, name, isinstance(value, Integral) and int(value) > 0, "an int above 0")


def check_em_settings(estimator: Any) -> None:
    """The settings that every mixture fitted by EM has."""
    check_counts(estimator, "n_components", "n_init", "max_iter")
    require(estimator, "tol", is_within(estimator.tol, 0), "a number of at least 0")
