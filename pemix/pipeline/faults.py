"""A method that never fitted fails the run, but costs the other methods none of their results."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pemix.errors import PemixError


class FailedFits(PemixError):
    """``batches`` hold the failures. If the step's files are ``written``, later jobs still run."""

    def __init__(self, message: str, batches: Sequence[Path] = (), written: bool = False) -> None:
        super().__init__(message)
        self.batches, self.written = batches, written


def require_every_method(fits: Mapping[str, Any], batches: Sequence[Path] = ()) -> None:
    """For a step to call last, with its tables of fits by their kind."""
    sentences = [
        f"Every {kind} fit of {method} failed. The first said: {errors.iloc[0]}"
        for kind, table in fits.items()
        for method, errors in table.groupby("method", sort=False)["error"]
        if (errors != "").all()
    ]
    if sentences:
        advice = "Mend the cause and run again, or take the method out of `methods`."
        raise FailedFits("\n".join([*sentences, advice]), batches, written=True)
