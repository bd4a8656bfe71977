"""Gene sets: a line for each (GMT), a column for each (GMX), or a row for each set and gene."""

import csv
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from itertools import zip_longest

from pemix.names.spelling import bare, counted, examples, tidy
from pemix.reading.files.unpack import open_bytes
from pemix.reading.layouts import headings
from pemix.reading.source import Source
from pemix.reading.tables.delimited import decoding, encoding_of
from pemix.reading.tables.detect import open_table
from pemix.reading.tables.numbers import is_number

Sets = dict[str, list[str]]
Known = Callable[[Iterable[str]], Collection[str]]  # Gives those of some names that are genes.

_FORMAT = "A GMT file has a set on each line: its name, a description and its genes, between tabs."
_SET = ("gs name", "gene set", "set", "pathway", "term", "ont", "source", "signature", "set name")
_GENE = (*headings.GENE, "target", "entrez gene", "ncbi gene", "ensembl gene")


def read_gene_sets(source: Source, known: Known) -> Sets:
    """Each set's genes as the file spells them, without repeats."""
    with open_bytes(source) as stream:
        content = stream.read()
    with decoding(source, encoding := encoding_of(source, content)):
        lines = content.decode(encoding).lstrip("\ufeff").splitlines()
    rows = {number: list(map(tidy, _split(line))) for number, line in enumerate(lines, start=1)}
    rows = {n: row for n, row in rows.items() if any(row) and (row[0][:1] != "#" or any(row[2:]))}
    first = {
        bare(c) for line in lines[:5] for c in _split(line.replace(",", "\t").replace(";", "\t"))
    }
    if all(first.intersection(map(bare, names)) for names in (_SET, _GENE)):
        return _from_pairs(source)
    down, across = [row[0] for row in rows.values()], next(iter(rows.values()), [])
    if len(across) > 1 and _share(down, known) > _share(across, known) + 0.2:
        source.detect("each column is a set.")
        columns = zip_longest(*rows.values(), fillvalue="")
        rows = {at: list(c) for at, c in enumerate(columns, start=1) if any(c)}
    sets = _from_rows(rows, source, known)
    source.require_options_used()
    return sets


def _share(names: Iterable[str], known: Known) -> float:
    distinct = set(names) - {""}
    return len(known(distinct)) / max(1, len(distinct))


def _from_rows(rows: dict[int, list[str]], source: Source, known: Known) -> Sets:
    sets: Sets = {}
    seconds, rest = (
        [c for row in rows.values() for c in row[part]] for part in (slice(1, 2), slice(2, None))
    )
    described = _share(seconds, known) <= _share(map(_gene, rest), known) / 2
    if not described:
        source.detect("the sets have no descriptions, so their second fields are genes too.")
    paired = not any(rest) and max(Counter(row[0] for row in rows.values()).values(), default=0) > 1
    empty = []
    for number, fields in rows.items():
        if len(fields) == 1:
            raise source.error(f"there is no tab in {examples(fields)}. {_FORMAT}", number)
        name, genes = (
            fields[0],
            list(dict.fromkeys(filter(None, map(_gene, fields[1 + described :])))),
        )
        if not name:
            raise source.error(f"the set has no name. {_FORMAT}", number)
        if not genes:
            empty.append(name)
        elif paired:
            sets.setdefault(name, []).extend(genes)
        elif set(sets.setdefault(name, genes)) != set(genes):
            raise source.error(f"a second set is called {name!r}. Rename one of them.", number)
    if not sets:
        raise source.error(f"no line has a gene. {_FORMAT}")
    source.pass_over(f"{counted(len(empty), 'line')} without genes:", empty)
    return sets


def _from_pairs(source: Source) -> Sets:
    """As decoupler and msigdbr write them."""
    table = open_table(source)
    name, gene = (table.find_all(usual)[0] for usual in (_SET, _GENE))
    weights = table.find_all(("weight", "mor"))
    cells = table.text([name, gene, *weights])
    if any(is_number(cell) and cell.startswith("-") for at in weights for cell in set(cells[at])):
        raise source.error(
            "some genes have negative weights, and a set's genes count alike. Give the genes of "
            "each sign as a set of their own."
        )
    source.detect(
        f"the sets are in {table.header[name]!r}, and the genes in {table.header[gene]!r}."
    )
    table.pass_over([name, gene])
    pairs = cells.loc[(cells[name] != "") & (cells[gene] != ""), [name, gene]].drop_duplicates()
    return {own: list(members) for own, members in pairs.groupby(name, sort=False)[gene]}


def _split(line: str) -> list[str]:
    """A spreadsheet quotes some fields. A quote that it did not write is text."""
    try:
        return next(csv.reader([line], delimiter="\t", strict=True), [])
    except csv.Error:
        return line.split("\t")


def _gene(field: str) -> str:
    """Enrichr writes a weight after each gene, as in `TP53,1.0`."""
    gene, _, weight = field.partition(",")
    return gene if weight.replace(".", "", 1).isdecimal() else field
