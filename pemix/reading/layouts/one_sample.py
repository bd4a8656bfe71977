"""What STAR, salmon, kallisto, RSEM, StringTie, Cufflinks and HTSeq write for one sample."""

import re
from dataclasses import replace

from pemix.names.genes import kind_of
from pemix.names.spelling import bare, examples
from pemix.reading.formats.table import Table
from pemix.reading.layouts import headings
from pemix.reading.layouts.layout import Layout, Matrix
from pemix.reading.layouts.matrix import HEADS_NAMES, read_matrix
from pemix.reading.layouts.wide import find_label, gene_id_column

_AMOUNT = r"tpm|cpm|[fr]pkm|counts?|reads|abundance|(?:un)?stranded|coverage|cov|scaledestimate"
_QUALIFIER = r"est|estimated|expected|posterior|mean|pme|raw|num|norm|normali[sz]ed|read|gene|uq"
_QUALIFIER += r"|first|second|forward|reverse|conf|ci|lo|hi|lower|upper|bound|log2?|value"
_QUANTITY = re.compile(rf"(?:{_QUALIFIER})*(?:{_AMOUNT})(?:{_AMOUNT}|{_QUALIFIER})*")
_FACT = re.compile(r".*(?:length|len|start|end|stop)")
# Units in the order in which they are preferred. Unstranded counts hold for any library.
_PREFERRED = (r"tpm(?:unstranded)?", r".*tpm.*", r"[fr]pkm(?:unstranded)?", r"unstranded")
_STAR = ["gene", "unstranded", "stranded_first", "stranded_second"]
_SUFFIXES = re.compile(
    r"(?:(?:^|[._-])(?:gz|bz2|xz|zip|tar|tsv|csv|txt|tab|sf|out|genes?|results|quant|abundances?"
    r"|abund|fpkm_tracking|rna_seq|augmented_star_gene_counts|htseq.counts?)|[._]?ReadsPerGene)+$",
    re.IGNORECASE,
)
_MOST_COLUMNS = 30


def _missing_header(table: Table) -> list[str] | None:
    first, *others = table.header
    if not others or not all(cell.isdecimal() for cell in others):
        return None
    if first == "N_unmapped" and len(others) == 3:
        return list(_STAR)
    kind = kind_of([first])
    a_gene = kind in ("Ensembl ids", "symbols") and kind == kind_of(table.cells(0))
    counted = len(others) == 1 and all(cell.strip().isdecimal() for cell in table.cells(1))
    return (
        ["gene", "counts"]
        if a_gene and counted and not HEADS_NAMES.fullmatch(bare(first))
        else None
    )


def _numeric_columns(table: Table) -> list[int]:
    facts = table.find_all(headings.GENE + headings.GENE_FACTS)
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
    if len(table.header) > _MOST_COLUMNS or table.source.option("orientation") == "samples_in_rows":
        return False
    if _missing_header(table):
        return True
    numeric = _numeric_columns(table)
    amounts = {
        bare(table.header[at]) for at in numeric if _QUANTITY.fullmatch(bare(table.header[at]))
    }
    named = table.source.option("columns.value") and table.has(table.source.option("columns.value"))
    by_sample = 0 in table.find_all(headings.SAMPLE)
    return not by_sample and bool(named or (amounts and 3 * len(amounts) >= len(numeric)))


def _value_column(table: Table) -> int:
    if (chosen := table.choose("columns.value", ())) is not None:
        return chosen
    numeric = _numeric_columns(table)
    for unit in (*_PREFERRED, ".*"):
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
    # salmon and kallisto give every sample the same file name, in a folder of its own.
    sample = _SUFFIXES.sub("", source.path.name) or source.path.absolute().parent.name
    others = [table.header[at] for at in _numeric_columns(table) if at != value]
    source.detect(
        f"one sample, {sample!r}, read from {table.header[value]!r}"
        + f" and not {examples(others, 9)} ({source.key('columns.value')})" * bool(others)
        + "."
    )
    matrix = read_matrix(table, label, False, [value], ids=gene_id_column(table, label))[0]
    return replace(matrix, columns=[sample])


EXPRESSION = Layout(_recognises, _read)
