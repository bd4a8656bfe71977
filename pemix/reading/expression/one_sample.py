"""What STAR, salmon, kallisto, RSEM, StringTie, Cufflinks and HTSeq write for one sample."""

import re
from dataclasses import replace

from pemix.names.genes import are_symbols
from pemix.names.spelling import bare, examples
from pemix.reading.files.folders import name_samples
from pemix.reading.layouts import headings
from pemix.reading.layouts.columns import lacks_header
from pemix.reading.layouts.layout import Layout, Matrix
from pemix.reading.layouts.matrix import read_matrix
from pemix.reading.layouts.wide import find_label, gene_id_column
from pemix.reading.tables.numbers import is_number
from pemix.reading.tables.table import Table

_AMOUNT = r"tpm|cpm|[fr]pkm|counts?|reads|abundance|(?:un)?stranded|coverage|cov|scaledestimate"
_QUALIFIER = r"est|estimated|expected|posterior|mean|pme|raw|num|norm|normali[sz]ed|read|gene|uq"
_QUALIFIER += r"|first|second|forward|reverse|conf|ci|lo|hi|lower|upper|bound|log2?|value"
_QUANTITY = re.compile(rf"(?:{_QUALIFIER})*(?:{_AMOUNT})(?:{_AMOUNT}|{_QUALIFIER})*")
_FACT = re.compile(r".*(?:length|len|start|end|stop)")
# Units in the order in which they are preferred. Unstranded counts hold for any library.
_PREFERRED = (r"tpm(?:unstranded)?", r".*tpm.*", r"[fr]pkm(?:unstranded)?", r"unstranded")
_COUNTS = (r"unstranded", r"expectedcount|estcounts|numreads|(?:raw|read)?counts?")
_STAR = ["gene", "unstranded", "stranded_first", "stranded_second"]
_UNITS = {
    "TPM": "tpm",
    "FPKM": "[fr]pkm",
    "CPM": "cpm",
    "": "norm|log",
    "counts": "count|reads|stranded",
}
_MOST_COLUMNS = 30


def _missing_header(table: Table) -> list[str] | None:
    """HTSeq writes none: an id, any further attributes, and a count. Nor does STAR."""
    first, attributes = table.header[0], table.header[1:-1]
    if first == "N_unmapped" and len(table.header) == len(_STAR):
        return list(_STAR)
    count = len(table.header) - 1
    if count < 1 or any(map(is_number, attributes)) or not lacks_header(table, 0, [count]):
        return None
    names = ["gene_name" if are_symbols(table.cells(at)) else "" for at in range(1, count)]
    whole = all(cell.strip().isdecimal() for cell in table.cells(count))
    return ["gene_id", *names, "counts" if whole else "value"]


def _unit(heading: str) -> str:
    return next((unit for unit, form in _UNITS.items() if re.search(form, bare(heading))), "")


def _numeric_columns(table: Table) -> list[int]:
    facts = [*table.find_all(headings.GENE + headings.GENE_FACTS), *table.ignored()]
    return [
        at
        for at, name in enumerate(table.header)
        if at
        and at not in facts
        and not _FACT.fullmatch(bare(name))
        and not table.holds_text(at)
        and any(cell.strip("- ") for cell in table.cells(at))
    ]


def _recognises(table: Table) -> bool:
    if len(table.header) > _MOST_COLUMNS or table.source.peek("orientation") == "samples_in_rows":
        return False
    if _missing_header(table):
        return True
    numeric = _numeric_columns(table)
    amounts = {
        bare(table.header[at]) for at in numeric if _QUANTITY.fullmatch(bare(table.header[at]))
    }
    named = (value := table.source.peek("columns.value")) and table.has(value)
    by_sample = 0 in table.find_all(headings.SAMPLE)
    return not by_sample and bool(named or (amounts and 3 * len(amounts) >= len(numeric)))


def _value_column(table: Table) -> int:
    if (chosen := table.choose("columns.value", ())) is not None:
        return chosen
    numeric = _numeric_columns(table)
    counts = _COUNTS if table.source.peek("transform") == "log2cpm" else ()
    for unit in (*counts, *_PREFERRED, ".*"):
        if len(found := [at for at in numeric if re.fullmatch(unit, bare(table.header[at]))]) == 1:
            return found[0]
    raise table.source.error(
        f"this is one sample, with the columns {examples((table.header[at] for at in numeric), 12)}"
        f". Name the one in the training file's units with {table.source.key('columns.value')}."
    )


def _read(table: Table) -> Matrix:
    source = table.source
    if header := _missing_header(table):
        table.name_columns(header)
    value, label = _value_column(table), find_label(table)[0]
    source.detect(f"one sample, read from {table.header[value]!r} ({source.key('columns.value')}).")
    matrix = read_matrix(table, label, False, [value], ids=gene_id_column(table, label))[0]
    named = replace(matrix, columns=name_samples([source.path]), is_wide=False)
    return replace(named, unit=_unit(table.header[value]), value_column=value)


EXPRESSION = Layout(_recognises, _read)
