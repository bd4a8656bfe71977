"""One vocabulary of tissues, where the files have several."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from pemix.names.cell_lines import as_ccle_tissue
from pemix.names.spelling import bare, examples
from pemix.reading.layouts.row_samples import is_unknown
from pemix.reading.source import Notes

_AGREEMENT = 0.8  # Sources disagree on a few lines, so a translation cannot wait for them all.


def contradicts(stated: str, suffix: str) -> bool:
    """Whether a file's tissue is one of CCLE's words, and another than in the line's CCLE name."""
    word = as_ccle_tissue(stated)
    return bool(word and suffix) and word != suffix


def merge_tissues(sources: Sequence[Sequence[str]], notes: Notes) -> list[str]:
    """Each sample's tissue from the first source that has it, in the words of the earliest."""
    merged = [""] * len(sources[0])
    for source in sources:
        given = ["" if is_unknown(tissue) else tissue for tissue in source]
        words = _translations(merged, given, notes)
        merged = [old or words.get(bare(new), new) for old, new in zip(merged, given, strict=True)]
    return _one_spelling(merged)


def _translations(known: Sequence[str], given: Sequence[str], notes: Notes) -> dict[str, str]:
    """`Bowel` for `large_intestine`, learned from the samples that have a tissue in both."""
    vocabulary = set(map(bare, known)) - {""}
    seen_with: dict[str, Counter[str]] = defaultdict(Counter)
    needed = set()
    for old, new in zip(_one_spelling(known), _one_spelling(given), strict=True):
        if old:
            seen_with[new][old] += 1
        elif new and vocabulary and bare(new) not in vocabulary:
            needed.add(new)
    words = {
        new: old
        for new in sorted(needed)
        for old, count in seen_with[new].items()
        if count >= _AGREEMENT * seen_with[new].total()
    }
    if words:
        shown = examples((f"{new} as {old}" for new, old in words.items()), 30)
        notes.detected.append(f"Tissues: read {shown}, as for the samples that have both.")
    if left := sorted(needed - words.keys()):
        notes.warnings.append(
            f"Tissues: some samples take theirs from another file, in other words "
            f"({examples(left)}), which may split one tissue in two. List them in `samples`."
        )
    return {bare(new): old for new, old in words.items()}


def _one_spelling(tissues: Sequence[str]) -> list[str]:
    """`Lung` and `lung` must be one group. The commonest spelling stands for both."""
    counts = Counter(tissues)
    ranked = sorted(counts, key=lambda name: (counts[name], name))
    chosen = {bare(name): name for name in ranked}
    return [chosen[bare(name)] for name in tissues]
