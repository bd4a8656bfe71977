"""Drug-sensitivity analysis with mixtures of sparse linear regressions.

The names in ``__all__`` are the public API. The sub-packages are internal.
"""

import sys
from importlib import import_module
from typing import Any

from pemix._moved import Forwarder

__version__ = "0.4.0"

# Imported on first use, so that reading a config or asking for --help loads no numerical library.
_HOMES = {
    "MixtureRegression": "pemix.models.penalised_em.estimator",
    "GatedMixtureRegression": "pemix.models.gated.estimator",
    "RobustMixtureRegression": "pemix.models.robust.estimator",
    "subgroup_test": "pemix.models.inference.subgroups",
    "GLLiMRegression": "pemix.models.competitors.gllim",
    "TensorPowerRegression": "pemix.models.competitors.tensor_power",
    "CorrelationScreen": "pemix.models.shared.correlation_screen",
    "load_model": "pemix.saved.store",
    "read_cohort": "pemix.cohort.store",
    "PemixError": "pemix.errors",
    "PemixWarning": "pemix.errors",
}

__all__ = sorted(_HOMES)

sys.meta_path.append(Forwarder())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pemix' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
