"""What the name of a gene says: a symbol, an Ensembl id or an Entrez id."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import islice

_ENSEMBL = re.compile(r"(ENS[A-Z]*[GT]\d{11})(?:\.\d+)?(?:_PAR_Y)?", re.IGNORECASE)
_KINDS = {
    "Ensembl transcript ids": re.compile(r"ENS[A-Z]*T\d{11}.*", re.IGNORECASE),
    "Ensembl ids": _ENSEMBL,
    "Entrez ids": re.compile(r"\d+(?:\.0)?"),
    "probe ids": re.compile(r".*_at|ILMN_\d+|A_\d+_P\d+"),
    "other ids": re.compile(r"[A-Z]{2,}[:_]?\d{5,}"),
    "symbols": re.compile(r"[A-Z][A-Z0-9]+(?:[-.][A-Za-z0-9]+)*|C\w+orf\d+"),
}
# A symbol and an id in one name: TSPAN6 (7105), TSPAN6|7105, ENSG00000000003.15_TSPAN6.
_JOINED = re.compile(
    r"(\S+) \((\w+)\)|([^|]+)\|([^|]+)|(\S+?)\.\.(\d+)\.|(ENS\w{12,15}(?:\.\d+)?)_(?!PAR_Y$)(.+)"
)
_SAMPLE_SIZE = 300


def kind_of(names: Iterable[str]) -> str:
    """What most of these names are, such as `Ensembl ids`; `other names` if nothing fits."""
    kinds = Counter(
        next((kind for kind, form in _KINDS.items() if form.fullmatch(name)), "other names")
        for name in islice(filter(None, names), _SAMPLE_SIZE)
    )
    return kinds.most_common(1)[0][0] if kinds else "other names"


def _are_distinct(names: Sequence[str]) -> bool:
    filled = [name for name in names if name and name != "NA"]
    return len(set(filled)) > 0.7 * len(filled)


def are_symbols(names: Sequence[str]) -> bool:
    return kind_of(names) == "symbols" and _are_distinct(names)


def are_ids(names: Sequence[str]) -> bool:
    return kind_of(names).endswith("ids") and _are_distinct(names)


def identifiers(name: str) -> set[str]:
    """Each symbol and id in a name, in the form in which they are compared."""
    joined = None if name.isalnum() else _JOINED.fullmatch(name)
    parts = filter(None, joined.groups()) if joined else [name]
    plain = (found[1] if (found := _ENSEMBL.fullmatch(p)) else p.removesuffix(".0") for p in parts)
    return {part.upper() for part in plain} - {"", "?", "0", "UNKNOWN"}


def as_known(
    names: Sequence[str], ids: Sequence[Collection[str]], known: Mapping[str, Collection[str]]
) -> list[str]:
    """``names``, with those replaced that are a ``known`` gene in another case or by an id.

    A gene that is there under its own name takes no other, and a shared id decides nothing.
    """
    present = set(names)
    owners: dict[str, set[str]] = {}
    for gene, its_ids in known.items():
        for key in {*identifiers(gene), *its_ids}:
            owners.setdefault(key, set()).add(gene)
    spellings = Counter(name.upper() for name in present)
    renamed = list(names)
    for at, name in enumerate(names):
        if name and name not in known and spellings[name.upper()] == 1:
            found = {g for key in ids[at] if len(owners.get(key, ())) == 1 for g in owners[key]}
            if len(found) == 1 and not found & present:
                renamed[at] = found.pop()
    return renamed
