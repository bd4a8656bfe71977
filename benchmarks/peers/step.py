"""One M-step as a problem for any solver. It needs NumPy alone, as the peers import it too."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.measure import timed

ACCURACY = 1e-8  # How near a solver's objective must come to the optimum, relatively.


class Step(NamedTuple):
    X: np.ndarray
    y: np.ndarray
    shares: np.ndarray  # The responsibilities, (n, K).
    alpha: float
    solution: np.ndarray  # (p, K), to machine precision. A better one shows as a negative gap.

    def objective(self, coef: np.ndarray) -> float:
        loss = np.sum(self.shares * (self.y[:, None] - self.X @ coef) ** 2) / len(self.y)
        return float(loss + self.alpha * np.linalg.norm(coef, axis=1).sum())

    def race(self, solve: Callable[[float], np.ndarray]) -> dict[str, Any]:
        """Time ``solve`` at the loosest tolerance that makes it accurate."""
        for tol in np.logspace(-1, -14, 14):
            coef = solve(tol).reshape(self.solution.shape)
            gap = self.objective(coef) / self.objective(self.solution) - 1
            if gap <= ACCURACY:
                seconds, genes = timed(partial(solve, tol), 3)[0], int(coef.any(axis=1).sum())
                return {"CPU ms": 1000 * seconds, "objective gap": gap, "genes": genes}
        raise RuntimeError(f"A solver stays {gap:.1e} above the optimum at every tolerance.")
