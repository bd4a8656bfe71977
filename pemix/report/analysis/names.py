"""What the report calls methods and compounds."""

import pandas as pd

from pemix.evaluation.methods import METHODS
from pemix.report.analysis.run import ALL

_LABELS = {
    "mlr": "MLR",
    "mmlr": "MMLR",
    "robust_mlr": "Robust MLR",
    "robust_mmlr": "Robust MMLR",
    "psem": "PSEM",
    "hdem": "HDEM",
    "gllim": "GLLiM",
    "gated": "Gated mixture",
}


def label(method: str) -> str:
    return _LABELS.get(method, method.replace("_", " ").capitalize())


def compound_label(compound: str) -> str:
    return "All together" if compound == ALL else compound


def is_mixture(methods: pd.Series) -> pd.Series:
    return methods.isin([name for name, method in METHODS.items() if method.mixture])


def short(name: str, length: int = 24) -> str:
    """A name that fits a figure. Both ends stay, since names often differ only in one."""
    name = " ".join(name.split())
    tail = length // 3
    return name if len(name) <= length else f"{name[: length - tail - 1]}…{name[-tail:]}"
