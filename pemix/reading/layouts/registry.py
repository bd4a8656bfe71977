"""The table of layouts. It imports nothing heavy, because checking a config reads it."""

from importlib import import_module
from typing import TYPE_CHECKING

from pemix.names.measures import is_area
from pemix.names.spelling import nearest
from pemix.reading.layouts import headings
from pemix.reading.source import Source

if TYPE_CHECKING:
    from pemix.reading.formats.table import Table

    # The workflow follows import statements to learn which edits make a step stale.
    from pemix.reading.layouts import (  # noqa: F401
        alterations,
        by_dose,
        cbioportal,
        ccle,
        depmap,
        gct,
        gdsc,
        long,
        one_arm,
        one_sample,
        prism,
        res,
        wide,
    )
    from pemix.reading.layouts.layout import Matrix, Responses

# In the order in which they are tried. Each is a module that defines EXPRESSION, RESPONSES or
# FEATURES. A table of features may also be laid out as expression is.
LAYOUTS = {
    "expression": ("gct", "res", "depmap", "gdsc", "cbioportal", "long", "one_sample", "wide"),
    "responses": ("ccle", "gdsc", "prism", "cbioportal", "long", "by_dose", "one_arm", "wide"),
    "features": ("alterations", "gct", "depmap", "long", "cbioportal", "wide"),
}


def read_layout(source: Source, table: "Table | None" = None) -> "Matrix | Responses":
    """Read a file in the layout that the config names, or else in the first that fits."""
    from pemix.reading.formats.detect import open_table

    modules = {name: vars(import_module(f"{__package__}.{name}")) for name in LAYOUTS[source.role]}
    known = {n: own.get(source.role.upper()) or own["EXPRESSION"] for n, own in modules.items()}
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
