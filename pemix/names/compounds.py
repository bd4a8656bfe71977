"""How compounds' names are compared, and the code names of some common ones."""

from collections import defaultdict
from collections.abc import Iterable

from pemix.names.headings import other_names
from pemix.names.spelling import bare

SYNONYMS = (
    ("Selumetinib", "AZD6244", "ARRY-142886"),
    ("Mirdametinib", "PD-0325901", "PD-325901"),
    ("Tanespimycin", "17-AAG"),
    ("Saracatinib", "AZD0530"),
    ("Crizotinib", "PF-2341066", "PF-02341066"),
    ("Palbociclib", "PD-0332991"),
    ("Dovitinib", "TKI258"),
    ("Vandetanib", "ZD-6474"),
    ("Lapatinib", "GW572016"),
    ("Erlotinib", "OSI-774"),
    ("Gefitinib", "ZD1839"),
    ("Nilotinib", "AMN107"),
    ("Panobinostat", "LBH589"),
    ("Trametinib", "GSK1120212"),
    ("Vemurafenib", "PLX4032"),
    ("Vorinostat", "SAHA"),
    ("Sirolimus", "Rapamycin"),
    ("5-Fluorouracil", "Fluorouracil", "5-FU"),
    ("NVP-AEW541", "AEW541"),
    ("NVP-TAE684", "TAE684"),
)


def compound_key(name: str) -> str:
    """(-)-JQ1 is not JQ1, though they differ in punctuation only."""
    return bare(name.replace("(-)", "minus")) or name


def by_other_names(names: Iterable[str]) -> defaultdict[str, set[str]]:
    """The names that hold each key beside an id or a second name."""
    found = defaultdict(set)
    for name in names:
        for other in other_names(name):
            found[compound_key(other)].add(name)
    return found
