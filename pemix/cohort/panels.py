"""Panels: the sets of compounds that are matched, screened and modelled together."""

from collections.abc import Mapping, Sequence

import pandas as pd
from anndata import AnnData

from pemix.cohort.panel_rule import is_table, panel_rule
from pemix.errors import PemixError
from pemix.names.spelling import bare, counted, examples, nearest
from pemix.reading.layouts.columns import count_known
from pemix.reading.source import Notes, Settings, Source
from pemix.reading.tables.detect import open_table
from pemix.reading.tables.numbers import is_missing

ALL = "all"  # The name of the panel that has every compound.


def form_panels(compounds: Sequence[str], settings: Settings, notes: Notes) -> dict[str, str]:
    """Each compound's panel. One that is given no panel stands alone, under its own name."""
    given = panel_rule(settings, len(compounds))
    if given == "together":
        return dict.fromkeys(compounds, ALL)
    placed: dict[str, str] = {}
    if is_table(given):
        placed = _from_table(compounds, Source("panels", given, notes))
    elif given != "each":
        placed = _from_lists(compounds, given)
    alone = [name for name in compounds if name not in placed]
    if placed and alone:
        notes.detected.append(
            f"Panels: {counted(len(alone), 'compound')} in no panel ({examples(alone)}): "
            f"each is modelled alone."
        )
    taken = set(placed.values())
    return {
        name: placed.get(name, f"{name} alone" if name in taken else name) for name in compounds
    }


def _from_lists(compounds: Sequence[str], lists: Mapping[str, Sequence[str]]) -> dict[str, str]:
    spelt = {bare(name): name for name in compounds} | {name: name for name in compounds}
    placed: dict[str, str] = {}
    for panel, names in lists.items():
        for name in map(str, names):
            if (compound := spelt.get(name) or spelt.get(bare(name))) is None:
                raise PemixError(
                    f"panels.{panel} has {name!r}, which is not in compounds. "
                    f"{nearest(name, compounds)}"
                )
            if placed.setdefault(compound, panel) != panel:
                raise PemixError(
                    f"{name!r} is in the panels {placed[compound]!r} and {panel!r}. Keep it in one."
                )
    return placed


def _from_table(compounds: Sequence[str], source: Source) -> dict[str, str]:
    """The column of compounds is the one that names the most of them."""
    table = open_table(source)
    column = table.named(source.option("column"), "column")
    cells = table.read(range(len(table.header))).text
    source.require_options_used()
    named = {at: count_known(names, compounds, bare) for at, names in cells.items() if at != column}
    if not any(named.values()):
        raise source.error(f"no column names any of the compounds, such as {examples(compounds)}.")
    names = cells[max(named, key=named.__getitem__)]
    found: dict[str, list[str]] = {}
    for name, panel in zip(names, cells[column], strict=True):
        for key in {name, bare(name)} if not is_missing(panel) else ():
            found.setdefault(key, []).append(panel)
    panels = {name: own for name in compounds if (own := found.get(name) or found.get(bare(name)))}
    if torn := [name for name, own in panels.items() if len(set(own)) > 1]:
        source.detect(f"several panels are given for {examples(torn)}. The first is taken.")
    return {name: own[0] for name, own in panels.items()}


def within_panels(responses: pd.DataFrame, panels: Mapping[str, str]) -> pd.DataFrame:
    """Without the responses of each sample that lacks some compound of that panel."""
    complete = responses.notna().T.groupby(panels).transform("all").T
    return responses.where(complete)


def panels_of(cohort: AnnData) -> pd.Series:
    """Each compound's panel."""
    compounds = cohort.obsm["responses"].columns
    return pd.Series(
        list(cohort.uns.get("panels", [ALL] * len(compounds))), compounds, dtype=object
    )
