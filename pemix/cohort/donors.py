"""Lines from one donor, which are alike and must not fall on both sides of a split."""

import re
from collections.abc import Iterator

import pandas as pd

from pemix.names.measures import words
from pemix.names.spelling import counted, examples
from pemix.reading.layouts.name_columns import DONOR
from pemix.reading.layouts.row_samples import is_unknown

_CODE = re.compile(r"[A-Za-z][\w.:-]*")
_DIGIT = re.compile(r"\d")


def donor_cautions(samples: pd.DataFrame, group: str | None) -> Iterator[str]:
    """A warning if a column of ``samples`` shows donors that `splits.group` does not keep whole."""
    headed = [name for name in samples if DONOR.search(words(name))]
    others = [] if group else [n for n in samples if n not in (*headed, "tissue", "other_names")]
    for name in (*headed, *others):
        donors = samples[name].astype(str)
        donors = donors[~donors.map(is_unknown).astype(bool)]
        if not _could_be_donors(donors, len(samples), name in headed):
            continue
        sides = samples[group] if group in samples else samples.index.to_series()
        shared = donors[sides[donors.index].groupby(donors).transform("nunique") > 1]
        if len(shared):
            noun = "patient" if "patient" in name.casefold() else "donor"
            lines = examples(shared.index[shared == shared.min()], 3)
            found = f"{counted(len(shared), 'line')} share {counted(shared.nunique(), noun)}"
            yield (
                f"Splits: {found if name in headed else 'it seems that ' + found}, by the column "
                f"{name!r} (such as {lines}). On both sides of a split, they make forecasts look "
                f"better than they are. Set `splits.group`: {name}."
            )
        if len(shared) or name in headed:
            return


def _could_be_donors(cells: pd.Series, samples: int, headed: bool) -> bool:
    """Many small groups, named by codes: not a sex, a subtype, a medium or an age."""
    if cells.empty or cells.nunique() < len(cells) / (10 if headed else 4):
        return False
    heading = words(str(cells.name))
    if headed and DONOR.sub("", heading).strip() in ("", "id", "no", "number", "name", "code"):
        return True
    codes = cells.map(lambda cell: bool(_CODE.fullmatch(cell) and _DIGIT.search(cell)))
    one_series = cells.str[:1].value_counts(normalize=True).iloc[0] > 0.8
    return bool(len(cells) > samples / 2 and codes.mean() > 0.7 and (headed or one_series))
