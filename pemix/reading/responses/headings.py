"""The compounds of a wide response table, whose headings may also give measures and doses."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from pemix.names import doses
from pemix.names.compounds import compound_key
from pemix.names.headings import Heading, other_names, split_heading
from pemix.names.measures import describes_fit, is_area
from pemix.names.spelling import bare, counted, examples
from pemix.reading.layouts.layout import Matrix, Responses
from pemix.reading.responses.dose_columns import Wells
from pemix.reading.responses.wells import from_wells
from pemix.reading.source import Source
from pemix.reading.tables.table import FrameTable

# Unless a compound is asked for by its bare name, fewer doses stay compounds of their own.
_DOSES_OF_A_CURVE = 5


def choose_measure(names: Collection[str], source: Source) -> str:
    """That of the option `measure`, or else the area, or else the only one."""
    asked, measures = source.option("measure", ""), {bare(name): name for name in names}
    areas = [name for name in measures.values() if is_area(name) and not describes_fit(name)]
    chosen = [asked] if asked else areas or list(measures.values())
    if len(chosen) > 1 or bare(chosen[0]) not in measures:
        raise source.error(
            f"the header has the measures {examples(measures.values(), 12)}. "
            f"Name one with {source.key('measure')}."
        )
    found = measures.pop(bare(chosen[0]))
    source.pass_over("the measures", list(measures.values()), "measure")
    return found


def _split(names: Sequence[str], source: Source) -> list[Heading]:
    template, parts = source.option("headings"), []
    for name in names:
        if not (own := split_heading(name, template)) and name and not doses.is_control(name):
            raise source.error(
                f"the heading {name!r} does not fit {source.key('headings')}. Correct that, or "
                f"list the column under {source.key('columns.ignore')}."
            )
        parts.append(own or Heading(name))
    return parts


def _of_one_measure(parts: list[Heading], source: Source) -> tuple[list[bool], str]:
    """Which headings to keep, and their measure. Each compound may have a unit of its own."""
    stated = {part.measure for part in parts} - {""}
    if 2 * sum(bool(part.measure) for part in parts) <= len(parts):
        return [True] * len(parts), ""
    plain = {name: name.partition("(")[0].strip() for name in stated}
    if bare(source.peek("measure") or "") in set(map(bare, stated)) - set(
        map(bare, plain.values())
    ):
        plain = {name: name for name in stated}
    if len(set(plain.values())) == 1 and source.peek("measure"):
        return [bool(part.measure) for part in parts], ""
    chosen = choose_measure(sorted(plain.values()), source)
    own = {name for name in stated if bare(plain[name]) == bare(chosen)}
    source.pass_over("the columns", [part.compound for part in parts if not part.measure])
    return [part.measure in own for part in parts], min(own) if len(own) == 1 else chosen


def from_matrix(matrix: Matrix, source: Source) -> Responses:
    """``matrix`` has a row for each compound."""
    wanted, parts = set(map(compound_key, source.wanted)), _split(matrix.rows, source)
    asked = [compound_key(name) in wanted for name in matrix.rows]
    whole = any(a and p.compound != n for a, p, n in zip(asked, parts, matrix.rows, strict=True))
    if whole:
        measures = {part.measure for part, used in zip(parts, asked, strict=True) if used}
        measure = min(measures) if len(measures) == 1 and not source.peek("measure") else ""
        parts = list(map(Heading, matrix.rows))
    else:
        keep, measure = _of_one_measure(parts, source)
        matrix, parts = matrix.take(np.flatnonzero(keep)), [*compress(parts, keep)]
    measure = measure or matrix.unit or source.option("measure", "response")
    if matrix.cell_unit not in ("", "%") and not doses.is_fitted(measure):
        measure = f"effective concentration ({matrix.cell_unit})"
    given = defaultdict(set)
    for part in (part for part in parts if part.dose):
        given[part.compound].add(part.dose)
    named = {c for c in given if wanted.intersection(map(compound_key, (c, *other_names(c))))}
    series = [len(given[compound]) for compound in named or given] or [0]
    fewest = doses.FEWEST_DOSES if named or source.peek("headings") else _DOSES_OF_A_CURVE
    dosed = max(series) >= fewest and not doses.is_fitted(measure)
    names = [
        part.compound
        if dosed or (part.compound in named and len(given[part.compound]) == 1)
        else _name(heading, part, bool(matrix.unit or measure != "response"))
        for heading, part in zip(matrix.rows, parts, strict=True)
    ]
    if changed := [(old, new) for old, new in zip(matrix.rows, names, strict=True) if old != new]:
        old, new = changed[0]
        source.detect(f"a heading such as {old!r} is of {new!r} ({source.key('headings')}).")
    values = _in_long_form(matrix, names, parts, source)
    samples = matrix.describe(sorted(set(values["name"])))
    if not dosed:
        return Responses(values.drop(columns=["amount", "replicate"]), samples, measure)
    wells = values[["name", "compound", "amount", "value", "replicate", "screen"]]
    header = ["sample", "compound", "dose", "value", "replicate", "drug id"]
    table = FrameTable(source, wells.set_axis(header, axis=1), text=(0, 1, 4, 5))
    label = ("" if measure == "response" else measure) + " %" * (matrix.cell_unit == "%")
    found = from_wells(Wells(table, 2, 3, label or "the values", True), 0, 1)
    return replace(found, samples=samples)


def _name(heading: str, part: Heading, has_measure: bool) -> str:
    if not (part.replicate or part.statistic or part.id or (part.measure and has_measure)):
        return heading if not part.dose or part.dose in heading else f"{part.compound} {part.dose}"
    return f"{part.compound} {part.dose}".strip()


def _in_long_form(
    matrix: Matrix, names: list[str], parts: list[Heading], source: Source
) -> pd.DataFrame:
    def each(cells: Sequence[object]) -> np.ndarray:
        return np.repeat(np.array(cells, object), len(matrix.columns))

    copies = pd.Series(matrix.rows).groupby(matrix.rows).cumcount()
    of_samples = matrix.samples_in_rows
    table = pd.DataFrame(matrix.values.T if of_samples else matrix.values)
    repeated = table.assign(name=matrix.columns if of_samples else matrix.rows).duplicated()
    values = pd.DataFrame(
        {
            "name": np.tile(np.array(matrix.columns, object), len(names)),
            "compound": each(names),
            "value": matrix.values.ravel(),
            "censored": matrix.censored.ravel(),
            "screen": each([part.id for part in parts]),
            "dose": "",
            "repeated": np.tile(repeated, len(names)) if of_samples else each(repeated) > 0,
            "amount": each([part.dose for part in parts]),
            "replicate": each(
                [f"rep {p.replicate} {n}" for p, n in zip(parts, copies, strict=True)]
            ),
        }
    )
    for side, noun in ((matrix.rows, "compound"), (matrix.columns, "sample")):
        if unnamed := side.count(""):
            source.detect(f"left out {counted(unnamed, noun)} without a name.")
    return values[(values["name"] != "") & (values["compound"] != "")].reset_index(drop=True)
