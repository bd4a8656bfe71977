"""From the sample names of one file to its cell lines, through aliases and the samples table.

A column under an unknown heading proves to hold names if another file has the same ones.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from pemix.cohort.same_line import Evidence, Link, look_up
from pemix.names.cell_lines import (
    Line,
    join_names,
    parse_barcode,
    sample_key,
    split_names,
    without_copy_suffix,
)
from pemix.names.spelling import bare, breaks, grouped, nearest, tidy
from pemix.reading.layouts.row_samples import CANDIDATE
from pemix.reading.source import Notes

_UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_SHARE = 0.2  # Wells such as C32 and H9 are spelt like lines, so a few shared names prove nothing.

Described = dict[str, pd.DataFrame]


@dataclass
class Roster:
    """The lines of one file."""

    lines: list[Line]
    members: list[list[str]]  # For each line, the names in the file that stand for it.
    remarks: dict[str, str]  # By name in the file: how it came to its line, unless plainly.


def table_lines(samples: pd.DataFrame | None) -> list[Line]:
    if samples is None:
        return []
    columns = samples[["name", "other_names", "synonyms"]].to_numpy()
    return [Line(name, split_names(others), split_names(more)) for name, others, more in columns]


def check_aliases(
    aliases: Mapping[str, str], names: Collection[str], notes: Notes
) -> dict[str, str]:
    tidied = {tidy(str(name)): tidy(str(target)) for name, target in aliases.items()}
    for name in sorted(tidied.keys() - names):
        notes.warnings.append(
            f"Matching: no file has the name {name!r} of `matching.aliases`. "
            + nearest(name, sorted(names))
        )
    return tidied


def build_roster(
    other_names: Mapping[str, str],
    aliases: Mapping[str, str],
    table: Sequence[Line],
    case_matters: Iterable[str] | None = None,
) -> Roster:
    """Group the names of a file, given with their other names, into lines.

    If ``case_matters`` is given, names that differ only in case or in the kind of punctuation are
    one, unless it has both too or their ids differ.
    """
    spelt = _respell(other_names, aliases, case_matters)
    remarks = {name: [f"read as {new!r}"] * (new != name) for name, new in spelt.items()}
    members = grouped(spelt, spelt.__getitem__)
    lines = [
        # An alias overrules whatever else the file says about the line.
        Line(
            new, frozenset().union(*(split_names(other_names[n]) for n in old if n not in aliases))
        )
        for new, old in sorted(members.items())
    ]
    groups: dict[int | str, list[Line]] = defaultdict(list)
    for line, link in zip(lines, _table_links(lines, table), strict=True):
        for name in members[line.name]:
            remarks[name] += [f"samples table: {link.reason}"] * bool(link.reason)
        doubt = "ambiguous in the samples table" if link.ambiguous else ""
        key = line.name if link.partner is None else link.partner
        guessed = link.evidence == Evidence.LOOSE
        groups[key].append(replace(line, row=link.partner, guessed=guessed, doubt=doubt))
    return Roster(
        [_merge(copies, table) for copies in groups.values()],
        [[name for line in copies for name in members[line.name]] for copies in groups.values()],
        {name: "; ".join(said) for name, said in remarks.items()},
    )


def _spelling(name: str) -> object:
    """Equal for `SK-BR-3` and `sk br 3`, but not for `ER` and `ER-`."""
    return bare(name) or name, breaks(name), name.endswith("-")


def _respell(
    other_names: Mapping[str, str], aliases: Mapping[str, str], case_matters: Iterable[str] | None
) -> dict[str, str]:
    kept_apart = Counter(map(_spelling, set(case_matters or ())))
    ids: dict[object, set[tuple[str, str]]] = defaultdict(set)
    for name, others in other_names.items():
        ids[_spelling(name)] |= Line(name, split_names(others)).ids
    first_spelling: dict[object, str] = {}
    spelt = {}
    for name in sorted(other_names):
        new = original if (original := without_copy_suffix(name)) in other_names else name
        if parse_barcode(new):  # Vials and aliquots of one sample.
            new = first_spelling.setdefault(parse_barcode(new), new)
        key = _spelling(new)
        one_line = len(dict(ids[key])) == len(ids[key])  # No registry has two numbers for it.
        if case_matters is not None and kept_apart[key] < 2 and one_line:
            new = first_spelling.setdefault(key, new)
        spelt[name] = aliases.get(name) or aliases.get(new, new)
    return spelt


def _table_links(lines: Sequence[Line], table: Sequence[Line]) -> list[Link]:
    """Two names of one file share a row only if the table itself lists both."""
    links = look_up(lines, table)
    claims = Counter(link.partner for link in links)
    return [
        Link(reason=f"near miss: {table[link.partner].name!r} (another name matches it too)")
        if link.partner is not None
        and claims[link.partner] > 1
        and (link.evidence or 0) > Evidence.OTHER_NAME
        else link
        for link in links
    ]


def _merge(copies: Sequence[Line], table: Sequence[Line]) -> Line:
    first = copies[0]
    known = [*copies] if first.row is None else [*copies, table[first.row]]
    name = known[-1].name if _UUID.fullmatch(first.name) else first.name  # As GDC names its files.
    return replace(first, name=name, other_names=frozenset().union(*(line.names for line in known)))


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
