"""A table of compounds, with their targets, pathways and synonyms."""

import re
from collections.abc import Collection, Iterable

import pandas as pd

from pemix.names.compounds import compound_key
from pemix.names.headings import other_names
from pemix.names.spelling import counted, examples
from pemix.reading.source import Source
from pemix.reading.tables.detect import open_table
from pemix.reading.tables.numbers import is_missing

HEADINGS = {
    "target": ("target", "targets", "putative target", "gene name of protein target"),
    "pathway": (
        *("target pathway", "pathway", "pathway name", "moa", "mechanism of action", "mechanism"),
        "target or activity of compound",
    ),
    "synonyms": ("synonyms", "synonym", "aliases", "alias", "other names"),
}
# A bare comma may be part of a chemical name, as in 2,4-dinitrophenol.
_BETWEEN_NAMES = re.compile(r"\s*(?:[;|]|,(?!\d)|(?<!\d),)\s*")
_JOINT = "; "


def read_annotations(source: Source, compounds: Collection[str]) -> pd.DataFrame:
    """The columns of `HEADINGS` as text, for each of ``compounds``; "" where nothing is known.

    The column of names is the one that has the most of them. A compound's rows are joined.
    """
    table = open_table(source)
    found = {name: table.choose(f"columns.{name}", usual) for name, usual in HEADINGS.items()}
    columns = {name: at for name, at in found.items() if at is not None}
    headed = table.find_all(("drug name", "compound name", "name", "cpd name"))
    if not columns and not headed:
        raise source.error(
            f"none of the columns {examples(table.header, 12)} is known to hold targets, pathways "
            f"or synonyms. Set {source.key('columns.target')}."
        )
    stated = table.choose("columns.compound", ())
    cells = pd.DataFrame(table.read(range(len(table.header))).text, dtype=object)
    source.require_options_used()
    present = {compound_key(cell) for at in cells for cell in cells[at].unique()}
    spellings = ([compound_key(n) for n in (name, *other_names(name))] for name in compounds)
    keys = pd.Series(
        [min(own, key=lambda k: k not in present) for own in spellings], list(compounds)
    )
    candidates = [at for at in cells if at not in columns.values()] if stated is None else [stated]
    named = {at: int(keys.isin(cells[at].map(compound_key)).sum()) for at in candidates}
    if not any(named.values()):
        raise source.error(f"no column names any of the compounds, such as {examples(compounds)}.")
    best = max(named, key=named.__getitem__)
    used = ", ".join(f"{name} in {table.header[at]!r}" for name, at in columns.items())
    source.detect(
        f"{named[best]:,} of {counted(len(keys), 'compound')}, named in {table.header[best]!r}; "
        f"{used}."
    )
    if names := [at for at in headed if at != best]:  # The screen itself goes by ids.
        source.detect(f"their other names are in {examples(table.header[at] for at in names)}.")
        names += [columns["synonyms"]] if "synonyms" in columns else []
        cells[columns.setdefault("synonyms", -1)] = cells[names].agg(_distinct, axis=1)
    rows = cells.groupby(cells[best].map(compound_key))
    joined = pd.DataFrame({name: rows[at].agg(_distinct) for name, at in columns.items()})
    return joined.reindex(index=keys, columns=list(HEADINGS)).set_axis(keys.index).fillna("")


def synonyms_of(annotations: pd.DataFrame) -> list[list[str]]:
    """Each compound's name, followed by its synonyms."""
    return [
        [str(name), *filter(None, _BETWEEN_NAMES.split(text))]
        for name, text in annotations["synonyms"].items()
        if text
    ]


def _distinct(cells: Iterable[str]) -> str:
    return _JOINT.join(sorted({cell for cell in cells if not is_missing(cell)}))
