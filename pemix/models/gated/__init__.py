"""The gated mixture: scores from all genes, then a small mixture of experts on them."""

from typing import Any

import pemix


def __getattr__(name: str) -> Any:
    """Pickles of version 0.1.0 look for the estimator here."""
    if name != "GatedMixtureRegression":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(pemix, name)
