"""Which way round a wide table is. Its shape is never taken as evidence."""

from collections.abc import Callable, Collection, Iterator

from pemix.names.cell_lines import is_standard, sample_key
from pemix.names.genes import kind_of
from pemix.names.headings import split_heading, without_id
from pemix.names.spelling import bare, examples
from pemix.reading.genes import plain_symbol
from pemix.reading.layouts.by_content import count_known
from pemix.reading.layouts.column_names import with_features_named, with_samples_named
from pemix.reading.layouts.layout import Matrix
from pemix.reading.source import Source


def with_samples_in_columns(
    matrix: Matrix, source: Source, samples: Collection[str], features: Collection[str]
) -> Matrix:
    """``samples`` and ``features`` (genes, compounds or features) are known from elsewhere."""
    if has_samples_in_rows(matrix, source, samples, features):
        matrix = with_features_named(matrix, source, features)
        return matrix.without_statistics(source, rows=True).transposed()
    return with_samples_named(matrix, source, samples).without_statistics(source)


def has_samples_in_rows(
    matrix: Matrix, source: Source, samples: Collection[str], features: Collection[str]
) -> bool:
    feature = source.noun
    if matrix.is_wide and (chosen := source.option("orientation")):
        return bool(chosen == "samples_in_rows")
    if matrix.certain or source.peek("columns.sample") or source.peek(f"columns.{feature}"):
        return bool(matrix.samples_in_rows)
    answer, reason = _weigh(matrix, samples, features)
    if answer is None and feature == "compound":
        answer, reason = _by_parts(matrix, source), "the doses or measures in the headings"
    if answer is None:
        elsewhere = f" and the other files have {examples(sorted(samples))}" if samples else ""
        raise source.error(
            f"cannot tell whether the rows or the columns are the samples. The rows are "
            f"{examples(matrix.rows)}, the columns are {examples(matrix.columns)}{elsewhere}. Set "
            f"{source.key('orientation')} to {feature}s_in_rows or samples_in_rows; if the files "
            "have no shared samples because they name them differently, give a `samples` table."
        )
    source.detect(f"{'sample' if answer else feature}s are in rows, by {reason}.")
    return answer


def _by_parts(matrix: Matrix, source: Source) -> bool | None:
    def have_parts(names: list[str]) -> bool:
        parts = [split_heading(name, source.peek("headings")) for name in names[:100]]
        return 2 * sum(bool(part and (part.dose or part.measure)) for part in parts) > len(parts)

    rows, columns = have_parts(matrix.rows), have_parts(matrix.columns)
    return None if rows == columns else columns


def _weigh(
    matrix: Matrix, samples: Collection[str], features: Collection[str]
) -> tuple[bool | None, str]:
    for in_rows, in_columns, possible, reason in _evidence(matrix, samples, features):
        answer, most, least = in_rows > in_columns, *sorted([in_rows, in_columns], reverse=True)
        # A few genes are spelt like cell lines, so overruling a heading takes more than a few.
        overrules = matrix.samples_in_rows is (not answer)
        needed = min(len(matrix.rows), len(matrix.columns), possible) / 4 if overrules else 0
        if most > 3 * least and most > needed:
            return answer, reason
    return matrix.samples_in_rows, "the heading of the column of names"


def _evidence(
    matrix: Matrix, samples: Collection[str], features: Collection[str]
) -> Iterator[tuple[int, int, int, str]]:
    """How many names speak for samples in rows and in columns, how many could, and why."""
    if features:
        in_rows, in_columns = _shared(matrix, features, _feature_key)
        yield in_columns, in_rows, len(features), "the names asked for"
    if samples:
        in_rows, in_columns = _shared(matrix, samples, sample_key)
        yield in_rows, in_columns, len(samples), "the sample names in the other files"
    in_rows, in_columns = (sum(map(is_standard, side)) for side in (matrix.rows, matrix.columns))
    yield in_rows, in_columns, len(matrix.rows), "the form of the names"
    in_columns, in_rows = (
        len(side) * kind_of(side).startswith("Ensembl") for side in (matrix.rows, matrix.columns)
    )
    yield in_rows, in_columns, len(matrix.rows), "the Ensembl ids"


def _feature_key(name: str) -> str:
    return bare(
        name.partition(".")[0] if name.startswith("ENS") else plain_symbol(without_id(name))
    )


def _shared(matrix: Matrix, known: Collection[str], key: Callable[[str], object]) -> list[int]:
    return [count_known(side, known, key) for side in map(matrix.names_along, (True, False))]
