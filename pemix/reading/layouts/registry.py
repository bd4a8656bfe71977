"""The table of layouts. It imports nothing heavy, because checking a config reads it."""

from typing import TYPE_CHECKING

from pemix.names.measures import is_area
from pemix.names.spelling import nearest
from pemix.reading.layouts import headings
from pemix.reading.source import Source

if TYPE_CHECKING:
    from pemix.reading.layouts.layout import Layout, Matrix, Responses
    from pemix.reading.tables.table import Table

# In the order in which they are tried. A table of features may be laid out as expression is.
LAYOUTS = {
    "expression": ("gct", "res", "depmap", "gdsc", "cbioportal", "long", "one_sample", "wide"),
    "responses": ("ccle", "gdsc", "prism", "cbioportal", "long", "by_dose", "one_arm", "wide"),
    "features": ("alterations", "gct", "depmap", "long", "cbioportal", "wide"),
}


def _layouts(role: str) -> "dict[str, Layout]":
    from pemix.reading.expression import one_sample
    from pemix.reading.expression import sources as expression
    from pemix.reading.features import alterations
    from pemix.reading.layouts import long, wide
    from pemix.reading.responses import by_dose, one_arm
    from pemix.reading.responses import sources as responses

    known = responses.LAYOUTS if role == "responses" else expression.LAYOUTS
    known = known | {
        "alterations": alterations.FEATURES,
        "by_dose": by_dose.RESPONSES,
        "long": long.RESPONSES if role == "responses" else long.EXPRESSION,
        "one_arm": one_arm.RESPONSES,
        "one_sample": one_sample.EXPRESSION,
        "wide": wide.WIDE,
    }
    return {name: known[name] for name in LAYOUTS[role]}


def read_layout(source: Source, table: "Table | None" = None) -> "Matrix | Responses":
    """Read a file in the layout that the config names, or else in the first that fits."""
    from pemix.reading.tables.detect import open_table

    known = _layouts(source.role)
    table, name = table or open_table(source), source.option("layout")
    _adopt_columns(table)
    if name is None:
        if source.role == "expression":
            _refuse_responses_as_expression(table)
        used = set(source.used)
        name = next(name for name, layout in known.items() if layout.recognises(table))
        source.used &= used  # A layout that did not fit has not used what it looked at.
        source.detect(f"the layout is {name}.")
    elif name not in known:
        raise source.error(f"{source.key('layout')} cannot be {name!r}. {nearest(name, known)}")
    return known[name].read(table)


def _adopt_columns(table: "Table") -> None:
    """Of the columns that were named for a model's training file, keep those that this one has."""
    columns = table.source.inherited.get("columns", {})
    for option, named in list(columns.items()):
        if isinstance(named, list):
            columns[option] = list(filter(table.has, named))
        elif not table.has(named):
            del columns[option]


def _refuse_responses_as_expression(table: "Table") -> None:
    """Read as a wide table, a response file would give each response as a gene that predicts it."""
    compounds = table.find_all(headings.COMPOUND)
    measures = table.find_all(headings.AREAS + headings.OTHER_MEASURES)
    if compounds:
        measures += [at for at, name in enumerate(table.header[:40]) if is_area(name)]
    if compounds and measures and not table.find_all(headings.GENE):
        raise table.source.error(
            f"with its columns {table.header[compounds[0]]!r} and {table.header[measures[0]]!r}, "
            "this looks like a response file. Are the two swapped? If not, set "
            f"{table.source.key('layout')}."
        )
