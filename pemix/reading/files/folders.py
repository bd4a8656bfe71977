"""The files that a folder, a pattern or a list stands for, and the samples that they name.

It imports nothing heavy, because planning a run reads it.
"""

import glob
import re
from collections.abc import Sequence
from os.path import commonprefix
from pathlib import Path
from typing import Any

# What RSEM, salmon, GDC, STAR, HTSeq, StringTie, Cufflinks and kallisto call their tables. The
# first that occurs is read, so genes come before transcripts.
_OUTPUTS = (
    *(r"genes\.results", r"quant\.genes\.sf", r"star_gene_counts\.tsv", r"ReadsPerGene\.out\.tab"),
    *(r"htseq[._-]?counts?(?:\.txt|\.tsv)?", r"gene_abund\w*\.\w+", r"genes\.fpkm_tracking"),
    *(r"isoforms\.results", r"quant\.sf", r"abundance\.tsv"),
)
_PACKED = r"(?:\.(?:gz|bz2|xz|zip))?$"
_TABLE = re.compile(rf"\.(?:tsv|csv|txt|tab|counts?|xlsx?|ods|parquet|h5ad|gct){_PACKED}", re.I)
NOTICE = re.compile(r"read_?me|licen[cs]e|manifest|md5sum|annotations\.txt|.*sample.?sheet", re.I)
_SUFFIXES = re.compile(
    r"(?:(?:^|[._-])(?:gz|bz2|xz|zip|tar|tsv|csv|txt|tab|xlsx?|sf|out|genes?|isoforms|results|quant"
    r"|abundances?|abund|fpkm_tracking|rna_seq|augmented_star|htseq|counts?)|[._]?ReadsPerGene)+$",
    re.IGNORECASE,
)


def as_list(path: Any) -> list[str]:
    return [str(one) for one in path] if isinstance(path, list | tuple) else [str(path)]


def is_pattern(path: str) -> bool:
    return any(sign in path for sign in "*?[") and not Path(path).exists()


def stands_for_several(path: str) -> bool:
    return is_pattern(path) or Path(path).is_dir()


def find_files(given: Any) -> tuple[list[Path], list[Path]]:
    """The files to read, and those in the same folders that are passed over."""
    chosen, passed = [], []
    for path in as_list(given):
        if not stands_for_several(path):
            chosen.append(Path(path))
            continue
        matches = glob.glob(path, recursive=True) if is_pattern(path) else [path]  # noqa: PTH207
        found = sorted({file for match in matches for file in _files_under(match)})
        chosen += (tables := choose_tables(found))
        passed += sorted(set(found).difference(tables))
    return chosen, passed


def _files_under(path: str) -> list[Path]:
    """Without hidden ones. Unlike `Path.rglob`, this follows links to folders."""
    inside = glob.glob(f"{glob.escape(path)}/**", recursive=True)  # noqa: PTH207
    return [file for file in map(Path, [path, *inside]) if file.is_file()]


def quantifier_outputs(files: Sequence[Path]) -> list[list[Path]]:
    """The files of each kind that a quantifier writes, for the kinds that occur, best first."""
    kinds = ([f for f in files if re.search(form + _PACKED, f.name, re.I)] for form in _OUTPUTS)
    return list(filter(None, kinds))


def choose_tables(files: Sequence[Path]) -> list[Path]:
    """Those of one quantifier, or else all that are named like tables, or else all."""
    files = [file for file in files if not NOTICE.match(file.name)]
    tables = [file for file in files if _TABLE.search(file.name)]
    return next(iter(quantifier_outputs(files)), tables or files)


def name_samples(files: Sequence[Path]) -> list[str]:
    """After each file without the usual endings or, where all are called alike, its folder."""
    stems = [_SUFFIXES.sub("", file.name) for file in files]
    if len(set(stems)) > 1:
        shared = commonprefix([stem[::-1] for stem in stems])[::-1]  # noqa: RUF071
        ending = re.search(r"\.[A-Za-z].*|$", shared)
        stems = [stem.removesuffix(ending[0] if ending else "") for stem in stems]
    elif len(files) > 1:
        for folders in zip(
            *(reversed(file.absolute().parent.parts) for file in files), strict=False
        ):
            if len(set(folders)) > 1:
                return list(folders)
    return [stem or file.absolute().parent.name for stem, file in zip(stems, files, strict=True)]
