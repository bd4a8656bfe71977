"""What the name of a cell line says about it: an id, a tissue, its letters."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from pemix.names.spelling import bare

_CCLE_TISSUES = """
    ADRENAL_CORTEX AUTONOMIC_GANGLIA BILIARY_TRACT BONE BREAST CENTRAL_NERVOUS_SYSTEM CERVIX COLON
    ENDOMETRIUM ENGINEERED EYE FIBROBLAST HAEMATOPOIETIC_AND_LYMPHOID_TISSUE KIDNEY LARGE_INTESTINE
    LIVER LUNG OESOPHAGUS OVARY PANCREAS PLACENTA PLEURA PROSTATE
    SALIVARY_GLAND SKIN SMALL_INTESTINE SOFT_TISSUE STOMACH TESTIS THYROID
    UPPER_AERODIGESTIVE_TRACT URINARY_TRACT UVEA VULVA
"""
_CCLE_NAME = re.compile(rf"(.+?)_({'|'.join(_CCLE_TISSUES.split())})", re.IGNORECASE)
_ID = re.compile(
    r"ACH[-._ ]?(?P<DepMap>\d{6})|SIDM(?P<Sanger>\d{5})"
    r"|(?:DATA[._]|COSMIC[._:]?|X)?(?P<COSMIC>[1-9]\d{5,7})(?:\.0)?",
    re.IGNORECASE,
)
# The patient, then the type of sample, which a vial, a portion and a plate may follow.
_BARCODE = re.compile(
    r"TCGA[-._]([A-Z0-9]{2})[-._]([A-Z0-9]{4})(?:[-._](\d\d)[A-Z]?(?:[-._].*)?)?", re.IGNORECASE
)
_R_PREFIX = re.compile(r"X(?=\d)")
_COPY_SUFFIX = re.compile(r"(.+?)(?:\.|\.\.\.)\d{1,4}")
_LOOKALIKES = str.maketrans("oi", "01")
_NAME_SEPARATOR = " | "

# Each is the bare name of two unrelated lines that GDSC screened: KM-H2 and KMH-2, T-T and TT.
# Other clashes are found in the inputs; these are refused even when a file holds only one.
HOMONYMS = frozenset({"kmh2", "tt"})
# Words by which a column of tissues is known under any heading, beside CCLE's suffixes.
_OTHER_TISSUES = """
    adrenalgland ampullaofvater bileduct bladder bladderurinarytract blood bonemarrow bowel brain
    cns cnsbrain colorectal esophagus esophagusstomach gastric haematopoieticandlymphoid headandneck
    headneck leukemia lymphocyte lymphoid lymphoma melanoma muscle myeloid ovarian
    ovaryfallopiantube peripheralnervoussystem plasmacell rectum renal upperaerodigestive uterus
"""
_TISSUES = frozenset(_OTHER_TISSUES.split())


def join_names(names: Iterable[str]) -> str:
    return _NAME_SEPARATOR.join(sorted(set(names) - {""}))


def split_names(text: str) -> frozenset[str]:
    return frozenset(text.split(_NAME_SEPARATOR)) - {""}


def could_identify(cells: Iterable[str]) -> bool:
    """Whether a column tells samples apart, as `Model` does not if it says PDX for all."""
    filled = [cell for cell in cells if cell]
    return 2 * len(set(filled)) >= len(filled)


def stem(name: str) -> str:
    """The name without CCLE's tissue suffix."""
    return found[1] if (found := _CCLE_NAME.fullmatch(name)) else name


def ccle_tissue(name: str) -> str:
    return found[2].lower() if (found := _CCLE_NAME.fullmatch(name)) else ""


def parse_barcode(name: str) -> tuple[str, str] | None:
    """The patient of a TCGA barcode, and its type of sample or "". Tumours are 01 to 09."""
    found = _BARCODE.fullmatch(name)
    return (f"TCGA-{found[1]}-{found[2]}".upper(), found[3] or "") if found else None


def parse_id(name: str) -> tuple[str, str] | None:
    """The registry and number of a name that is an id. A TCGA patient is not one sample."""
    if barcode := parse_barcode(name):
        return ("TCGA", "-".join(barcode)) if barcode[1] else None
    found = _ID.fullmatch(name)
    return (found.lastgroup, found[found.lastgroup]) if found and found.lastgroup else None


def line_key(name: str) -> object:
    """Equal for most spellings of one line: enough to notice repeats, but not to match."""
    return parse_id(name) or bare(stem(name))


def sample_key(name: str) -> object:
    """As `line_key`, to count the names that files share. A TCGA sample counts as its patient."""
    return barcode[0] if (barcode := parse_barcode(name)) else line_key(name)


def is_standard(name: str) -> bool:
    """Whether this is a CCLE name or an id of DepMap, Sanger or TCGA, which look like no other."""
    found = _ID.fullmatch(name)
    return found.lastgroup != "COSMIC" if found else bool(ccle_tissue(name) or parse_barcode(name))


def without_copy_suffix(name: str) -> str:
    """`NCIH292_LUNG` for `NCIH292_LUNG.1`, as R and pandas rename a repeated column."""
    original = without_number(name)
    return original if is_standard(original) or parse_id(original) else name


def without_number(name: str) -> str:
    """`A549` for `A549.1`, which may be R's copy of it or another sample."""
    found = _COPY_SUFFIX.fullmatch(name)
    return found[1] if found and not parse_barcode(name) else name


def readings(name: str) -> set[str]:
    """The name as written and, as R puts an X before a leading digit, without that X."""
    return {name, name[1:]} if _R_PREFIX.match(name) else {name}


@dataclass(frozen=True)
class Line:
    """A cell line as one file knows it."""

    name: str
    other_names: frozenset[str] = frozenset()
    synonyms: frozenset[str] = frozenset()  # Informal names, the weakest evidence.
    row: int | None = None  # In the samples table.
    guessed: bool = False  # Whether it came to that row by leaving out punctuation or a tissue.
    doubt: str = ""  # Why the samples table could not say which line this is.

    @cached_property
    def names(self) -> frozenset[str]:
        return self.other_names | {self.name}

    @cached_property
    def numeric_names(self) -> frozenset[str]:
        """`2313287` for `23132-87`: the line's name without punctuation, and no COSMIC id."""
        stems = (
            bare(stem(min(readings(name), key=len))) for name in self.names if not parse_id(name)
        )
        return frozenset(filter(str.isdecimal, stems))

    @cached_property
    def lookalike_keys(self) -> frozenset[str]:
        """Equal for `786O` and `786-0`, in which a letter stands for a digit."""
        names = (key for key in self.keys if isinstance(key, str) and not key.isalpha())
        return frozenset(name.translate(_LOOKALIKES) for name in names)

    @cached_property
    def ids(self) -> frozenset[tuple[str, str]]:
        found = {parsed for name in self.names if (parsed := parse_id(name))}
        found -= {("COSMIC", number) for number in self.numeric_names}
        return frozenset(found if self.row is None else {*found, ("samples table", str(self.row))})

    @cached_property
    def tissues(self) -> frozenset[str]:
        return frozenset(map(ccle_tissue, self.names)) - {""}

    @cached_property
    def keys(self) -> frozenset[str | tuple[str, str]]:
        """Two lines that have no key in common are certainly not matched."""
        names = self.names | self.synonyms
        letters = {bare(stem(reading)) or reading for name in names for reading in readings(name)}
        informal_ids = set(filter(None, map(parse_id, self.synonyms)))
        patients = {("TCGA patient", found[0]) for found in map(parse_barcode, names) if found}
        return frozenset({*letters, *map(bare, names)} - {""}) | self.ids | informal_ids | patients


def as_ccle_tissue(cell: str) -> str:
    """`large_intestine` for `Large intestine`; "" for a word that CCLE's names do not have."""
    return ccle_tissue("line_" + "_".join(cell.split()))


def share_of_tissues(cells: Iterable[str]) -> float:
    known = [bare(c) in _TISSUES or bool(as_ccle_tissue(c)) for c in cells]
    return sum(known) / max(1, len(known))
