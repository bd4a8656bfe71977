"""A response file in long form, and from it a value for each line and compound."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from pemix.names.doses import is_fitted
from pemix.names.measures import is_area, is_measure, opposite, sensitive_end
from pemix.names.outcomes import could_flag_any_time, is_not_evaluable, known_class
from pemix.names.spelling import counted, examples
from pemix.reading.layouts.conditions import no_replicates
from pemix.reading.layouts.layout import Matrix, Responses
from pemix.reading.layouts.orientation import (
    has_samples_in_rows,
    with_features_named,
    with_one_measure,
    with_samples_named,
)
from pemix.reading.layouts.registry import read_layout
from pemix.reading.replicates import combine, duplicates_rule
from pemix.reading.responses.headings import from_matrix
from pemix.reading.source import Source
from pemix.reading.tables.numbers import drop_missing_codes
from pemix.reading.transforms import response_transform, transform


def read_responses(
    source: Source, samples: Collection[str] = (), compounds: Collection[str] = ()
) -> Responses:
    """``samples`` and ``compounds`` are known names that can tell rows and columns apart."""
    source = replace(source, samples=samples, wanted=compounds)
    with source.within_memory():
        responses = read_layout(source)
        if isinstance(responses, Matrix):
            matrix = with_one_measure(responses, source)
            in_rows = has_samples_in_rows(matrix, source, samples, compounds)
            if in_rows:
                matrix = with_features_named(matrix, source, compounds).transposed()
            else:
                matrix = with_samples_named(matrix, source, samples)
            matrix = matrix.without_statistics(source).without_statistics(source, rows=True)
            _refuse_flags(matrix.rows, source)
            responses = from_matrix(replace(matrix, samples_in_rows=in_rows), source)
    drop_missing_codes(values := responses.values["value"].to_numpy(copy=True), source)
    responses.values["value"] = values
    if _check_classes(responses, source):
        responses.outcome = "classes"
    source.require_options_used()
    source.detect(
        f"{counted(len(responses.samples), 'sample')} and "
        f"{counted(responses.values['compound'].nunique(), 'compound')}."
    )
    return responses


def _check_classes(responses: Responses, source: Source) -> bool:
    """Whether the outcome is in classes, which must then be of one scale."""
    key, values = source.key("classes"), responses.values["value"]
    ranks = {word: rank for word, rank in source.words.items() if not np.isnan(rank)}
    if unranked := sorted(source.words.keys() - ranks.keys()):
        listed = any(is_not_evaluable(str(word)) for word in source.peek("classes") or ())
        (source.warn if listed else source.detect)(f"{examples(unranked)} is no outcome: missing.")
    if not ranks:
        return False
    if not source.option("classes"):
        scales = {found[0] for word in ranks if (found := known_class(word))}
        if len(scales) > 1 or not values.dropna().isin(ranks.values()).all():
            raise source.error(
                f"{examples(ranks)} stand beside values of another scale. Set {key}."
            )
    source.detect(f"the outcome is in classes: {' < '.join(sorted(ranks, key=ranks.__getitem__))}.")
    return True


def _refuse_flags(compounds: list[str], source: Source) -> None:
    if flags := [name for name in compounds if could_flag_any_time(name)]:
        raise source.error(
            f"{examples(flags)} may say which values are censored. In a validation cohort, name "
            f"it under {source.key('event')} or {source.key('censoring')}; otherwise list it under "
            f"{source.key('columns.ignore')}."
        )


def _names_of_measure(responses: Responses, source: Source) -> dict[str, str]:
    """Whatever may say what was measured, by where it stands."""
    names = {f"the measure {responses.measure!r}": responses.measure}
    if not is_measure(responses.measure):
        names[source.key("where")] = str(list(source.option("where", {}).values()))
    if responses.measure == "response":
        names["the file's name"] = source.path.name
    return names


def with_transform(responses: Responses, source: Source, compounds: Collection[str]) -> Source:
    """The source with `transform: auto` settled, for these of the file's compounds."""
    if source.option("transform", "auto") != "auto":
        return source
    chosen = "none"
    if responses.outcome == "number":
        rows = responses.values[np.isfinite(responses.values["value"])]
        names = _names_of_measure(responses, source).values()
        label = next(filter(is_measure, names), responses.measure)
        chosen = response_transform(rows, rows["compound"].isin(compounds), label, source)
    return source.with_option("transform", chosen)


def measure_name(responses: Responses, source: Source) -> str:
    """What the responses are once transformed, such as `log10 IC50 (uM)`."""
    name = source.option("transform", "none").replace("negate", "negative").replace("_", " ")
    return responses.measure if name == "none" else f"{name} {responses.measure}"


def sensitive_direction(responses: Responses, source: Source) -> str:
    """Which end of the transformed responses is sensitive: `low`, `high`, or "" if unknown."""
    key = source.key("sensitive")
    if stated := source.option("sensitive"):
        source.detect(f"{stated} values are sensitive, by {key}.")
        return str(stated)
    if responses.outcome == "classes" or (
        responses.outcome == "time" and not is_measure(responses.measure)
    ):
        return "low" if _negates(source) else "high"
    named = ((o, sensitive_end(name)) for o, name in _names_of_measure(responses, source).items())
    origin, end = next((pair for pair in named if pair[1]), ("", ""))
    if (implied := set(responses.implied.values())) - {end}:
        others = examples(responses.implied)
        # An AUC may be that of inhibition. Against any other name, or one column, it is a doubt.
        if len(implied) > 1 or (end and (len(responses.implied) < 2 or not is_area(origin))):
            raise source.error(
                f"{responses.measure!r} and {others} disagree on which end is sensitive. Set {key} "
                f"to low or high."
            )
        origin, end = f"their agreement with {others}", implied.pop()
    if end and _negates(source):
        end, origin = opposite(end), f"{origin} and the transform"
    if end:
        source.detect(f"{end} values are sensitive, by {origin}. If not, set {key}.")
    else:
        source.detect(f"whether low or high values are sensitive is unknown. To say, set {key}.")
    return end


def _negates(source: Source) -> bool:
    return source.option("transform") in ("negate", "negative_log10")


def response_matrix(
    responses: Responses,
    groups: Sequence[Sequence[str]],
    compounds: Mapping[str, Sequence[str]],
    source: Source,
) -> tuple[np.ndarray, np.ndarray]:
    """A row for each group of sample names and a column for each compound, given its spellings.

    The second matrix is +1 where the true value is above the one given, and -1 where below.
    """
    row_of = {name: row for row, names in enumerate(groups) for name in names}
    column_of = {name: at for at, names in enumerate(compounds.values()) for name in names}
    chosen = _usable(
        responses.values[responses.values["compound"].isin(column_of)], source, responses.outcome
    )
    _warn_of_screens(chosen, source, not is_fitted(responses.measure))

    def describe(at: int) -> str:
        return f"{chosen['name'].iloc[at]!r} with {chosen['compound'].iloc[at]!r}"

    values = transform(chosen["value"].to_numpy(), source, describe)
    rows, columns = (
        chosen[key].map(places).to_numpy(np.intp)
        for key, places in (("name", row_of), ("compound", column_of))
    )
    flat = rows * len(compounds) + columns
    cells: dict[tuple[int, int], list[int]] = {}  # Those that are given more than once.
    for at in np.flatnonzero(np.bincount(flat)[flat] > 1).tolist():
        cells.setdefault((rows[at], columns[at]), []).append(at)
    names, doses = list(compounds), chosen["dose"].to_numpy()
    for (_, column), positions in cells.items() if doses.any() else ():
        if len(set(doses[positions])) > 1:
            raise no_replicates(source, names[column], doses[positions])
    repeated = [f"{groups[r][0]} with {names[c]}" for r, c in cells]
    rule = duplicates_rule(source, repeated, "response")
    matrix = np.full((len(groups), len(compounds)), np.nan)
    censored = np.zeros(matrix.shape, dtype=np.int8)
    censoring = chosen["censored"].to_numpy() * (-1 if _negates(source) else 1)
    matrix[rows, columns], censored[rows, columns] = values, censoring
    for cell, positions in cells.items():
        matrix[cell] = combine(values[positions, np.newaxis], rule)[0]
        if np.ptp(censoring[positions]):
            censored[cell] = 0
    censored[~np.isfinite(matrix)] = 0
    return matrix, censored


def _usable(rows: pd.DataFrame, source: Source, outcome: str) -> pd.DataFrame:
    if copies := rows["repeated"].sum():
        source.detect(f"{counted(copies, 'value')} in exactly duplicated rows: counted once.")
    rows = rows[~rows["repeated"]]
    if missing := (~np.isfinite(rows["value"])).sum():
        source.detect(f"{counted(missing, 'value')} missing or infinite.")
    rows = rows[np.isfinite(rows["value"])]
    rule, key = source.option("censored", "bound"), source.key("censored")
    if outcome == "time" and rule != "bound":
        source.warn(f"{key} is set, but does not apply to times with a column of events.")
    if not (censored := rows["censored"] != 0).any() or outcome == "time":
        return rows
    found = counted(censored.sum(), "censored value")
    if rule == "error":
        names = examples(sorted(set(rows["name"][censored])))
        raise source.error(f"{found}, for {names}. Set {key} to bound or missing.")
    source.detect(
        f"{found}, such as >8: taken {'at the bound' if rule == 'bound' else 'as missing'} ({key})."
    )
    return rows if rule == "bound" else rows[~censored]


def _warn_of_screens(rows: pd.DataFrame, source: Source, could_be_wells: bool) -> None:
    screens = rows[["compound", "screen"]].drop_duplicates().sort_values(["compound", "screen"])
    screens = screens[screens["compound"].duplicated(keep=False)]
    for compound, found in islice(screens.groupby("compound")["screen"], 1):
        others = screens["compound"].unique()[1:]
        source.warn(
            f"{compound!r} pools several screens or ids ({examples(found)})"
            + f", as with {examples(others)}" * bool(len(others))
            + f". To keep one, set {source.key('where')}."
            + f" If they are doses, set {source.key('columns.dose')}."
            * (len(found) > 3 and could_be_wells)
        )
