"""Finding the config's compounds in a response file."""

import difflib
import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from pemix.names.compounds import SYNONYMS, by_other_names, compound_key
from pemix.names.headings import without_id
from pemix.names.spelling import (
    bare,
    counted,
    examples,
    grouped,
    label_key,
    nearest,
    punctuation_agrees,
    tidy,
)
from pemix.reading.responses.read import read_responses
from pemix.reading.source import Notes, Settings, Source

_FRACTION = re.compile(r"[\d\s][.,]\d|(?:\s|\de)-\d")  # Or a negative number.
_MISSPELT = 0.8  # Of difflib's ratio: one wrong letter in five.


def _spellings(name: str, in_file: Iterable[str]) -> list[str]:
    """The names in the file, among those with the same key, that stand for ``name``."""
    alike = sorted(in_file)
    exact = [other for other in alike if label_key(other) == label_key(name)]
    # JW7241 may stand for JW-7-24-1, but 10 uM never for 1.0 uM.
    alike = exact or [n for n in alike if not _FRACTION.search(name) and not _FRACTION.search(n)]
    agreeing = [other for other in alike if punctuation_agrees(name, other)]
    if name in alike and not _all_agree(agreeing):
        return [name]
    return agreeing or alike


def _all_agree(names: Sequence[str]) -> bool:
    same_numbers = len(set(map(label_key, names))) < 2
    return same_numbers and all(punctuation_agrees(one, other) for one in names for other in names)


def all_compounds(in_file: Iterable[str]) -> dict[str, list[str]]:
    """Every compound of a file, with its spellings there."""
    found, present = {}, sorted(set(in_file))
    for names in grouped(present, lambda name: (compound_key(name), label_key(name))).values():
        found.update({names[0]: names} if _all_agree(names) else {n: [n] for n in names})
    return dict(sorted(found.items()))


def match_compounds(
    wanted: Sequence[str] | str, in_file: Iterable[str], source: Source, required: bool = True
) -> dict[str, list[str]]:
    """The spellings in the file of each compound wanted, in the order given."""
    present = sorted(set(in_file))
    if wanted == "all":
        return all_compounds(present)
    by_key = grouped(present, compound_key)
    by_part, matched = by_other_names(present), dict[str, list[str]]()
    for name in map(str, wanted):
        # R puts an X before a column name that starts with a digit: X17.AAG.
        spelt = f"X{name}" if name[:1].isdecimal() and compound_key(name) not in by_key else name
        spellings = _spellings(tidy(spelt), by_key.get(compound_key(spelt), ()))
        is_part = False
        if not spellings and (fitting := sorted(by_part[compound_key(name)])):
            if len({compound_key(without_id(other)) for other in fitting}) > 1:
                raise source.error(
                    f"{name!r} could be {examples(fitting)}. Put one in `compounds`."
                )
            if len(fitting) > 1:
                source.warn(
                    f"{name!r} pools several ids ({examples(fitting)}). Name one to keep it."
                )
            spellings, is_part = fitting, True
        if not spellings and not required and (synonyms := _synonyms(name, present)):
            source.warn(f"{examples(synonyms)} is not read as {name!r}. If it is that, rename it.")
        if not is_part and not _all_agree(spellings):
            raise source.error(f"{name!r} could be {examples(spellings)}. Put one in `compounds`.")
        for other in (other for other in matched if set(matched[other]) & set(spellings)):
            raise source.error(f"{other!r} and {name!r} in `compounds` are one. Remove either.")
        if spellings and spellings != [name]:
            source.detect(f"{name!r} is spelt {examples(spellings)} in the file.")
        matched[name] = spellings
    used = {spelling for spellings in matched.values() for spelling in spellings}
    unused = [name for name in present if name not in used]
    _warn_of_copies(used, unused, source)
    unknown = [name for name, spellings in matched.items() if not spellings]
    if unknown and (required or len(unknown) == len(matched)):
        mend = "Spell `compounds` as the file does" if required else "Name them as the model does"
        if source.peek("clinical"):
            mend = f"For a table of one arm, set {source.key('measure')}. {mend}"
        raise source.error(
            " Also, ".join(_unknown(name, present) for name in unknown)
            + f" {mend}, or set {source.key('columns.compound')}; `pemix check` on the file "
            "lists its compounds."
        )
    if not required:
        tell_of_unused(unused, unknown, source.warn, source.detect)
    return matched


def tell_of_unused(
    unused: Sequence[str],
    unmeasured: Sequence[str],
    warn: Callable[[str], None],
    inform: Callable[[str], None],
) -> None:
    """Name the measured compounds that a model lacks. One that may be misspelt gets a warning."""
    if not unused:
        return
    spellings = {bare(name): name for name in unmeasured}
    guesses = [
        f" If {name!r} is {spellings[close]!r}, rename it."
        for name in unused
        for close in difflib.get_close_matches(bare(name), spellings, n=1, cutoff=_MISSPELT)
    ]
    sentence = f"passed over {counted(len(unused), 'compound')} that the model lacks"
    (warn if guesses else inform)(f"{sentence} ({examples(unused)}).{''.join(guesses[:3])}")


def _warn_of_copies(used: set[str], unused: Sequence[str], source: Source) -> None:
    """R and pandas rename a second column `Lapatinib` to `Lapatinib.1` or `Lapatinib...2`."""
    if copies := [name for name in unused if re.sub(r"\.+\d+$", "", name) in used]:
        source.warn(
            f"{examples(copies)} may repeat a compound in `compounds`, and is not read. To pool "
            "them, give them the same name in the file."
        )


def _synonyms(name: str, present: Sequence[str]) -> list[str]:
    """Offered in messages and never applied: the config must say which compound is meant."""
    group = next(
        (set(map(bare, names)) for names in SYNONYMS if bare(name) in map(bare, names)), ()
    )
    return [other for other in present if bare(other) in group]


def _unknown(name: str, present: Sequence[str]) -> str:
    if synonyms := _synonyms(name, present):
        return f"there is no compound {name!r}. It is there under its synonym {examples(synonyms)}."
    return f"there is no compound {name!r}. {nearest(name, present)}"


def list_compounds(responses_source: Settings, notes: Notes | None = None) -> pd.DataFrame:
    """Each compound of a response file, with the number of samples that have a value for it."""
    known = [name for names in SYNONYMS for name in names]
    source = Source("responses", responses_source, notes or Notes())
    values = read_responses(source, compounds=known).values
    compounds = all_compounds(values["compound"])
    shown = {spelling: name for name, spellings in compounds.items() for spelling in spellings}
    measured = values[np.isfinite(values["value"])]
    counts = measured["name"].groupby(measured["compound"].map(shown)).nunique()
    samples = counts.reindex(list(compounds), fill_value=0).to_numpy()
    return pd.DataFrame({"compound": list(compounds), "samples": samples})
