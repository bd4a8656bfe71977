"""Which columns of the samples table the tests adjust for, and what their cells mean."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pemix.cohort.donors import OWN_COLUMNS, known_cells
from pemix.errors import PemixError
from pemix.names.measures import words
from pemix.names.relatives import DONOR
from pemix.names.spelling import bare, counted, examples, nearest
from pemix.reading.source import Notes

GENERAL_SENSITIVITY = "general_sensitivity"
FEWEST_FOR_GENERAL = 5  # Compounds. The mean of fewer others is mostly their own effects.
LARGEST_UNIT = 10  # Groups that are larger on average are strata, such as subtypes, and no units.
# A site is anatomical, unless it stands alone or says what was done there.
_BATCH = re.compile(
    r"\b(?:\w*batch(?:es|id|no)?|plate(?:id)?|flow ?cell|lab(?:oratory)?|cent(?:er|re))\d*\b"
    r"|^(?:(?:study|screen(?:ing)?|seq(?:uencing)?|assay|array) )?(?:site|run)(?: id| no)?$"
)


def names_batch(heading: str) -> bool:
    return _BATCH.search(words(heading)) is not None


def find_column(samples: pd.DataFrame, name: str) -> str | None:
    alike = [column for column in samples if bare(column) == bare(name)]
    return name if name in samples else alike[0] if len(alike) == 1 else None


def require_column(samples: pd.DataFrame, name: str, key: str) -> str:
    if (column := find_column(samples, name)) is None:
        known = [column for column in samples if column not in OWN_COLUMNS]
        raise PemixError(
            f"{key} has {name!r}, but the cohort has no such column. {nearest(name, known)} "
            "Columns come from the samples table."
        )
    if known_cells(samples[column]).nunique() < 2 and not _is_flag(samples[column]):
        raise PemixError(
            f"{key} has {name!r}, but every sample has the same value there. Leave it out, or give "
            "a samples table that fills this column."
        )
    return column


def _is_flag(cells: pd.Series) -> bool:
    """One word beside blanks, as in a column that only marks the second batch."""
    known = known_cells(cells)
    return bool(known.nunique() == 1 and known.isna().any() and cells.name != "tissue")


def makes_units(samples: pd.DataFrame, group: str) -> bool:
    """Whether the groups of `splits.group` are single units, as patients are and tissues not."""
    if group == "tissue" or names_batch(group):
        return False
    small = len(samples) <= LARGEST_UNIT * samples[group].nunique()
    return small or DONOR.search(words(group)) is not None


def default_covariates(samples: pd.DataFrame, group: str = "") -> list[str]:
    """Tissue, batches, and any large groups that are held out, if most samples have a value."""
    names = ["tissue", *filter(names_batch, samples)]
    names += [group] if group and not makes_units(samples, group) else []

    def usable(name: str) -> bool:
        known = known_cells(samples[name]).dropna()
        shared = known.nunique() > 1 and not known.is_unique
        return _is_flag(samples[name]) or (shared and 2 * len(known) >= len(samples))

    return [name for name in dict.fromkeys(names) if name in samples and usable(name)]


def chosen_covariates(
    samples: pd.DataFrame, named: Sequence[str] | None, group: str, compounds: int, notes: Notes
) -> list[str]:
    """The config's ``covariates`` as columns of ``samples``, or else the default ones."""
    names = default_covariates(samples, group) if named is None else []
    for name in named or ():
        if name != GENERAL_SENSITIVITY or name in samples:
            names.append(name := require_column(samples, name, "covariates"))
            _require_groups_or_numbers(samples[name])
        elif compounds >= FEWEST_FOR_GENERAL:
            names.append(name)
        else:
            raise PemixError(
                f"covariates has {name}, which needs {FEWEST_FOR_GENERAL} compounds, and the "
                f"cohort has {compounds}. Set `compounds`: all."
            )
    columns = [as_matrix(samples[name]) for name in names if name in samples]
    if names:
        unknown = samples.index[np.isnan(np.hstack([np.empty((len(samples), 0)), *columns])).any(1)]
        notes.detected.append(
            f"Tests: adjusted for {examples(names, 9)} (`covariates`)."
            + f" That leaves out {counted(len(unknown), 'sample')} with a blank there "
            f"({examples(unknown, 3)})." * bool(len(unknown))
        )
    return list(dict.fromkeys(names))


def inherited_covariates(samples: pd.DataFrame, named: Sequence[str] | None) -> list[str] | None:
    """For a validation cohort or a reference: the ``named`` that it has, and its batches."""
    if not named:
        return None if named is None else []
    found = filter(None, (find_column(samples, name) for name in named))
    varying = [name for name in found if known_cells(samples[name]).nunique() > 1]
    return [*varying, *filter(names_batch, default_covariates(samples))]


def _numbers(known: pd.Series) -> pd.Series:
    return pd.to_numeric(known.str.replace(",", "."), errors="coerce")


def _require_groups_or_numbers(cells: pd.Series) -> None:
    known = known_cells(cells).dropna()
    if len(text := known[_numbers(known).isna()]) and 2 * text.nunique() < known.nunique():
        raise PemixError(
            f"covariates has {cells.name!r}, which holds numbers and also {examples(text.unique())}"
            ". Make those numbers, or leave them blank."
        )
    if len(text) and known.is_unique:
        raise PemixError(f"covariates has {cells.name!r}, in which no two samples share a value.")


def as_matrix(cells: pd.Series) -> np.ndarray:
    """Numbers as one standardised column, and words as a column for each. Blanks are NaN.

    Batches and tissues are groups even if they are numbered.
    """
    known = known_cells(cells)
    if _is_flag(cells):
        known = known.fillna("")
    numbers, name = _numbers(known), str(cells.name)
    numeric = np.isfinite(numbers[known.notna()]).all() and numbers.nunique() > 1
    if numeric and name != "tissue" and not names_batch(name):
        return np.array((numbers - numbers.mean()) / numbers.std(), dtype=float)[:, None]
    codes, levels = pd.factorize(known.str.casefold(), sort=True)
    return np.where(codes[:, None] < 0, np.nan, codes[:, None] == np.arange(len(levels)))
