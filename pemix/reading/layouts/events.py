"""A time with a flag that says whether it ended in an event. If not, the true time is longer."""

import pandas as pd

from pemix.names.outcomes import EVENT_HEADINGS, is_event, is_time
from pemix.names.spelling import counted, examples
from pemix.reading.formats.numbers import is_gap
from pemix.reading.formats.table import Table


def event_column(table: Table, measure: int) -> int | None:
    """The one that is named, or else the only one with a usual heading beside a time."""
    if table.source.option("event"):
        return table.require("event", ())
    if not table.source.option("clinical") or not is_time(table.header[measure]):
        return None
    found = table.find_all(EVENT_HEADINGS)
    if len(found) > 1:
        names = examples(table.header[at] for at in found)
        raise table.source.error(
            f"the events could be in {names}. Set {table.source.key('event')}."
        )
    return found[0] if found else None


def with_events(table: Table, rows: pd.DataFrame, column: int) -> pd.DataFrame:
    cells = pd.Series(table.read([column], long=True).text[column], dtype=object)[rows.index]
    events = cells.map(is_event)
    if len(odd := cells[events.isna() & ~cells.map(is_gap)]):
        raise table.source.error(
            f"column {table.header[column]!r} has {examples(odd.unique())}. Write 1 for an event "
            "and 0 for a time that is censored."
        )
    censored = events.eq(False)
    table.source.detect(
        f"{table.header[column]!r} flags the events; {counted(censored.sum(), 'time')} censored."
    )
    return rows.assign(value=rows["value"].where(events.notna()), censored=censored.astype("int8"))
