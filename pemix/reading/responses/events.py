"""A time with a flag that says whether it ended in an event. If not, the true time is longer."""

from typing import NamedTuple

import pandas as pd

from pemix.names import outcomes
from pemix.names.measures import is_measure
from pemix.names.outcomes import endpoint, heads_censoring, is_event, is_time, names_endpoint
from pemix.names.spelling import counted, examples, truth
from pemix.reading.tables.numbers import is_missing, is_number
from pemix.reading.tables.table import Table


class Events(NamedTuple):
    column: int
    marks_censored: bool  # Whether 1 stands for a censored time, and not for an event.


def find_events(table: Table, value: int, name: str) -> Events | None:
    """The flag of the responses in column ``value``, which are called ``name``.

    It is the column that an option names, or else the only one of the same endpoint.
    """
    source = table.source
    if stated := _stated(table, name):
        return stated
    flags = _flags(table, value, name)
    own = [at for at in flags if endpoint(table.header[at]) in (endpoint(name), frozenset())]
    censoring = [at for at in own if heads_censoring(table.header[at])]
    worded = any(table.is_value(cell) and not is_number(cell) for cell in table.cells(value))
    if not source.peek("clinical") or is_measure(name) or worded:
        if not worded and (passed := own if is_time(name) else censoring):
            raise source.error(
                f"{examples(table.header[at] for at in passed)} may mark censored values of "
                f"{name!r}. Write those as bounds, such as >8, or list the column under "
                f"{source.key('columns.ignore')}."
            )
        return None
    if not flags and names_endpoint(name):
        source.warn(
            f"no column says which times in {name!r} are censored, so none is. If one does, set "
            f"{source.key('event')} or {source.key('censoring')}."
        )
    if not censoring and not (flags and is_time(name)):
        if own:
            raise source.error(
                f"{table.header[own[0]]!r} may flag the events of {name!r}. Name it under "
                f"{source.key('event')}, or else under {source.key('columns.ignore')}."
            )
        return None
    return Events(_paired(table, value, name, flags), False)


def _stated(table: Table, name: str) -> Events | None:
    source = table.source
    event, censoring = (table.choose(option, ()) for option in ("event", "censoring"))
    if event is not None and censoring is not None:
        raise source.error(f"set {source.key('event')} or {source.key('censoring')}, not both.")
    if (column := censoring if event is None else event) is None:
        return None
    heading = table.header[column]
    if event is not None and _is_ambiguous(table, column):
        source.warn(
            f"1 in {heading!r} is read as an event. If it marks a censored time, name the column "
            f"under {source.key('censoring')} instead."
        )
    if names_endpoint(heading) and names_endpoint(name) and endpoint(heading) != endpoint(name):
        source.warn(f"{heading!r} seems to be of another endpoint than the times in {name!r}.")
    return Events(column, event is None)


def _is_ambiguous(table: Table, column: int) -> bool:
    """Published trials head both codings CNSR."""
    coded = any(truth(cell) is not None for cell in table.cells(column))
    return coded and heads_censoring(table.header[column])


def _holds_flags(table: Table, column: int) -> bool:
    return all(is_event(cell) is not None or _is_missing(cell) for cell in table.cells(column))


def _is_missing(cell: str) -> bool:
    return is_missing(cell) or outcomes.is_not_evaluable(cell)


def _flags(table: Table, value: int, name: str) -> list[int]:
    """The columns that could flag the events of some endpoint; `ER_STATUS` could not."""
    return [
        at
        for at, heading in enumerate(table.header)
        if at not in (value, *table.ignored())
        and outcomes.could_head_events(heading)
        and (names_endpoint(heading) or endpoint(heading) in (endpoint(name), frozenset()))
        and (_holds_flags(table, at) or not is_time(heading))
    ]


def _paired(table: Table, value: int, name: str, flags: list[int]) -> int:
    source, ours = table.source, endpoint(name)
    found = [at for at in flags if endpoint(table.header[at]) == ours]
    times = (h for at, h in enumerate(table.header) if at not in (value, *flags, *table.ignored()))
    if not found and not any(names_endpoint(heading) and is_time(heading) for heading in times):
        # With one time in the table, either heading may leave the endpoint unsaid.
        found = [at for at in flags if not ours or not endpoint(table.header[at])]
    found = [at for at in found if not _is_ambiguous(table, at)] or found
    if len(found) != 1 or _is_ambiguous(table, found[0]):
        raise source.error(
            f"cannot tell which times in {name!r} are censored from "
            f"{examples((table.header[at] for at in found or flags), 9)}. Name the column under "
            f"{source.key('event')} if 1 marks an event, under {source.key('censoring')} if 1 "
            f"marks a censored time, or under {source.key('columns.ignore')}."
        )
    return found[0]


def with_events(table: Table, rows: pd.DataFrame, events: Events) -> pd.DataFrame:
    source, (column, marks_censored) = table.source, events
    cells = table.text([column])[column][rows.index]
    ended = cells.map(lambda cell: is_event(cell, marks_censored))
    if len(odd := cells[ended.isna() & ~cells.map(_is_missing)]):
        raise source.error(
            f"column {table.header[column]!r} has {examples(odd.unique())}. Write 1 for an event "
            f"and 0 for a censored time, or name another column under {source.key('event')}."
        )
    censored = ended.eq(False)
    source.detect(
        f"{table.header[column]!r} flags the {'censored times' if marks_censored else 'events'}; "
        f"{counted(censored.sum(), 'time')} censored."
    )
    return rows.assign(value=rows["value"].where(ended.notna()), censored=censored.astype("int8"))
