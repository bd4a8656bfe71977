"""Finding a column by the names in it, where its heading is not a usual one."""

from collections.abc import Callable, Collection, Iterable, Sequence

from pemix.reading.formats.table import Table


def count_known(names: Iterable[str], known: Collection[str], key: Callable[[str], object]) -> int:
    return len(set(map(key, known)).intersection(map(key, set(names))))


def fullest(counts: dict[int, int]) -> int | None:
    """The first of the columns that hold the most known names."""
    return max(counts, key=counts.__getitem__, default=None)


def columns_holding(
    table: Table, columns: Sequence[int], known: Collection[str], key: Callable[[str], object]
) -> dict[int, int]:
    """How many of the ``known`` names each column holds, for those that hold any."""
    if not known or not columns:
        return {}
    cells = table.read(list(dict.fromkeys(columns)), long=True).text
    return {at: count for at in columns if (count := count_known(cells[at], known, key))}
