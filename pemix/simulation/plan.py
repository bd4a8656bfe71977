"""Dividing the simulation studies into jobs."""

from itertools import product
from typing import Any

# Fixed, so that raising `replicates` leaves the finished batches as they are.
_REPLICATES_PER_BATCH = {
    "accuracy": 5,
    "variance": 25,
    "responses": 50,
    "rate": 25,
    "iterations": 50,
    "components": 10,
}


def studies(settings: dict[str, Any]) -> dict[str, tuple[dict[str, Any], list[range]]]:
    """From the config's ``simulations``: each study's task for `run_batch` without its
    ``replicates``, and those of each job."""
    found, total = {}, settings["replicates"]
    for study, size in _REPLICATES_PER_BATCH.items():
        if study in settings["studies"]:
            designs, options = _grid(study, settings.get(study, {}))
            spans = [range(first, min(first + size, total)) for first in range(0, total, size)]
            found[study] = {"study": study, "designs": designs, "options": options}, spans
    return found


def _grid(study: str, own: dict[str, Any]) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """What shapes a study's data sets, and what only changes how they are fitted."""
    deltas = [{"delta": float(delta)} for delta in own.get("deltas", [])]
    match study:
        case "accuracy":
            return [{"model": m, "p": p} for m, p in product(own["models"], own["genes"])], {}
        case "variance":
            return deltas, {"assumed": [float(variance) for variance in own["assumed"]]}
        case "responses":
            return deltas, {}
        case "rate":
            return [{"model": "M1", "p": 400, "n": n} for n in own["samples"]], {}
        case "iterations":
            return [{"model": "M1", "p": 400}], {}
        case _:
            return [{"model": model} for model in own["models"]], {"largest": own["largest"]}
