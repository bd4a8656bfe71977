"""Lines from one donor, which are alike and must not fall on both sides of a split."""

import re
from collections.abc import Iterator

import pandas as pd

from pemix.names.measures import words
from pemix.names.relatives import DONOR, is_donor_id
from pemix.names.spelling import counted, examples
from pemix.reading.layouts.row_samples import is_unknown

NEAR_COPY_OF = "near_copy_of"  # In a cohort's `obs`, if it has any: the first sample of each group.

OWN_COLUMNS = ("other_names", NEAR_COPY_OF)  # Those of `obs` that describe no sample.
_CODE = re.compile(r"[A-Za-z][\w.:-]*")
_DIGIT = re.compile(r"\d")


def known_cells(cells: pd.Series) -> pd.Series:
    """As text, and missing where a cell is blank or says that its value is unknown."""
    text = cells.astype(object).fillna("").astype(str).astype(object)
    return text.mask(text.isin([cell for cell in text.unique() if is_unknown(cell)]))


def find_donors(samples: pd.DataFrame) -> tuple[str, pd.Series]:
    """The column that names the donors, or ""; and each sample's donor, or ""."""
    columns = [name for name in samples if name not in ("tissue", *OWN_COLUMNS)]
    columns.sort(key=lambda name: (not is_donor_id(name), not DONOR.search(words(name))))
    for name in columns:
        cells = known_cells(samples[name]).fillna("")
        known, headed = cells[cells != ""], bool(DONOR.search(words(name)))
        if _could_be_donors(known, len(samples), headed) and (headed or not known.is_unique):
            return name, cells
    return "", pd.Series("", samples.index)


def donor_cautions(samples: pd.DataFrame, group: str | None) -> Iterator[str]:
    """A warning if ``samples`` have donors in common that `splits.group` does not keep whole."""
    name, donors = find_donors(samples)

    def parted(column: str | None) -> pd.Series:
        sides = samples[column] if column in samples else samples.index.to_series()
        return donors[(sides.groupby(donors).transform("nunique") > 1) & (donors != "")]

    if len(shared := parted(group)):
        noun = "patient" if "patient" in name.casefold() else "donor"
        found = f"{counted(len(shared), 'sample')} share {counted(shared.nunique(), noun)}"
        yield (
            f"Splits: {found if DONOR.search(words(name)) else 'it seems that ' + found}, by the "
            f"column {name!r} (such as {examples(shared.index[shared == shared.min()], 3)}). "
            + (
                "On both sides of a split, they make forecasts look better than they are. Set"
                if len(parted(NEAR_COPY_OF))
                else "They are kept together in every split, as by"
            )
            + f" `splits.group`: {name}."
        )


def _could_be_donors(cells: pd.Series, samples: int, headed: bool) -> bool:
    """Many small groups, named by codes: not a sex, a subtype, a medium or an age."""
    if is_donor_id(str(cells.name)):
        return bool(cells.nunique() > 2)  # Not `case`: yes or no.
    if cells.empty or cells.nunique() < len(cells) / (10 if headed else 4):
        return False
    codes = cells.map(lambda cell: bool(_CODE.fullmatch(cell) and _DIGIT.search(cell)))
    one_series = cells.str[:1].value_counts(normalize=True).iloc[0] > 0.8
    return bool(len(cells) > samples / 2 and codes.mean() > 0.7 and (headed or one_series))
