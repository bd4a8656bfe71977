"""The modules that stored pickles name, and that have moved since."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "pemix.models.linear_mixture": "pemix.models.shared.linear_mixture",
    "pemix.models.mixture": "pemix.models.penalised_em.estimator",
    "pemix.models.gllim": "pemix.models.competitors.gllim",
    "pemix.models.initial": "pemix.models.competitors.tensor_power",
    "pemix.models.shared.curve": "pemix.models.shared.monotone",
    # A pickled result of `subgroup_test` names these.
    "pemix.models.robust.subgroups": "pemix.models.inference.subgroups",
    "pemix.models.robust.contest": "pemix.models.inference.comparison",
}
# What those modules called the names that have changed.
_RENAMED = {
    "pemix.models.shared.curve": {"Curve": "MonotoneTransform"},
    "pemix.models.robust.contest": {"Found": "Subgroups"},
}


class Forwarder(MetaPathFinder, Loader):
    """Answers an old name with the very module that has the new one."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = moved = import_module(MOVED[module.__name__])
        for old, new in _RENAMED.get(module.__name__, {}).items():
            setattr(moved, old, getattr(moved, new))
