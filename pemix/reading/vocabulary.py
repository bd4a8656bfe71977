"""The words that stand for values: classes of a clinical outcome, and states of a feature."""

import math
from collections.abc import Collection, Iterable

from pemix.names import alterations
from pemix.names.outcomes import is_not_evaluable, known_class
from pemix.names.spelling import bare, examples, truth
from pemix.reading.source import Source

# The value of a word in a table of features, until the file's other words are known and
# `kinds_of_words` can settle its meaning. Words are numbered down from here, exactly.
WORD_CODES = -(2.0**52)

_ANSWERS = dict.fromkeys(("positive", "pos", "present", "altered", "msi", "msih"), "mut")
_ANSWERS |= dict.fromkeys(("negative", "neg", "absent", "unaltered", "mss", "msil"), "wild type")


def word_value(cell: str, source: Source) -> float | None:
    """The number that a word is read as, or None. A higher class is more sensitive."""
    if source.role == "features":
        return WORD_CODES if is_state(cell, source) else None
    stated = source.peek("classes") or ()
    if not stated and not source.peek("clinical"):
        return None
    if is_not_evaluable(cell):
        return math.nan
    if stated:
        return next((rank for rank, word in enumerate(stated) if _is_class(cell, word)), None)
    return found[1] if (found := known_class(cell)) else None


def read_word(cell: str, source: Source) -> float | None:
    """As `word_value`, and the word is recorded in ``source.words``."""
    if cell not in source.words and (value := word_value(cell, source)) is not None:
        source.words[cell] = value - len(source.words) * (value == WORD_CODES)
    return source.words.get(cell)


def _is_class(cell: str, word: str | int) -> bool:
    if isinstance(word, bool):  # YAML reads Yes and No so.
        return truth(cell) is word
    return (bare(cell.removesuffix(".0")) or cell) == (bare(str(word)) or word)


def _stated(source: Source) -> dict[str, str]:
    kinds = {"none": "wild type"}
    return {bare(w): kinds.get(kind, kind) for w, kind in (source.peek("classes") or {}).items()}


def _answer(cell: str) -> str | None:
    said = truth(cell)
    return _ANSWERS.get(bare(cell)) if said is None else "mut" if said else "wild type"


def is_state(cell: str, source: Source) -> bool:
    """Whether this is a word for an alteration or its absence, or one of `features.classes`."""
    stated, terms = _stated(source), alterations.terms(cell)
    known = (bare(t) in stated or _answer(t) or alterations.is_alteration(t) for t in terms)
    return bare(cell) in stated or (bool(terms) and all(known))


def kinds_of_words(
    cells: Iterable[str], source: Source, has_alleles: bool = False
) -> dict[str, set[str]]:
    """The kinds of alteration that each cell names. A word without a sure meaning is refused."""
    stated, key = _stated(source), source.key("classes")
    terms = {c: [c] if bare(c) in stated else alterations.terms(c) for c in set(cells)}
    every = sorted({term for own in terms.values() for term in own})
    listed = alterations.kinds_of(every, has_alleles)
    kinds = {term: stated.get(bare(term)) or _answer(term) or listed[term] for term in every}
    if unsure := [term for term in every if kinds[term] is None]:
        ambiguous = any(map(alterations.depends_on_file, unsure))
        raise source.error(
            f"cannot tell what {examples(unsure, 20)} means"
            + " (a deletion may be of a few bases, or of a gene's copies)" * ambiguous
            + f". Say so under {key}, as in {{{unsure[0]}: mut}}; the choices are "
            f"{', '.join(alterations.COUNTED)}, none and unknown."
        )
    _require_stated_words(every, source)
    for term in filter(alterations.depends_on_file, every):
        if bare(term) not in stated:
            meaning = f"_{kinds[term]}" if kinds[term] in alterations.COUNTED else "not counted"
            source.detect(f"{term!r} is {meaning}, by the other words of the file ({key}).")
    return {cell: {str(kinds[term]) for term in own} for cell, own in terms.items()}


def _require_stated_words(present: Collection[str], source: Source) -> None:
    stated, known = source.option("classes", {}), set(map(bare, present))
    absent = [word for word in stated if bare(word) not in known]
    if absent and not source.inherits("classes"):
        raise source.error(
            f"{source.key('classes')} has {examples(absent)}, and the file does not. Its words are "
            f"{examples(present, 20)}."
        )
