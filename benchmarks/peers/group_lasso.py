"""skglm and adelie on one M-step. This runs in the peers' environment, which has no pemix.

Usage: python -m benchmarks.peers.group_lasso FOLDER
Each solver gets the problem in the forms that suit it. Building those forms is not timed.
"""

import json
import sys
from collections.abc import Callable
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import adelie
import numpy as np
import skglm

from benchmarks.peers.step import Step


def solvers(step: Step) -> dict[str, Callable[[float], np.ndarray]]:
    """Each solver and form, as a function of its tolerance."""
    X, y, shares, alpha = step.X, step.y, step.shares, float(step.alpha)
    (_, p), k = X.shape, shares.shape[1]
    # Row i * k + c is sample i in component c, and column j * k + c is its coefficient of gene j.
    stacked, root = np.repeat(y, k), np.sqrt(shares).ravel()
    dense = np.asfortranarray(root[:, None] * np.kron(X, np.eye(k)))
    implicit = adelie.matrix.kronecker_eye(np.asfortranarray(X), k)

    def with_skglm(tol: float) -> np.ndarray:
        model = skglm.GroupLasso(k, alpha / (2 * k), tol=tol, fit_intercept=False)
        return model.fit(dense, root * stacked).coef_

    def with_adelie(design: object, loss: object, path: np.ndarray, tol: float) -> np.ndarray:
        state = adelie.grpnet(
            design,
            loss,
            groups=np.arange(0, p * k, k),
            penalty=np.ones(p),
            lmda_path=path,
            tol=tol,
            intercept=False,
            early_exit=False,
            progress_bar=False,
        )
        return state.betas[-1].toarray().ravel()

    found = {"skglm": with_skglm}  # It was slower on a sparse matrix.
    for form, design, loss, level in (
        ("Kronecker", implicit, adelie.glm.gaussian(stacked, weights=shares.ravel() / len(y)), 2),
        ("dense", adelie.matrix.dense(dense), adelie.glm.gaussian(root * stacked), 2 * k),
    ):
        for way, path in (("one lambda", [1.0]), ("short path", [8.0, 4.0, 2.0, 1.0])):
            solve = partial(with_adelie, design, loss, np.array(path) * alpha / level)
            found[f"adelie: {form}, {way}"] = solve
    return found


def quickest_forms(step: Step) -> list[dict[str, Any]]:
    rows = [{"solver": name} | step.race(solve) for name, solve in solvers(step).items()]
    packages = groupby(rows, key=lambda row: row["solver"].split(":")[0])
    return [min(forms, key=lambda row: row["CPU ms"]) for _, forms in packages]


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    steps = [Step(**np.load(path)) for path in sorted(folder.glob("*.npz"))]
    (folder / "results.json").write_text(json.dumps([quickest_forms(step) for step in steps]))
