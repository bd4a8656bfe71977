"""What pemix's default is held to in the simulations, and whether it gets there."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

_ORACLE_FACTOR = {"M1": 1.3, "M2": 1.6, "M3": 1.3, "M4": 1.3}


class _Check(NamedTuple):
    target: str
    setting: str
    measured: float
    limit: float
    failed: int  # Fits behind the two figures that raised an error.
    at_least: bool = False


def targets(summaries: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each target and setting that was run. A failed fit means that it is not met."""
    checkers = {"accuracy": _accuracy, "responses": _responses, "components": _components}
    checks = [
        c for study in checkers if study in summaries for c in checkers[study](summaries[study])
    ]
    names = [check.target for check in checks]
    checks.sort(key=lambda check: names.index(check.target))
    table = pd.DataFrame(checks, columns=_Check._fields)
    margin = (table["limit"] - table["measured"]) * np.where(table.pop("at_least"), -1, 1)
    return table.assign(met=(margin >= 0) & (table["failed"] == 0))


def _accuracy(summary: pd.DataFrame) -> Iterator[_Check]:
    for (model, p), cell in summary.groupby(["model", "p"], sort=False):
        setting, methods = f"{model}, p = {p}", cell.set_index("method")
        pem, psem, oracle = (methods.loc[name] for name in ("pem", "psem", "oracle"))
        in_paper = pd.notna(pem.paper_coef_error)
        for name, own in (("PEM", pem), ("PSEM", psem)) if in_paper else ():
            target = f"{name}'s coefficient error is at most the paper's plus two standard errors"
            limit = own.paper_coef_error + 2 * own.coef_error_se
            yield _Check(target, setting, own.coef_error, limit, own.failed)
        if model == "M4":
            target = "PEM's coefficient error on M4 is at most 1"
            yield _Check(target, setting, pem.coef_error, 1.0, pem.failed)
        target = "PSEM's coefficient error is at most 1.3 times the oracle's (1.6 on M2)"
        ratio = psem.coef_error / oracle.coef_error
        yield _Check(target, setting, ratio, _ORACLE_FACTOR[model], psem.failed + oracle.failed)
        target = "PSEM's true positive rate is at least 99%"
        yield _Check(target, setting, psem.tpr, 99.0, psem.failed, at_least=True)
        if in_paper:  # The paper's PSEM has the genes of its PEM.
            target = "PSEM's false positive rate is at most the paper's"
            yield _Check(target, setting, psem.fpr, pem.paper_fpr, psem.failed)


def _responses(summary: pd.DataFrame) -> Iterator[_Check]:
    delta = summary["delta"].min()
    weak = summary[(summary["delta"] == delta) & (summary["response"] == 2)].set_index("method")
    for measure, words in (("coef_error", "coefficient"), ("label_error", "label")):
        target = f"MMLR's {words} error on the weak response is two standard errors below MLR's"
        limit = weak.loc["mlr", measure] - 2 * np.hypot(*weak[f"{measure}_se"])
        failed = weak["failed"].sum()
        yield _Check(target, f"delta = {delta:g}", weak.loc["mmlr", measure], limit, failed)


def _components(summary: pd.DataFrame) -> Iterator[_Check]:
    target = "BIC picks the true K in at least 90% of replicates"
    for row in summary.itertuples():
        yield _Check(target, row.model, row.correct_percent, 90.0, row.failed, at_least=True)
