"""The table of pipeline methods. Each is a function ``(training, k) -> list[Part]``."""

from collections.abc import Iterable
from typing import NamedTuple


class Method(NamedTuple):
    module: str  # Holds a function named after the method; imported only when it is fitted.
    mixture: bool = False  # Fitted for every K.
    linear: bool = True  # Has gene weights, so it can be saved.
    settings: tuple[str, ...] = ()  # The config sections that change its fit.


METHODS = {
    "mean": Method(f"{__name__}.means"),
    "tissue_mean": Method(f"{__name__}.means", linear=False),
    "lasso": Method(f"{__name__}.baselines"),
    "elastic_net": Method(f"{__name__}.baselines"),
    "ridge": Method(f"{__name__}.baselines"),
    "blend": Method(f"{__name__}.baselines"),
    "forest": Method(f"{__name__}.baselines", linear=False),
    "mlr": Method(f"{__name__}.penalised", mixture=True, settings=("mixture",)),
    "mmlr": Method(f"{__name__}.penalised", mixture=True, settings=("mixture",)),
    "robust_mlr": Method(f"{__name__}.robust", mixture=True),
    "robust_mmlr": Method(f"{__name__}.robust", mixture=True),
    "psem": Method(f"{__name__}.penalised", mixture=True, settings=("mixture",)),
    "hdem": Method(f"{__name__}.penalised", mixture=True, settings=("mixture",)),
    "initial": Method(f"{__name__}.competitors", mixture=True),
    "gllim": Method(f"{__name__}.competitors", mixture=True, linear=False),
    "gated": Method(f"{__name__}.gating", mixture=True),
}

# A fixed order, because picking the final model by its test error would flatter that error.
SAVED_BY_PREFERENCE = tuple(
    dict.fromkeys(
        ["gated", "blend", "robust_mlr", "ridge", "elastic_net", "lasso", "mmlr"]
        + [name for name, method in METHODS.items() if method.linear and name != "mean"]
        + ["mean"]
    )
)


def grid(methods: Iterable[str], components: Iterable[int]) -> list[tuple[str, int]]:
    """Every method with every K that it is fitted for."""
    return [(name, k) for name in methods for k in (components if METHODS[name].mixture else [1])]
