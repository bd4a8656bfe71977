"""Words for tissues, by which a column of them is known under any heading."""

from collections.abc import Iterable

from pemix.names.cell_lines import ccle_tissue
from pemix.names.spelling import bare

# Beside the suffixes of CCLE's names.
_WORDS = """
    adrenalgland ampullaofvater bileduct bladder bladderurinarytract blood bonemarrow bowel brain
    cns cnsbrain colorectal esophagus esophagusstomach gastric haematopoieticandlymphoid headandneck
    headneck leukemia lymphocyte lymphoid lymphoma melanoma muscle myeloid ovarian
    ovaryfallopiantube peripheralnervoussystem plasmacell rectum renal upperaerodigestive uterus
"""
_TISSUES = frozenset(_WORDS.split())


def share_of_tissues(cells: Iterable[str]) -> float:
    known = [bare(c) in _TISSUES or bool(ccle_tissue("x_" + "_".join(c.split()))) for c in cells]
    return sum(known) / max(1, len(known))
