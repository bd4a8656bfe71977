"""Whether a table is long, and which columns then name its samples and its genes or compounds."""

from pemix.names.cell_lines import sample_key
from pemix.names.relatives import is_donor_id
from pemix.names.spelling import bare
from pemix.reading.formats.table import Table
from pemix.reading.layouts import headings
from pemix.reading.layouts.by_content import columns_holding, count_known, fullest
from pemix.reading.layouts.row_index import holds_ids

Labels = tuple[int, int] | None

_MOST_COLUMNS = 60  # A table with more is not searched for columns of names.
_MOST_VALUE_COLUMNS = 3


def expression_labels(table: Table) -> Labels:
    """By heading; or one by heading, and the other as the column that makes a grid with it."""
    sample = table.choose("columns.sample", headings.SAMPLE)
    gene = table.choose(f"columns.{table.source.noun}", headings.GENE)
    if sample is not None and gene is not None:
        return sample, gene
    if (headed := gene if sample is None else sample) is None or len(table.header) > _MOST_COLUMNS:
        return None
    others = table.other_columns(headed)
    text = [at for at in others if table.holds_text(at)]
    if not text or len(others) - len(text) > _MOST_VALUE_COLUMNS:
        return None
    cells = table.read([headed, *text], long=True).text
    rows = len(cells[headed])
    for at in text:
        first, second = (len(set(cells[column])) for column in (headed, at))
        pairs = set(zip(cells[headed], cells[at], strict=True))
        full = len(pairs) >= 0.9 * max(rows, first * second)
        if full and min(first, second) > _MOST_VALUE_COLUMNS:  # Not two arms or three doses.
            table.source.detect(f"{table.header[at]!r} makes a grid with {table.header[headed]!r}.")
            return (at, headed) if sample is None else (headed, at)
    return None


def response_labels(table: Table) -> Labels:
    """By heading, or as the columns with the most known names."""
    source = table.source
    sample = table.choose("columns.sample", headings.SAMPLE)
    compound = table.choose("columns.compound", headings.COMPOUND)
    chosen = source.option("columns.compound")
    if count_known(table.header, source.wanted, bare) and not chosen:
        return None  # A wide table, even if it has a column such as `treatment`.
    if len(table.header) <= _MOST_COLUMNS:
        text = [at for at in range(len(table.header)) if table.holds_text(at) and at != sample]
        text = [at for at in text if at not in table.ignored()]
        if compound is None:
            compound = fullest(columns_holding(table, text, source.wanted, bare))
        elif not chosen and set(text) - {compound}:
            # A column of ids may have the usual heading, and that of names an unusual one.
            seen = count_known(table.cells(compound), source.wanted, bare)
            found = columns_holding(table, [] if seen else [compound, *text], source.wanted, bare)
            compound = compound if compound in found or not found else fullest(found)
        headed_by_samples = count_known(table.header, source.samples, sample_key)
        if sample is None and compound is not None and not headed_by_samples:
            ids = [at for at in range(len(table.header)) if holds_ids(table, at)]
            others = [at for at in (*text, *ids) if at != compound]
            sample = fullest(columns_holding(table, others, source.samples, sample_key))
            if sample is None:  # Patients may be numbers, which would pass for values.
                sample = next((at for at, h in enumerate(table.header) if is_donor_id(h)), None)
            if sample is None and not source.samples and table.find_all(headings.NAMED_MEASURES):
                # The file is only being listed, so no other says which names are samples.
                labels = [at for at in text if at != compound]
                sample = labels[0] if labels else None
                if len(labels) > 1:
                    source.warn(
                        f"{table.header[labels[0]]!r} is taken to name the samples. If it does "
                        f"not, set {source.key('columns.sample')}."
                    )
    return None if sample is None or compound is None else (sample, compound)
