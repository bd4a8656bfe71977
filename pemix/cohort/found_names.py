"""Columns under unknown headings that prove to hold names, as another file has the same ones."""

import pandas as pd

from pemix.names.cell_lines import join_names, sample_key, split_names
from pemix.reading.layouts.row_samples import CANDIDATE
from pemix.reading.source import Notes

_SHARE = 0.2  # Wells such as C32 and H9 are spelt like lines, so a few shared names prove nothing.

Described = dict[str, pd.DataFrame]


def candidates(samples: pd.DataFrame) -> list[str]:
    return [name for name in samples.columns if name.startswith(CANDIDATE)]


def candidate_cells(samples: pd.DataFrame) -> dict[str, list[str]]:
    return {name: cells for name, *cells in samples[["name", *candidates(samples)]].to_numpy()}


def _keys(samples: pd.DataFrame, *columns: str) -> set[object]:
    cells = set(samples[list(columns)].to_numpy().ravel())
    return {sample_key(name) for cell in cells for name in split_names(cell)}


def with_found_names(files: Described, notes: Notes) -> Described:
    """Each file's samples, by role, with such columns added to their `other_names`."""
    sure = {role: _keys(samples, "name", "other_names") for role, samples in files.items()}
    found = {}
    for role, samples in files.items():
        for column in candidates(samples):
            keys = _keys(samples, column)
            for other in files.keys() - {role}:
                known = sure[other]
                if sure[role].isdisjoint(known):
                    known = known | _keys(files[other], *candidates(files[other]))
                shared = keys & known
                if len(shared) >= max(2, _SHARE * min(len(keys), len(sure[other]))) and (
                    shared - sure[role]
                ):
                    both = zip(samples["other_names"], samples[column], strict=True)
                    joined = [join_names(split_names(a) | split_names(b)) for a, b in both]
                    samples = samples.assign(other_names=joined)
                    notes.detected.append(
                        f"{role.capitalize()}: {column.removeprefix(CANDIDATE)!r} holds names "
                        "that another file has too, and is used for matching."
                    )
                    break
        found[role] = samples
    return found
