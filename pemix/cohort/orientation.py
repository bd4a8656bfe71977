"""Which way round a wide table is. Its shape is never taken as evidence."""

from collections.abc import Collection, Iterable

from pemix.cohort.genes import plain_symbol
from pemix.cohort.identity import Line, is_standard
from pemix.cohort.layouts.layout import Matrix
from pemix.cohort.layouts.wide import FEATURE
from pemix.cohort.source import Source
from pemix.cohort.spelling import bare, examples


def has_samples_in_rows(
    matrix: Matrix, source: Source, samples: Collection[str], features: Collection[str]
) -> bool:
    """``samples`` and ``features`` (genes or compounds) are names known from elsewhere."""
    feature = FEATURE[source.role]
    if matrix.certain:
        return bool(matrix.samples_in_rows)
    if chosen := source.option("orientation"):
        return bool(chosen == "samples_in_rows")
    if source.option("columns.sample") or source.option(f"columns.{feature}"):
        return bool(matrix.samples_in_rows)
    answer, reason = _weigh(matrix, samples, features)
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


def _weigh(
    matrix: Matrix, samples: Collection[str], features: Collection[str]
) -> tuple[bool | None, str]:
    sample_keys = {key for name in samples for key in Line(name).keys}
    feature_keys = {bare(name) for name in features}

    def as_samples(names: Iterable[str]) -> int:
        return sum(not sample_keys.isdisjoint(Line(name).keys) for name in set(names))

    def as_features(names: Iterable[str]) -> int:
        return sum(bare(plain_symbol(name)) in feature_keys for name in set(names))

    sides = (matrix.rows, matrix.columns)
    for (in_rows, in_columns), known, reason in (
        (map(as_features, reversed(sides)), features, "the names asked for"),
        (map(as_samples, sides), samples, "the sample names in the other files"),
        ((sum(map(is_standard, side)) for side in sides), matrix.rows, "the form of the names"),
    ):
        answer, most, least = in_rows > in_columns, *sorted([in_rows, in_columns], reverse=True)
        # A few genes are spelt like cell lines, so overruling a heading takes more than a few.
        overrules = matrix.samples_in_rows is (not answer)
        needed = min(len(matrix.rows), len(matrix.columns), len(known)) / 4 if overrules else 0
        if most > 3 * least and most > needed:
            return answer, reason
    return matrix.samples_in_rows, "the heading of the first column"
