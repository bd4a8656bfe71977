"""One name and one row for each gene of an expression file."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from pemix.names.genes import identifiers, is_date
from pemix.names.hgnc import Genes, current_symbols, translate
from pemix.names.spelling import counted, examples
from pemix.reading.layouts.layout import Matrix
from pemix.reading.replicates import combine, duplicates_rule, positions_by_name
from pemix.reading.source import Source
from pemix.reading.tables.numbers import is_missing
from pemix.reading.transforms import looks_logged

_WITH_ENTREZ_ID = re.compile(r"(\S+) \((?:\d+|ENSG\d+|Unknown)\)|(\S+?)\.\.\d+\.")  # Also after R.
# Affymetrix's control probes, the summary rows of HTSeq and STAR, and a spreadsheet's sums.
_NOT_A_GENE = re.compile(
    r"AFFX-.*|__[a-z_Q]+|N_(?:unmapped|multimapping|noFeature|ambiguous)"
    r"|(?i:(?:grand )?totals?)|Sum"
)
_DATE_SERIAL = re.compile(r"(?:3[6-9]|4\d)\d{3}")
Rows = dict[str, list[int]]  # Of each gene.


def plain_symbol(name: str) -> str:
    """`TSPAN6` for DepMap's `TSPAN6 (7105)`."""
    found = _WITH_ENTREZ_ID.fullmatch(name)
    return found[1] or found[2] if found else name


def is_no_gene(name: str) -> bool:
    return _NOT_A_GENE.fullmatch(name) is not None


def name_genes(matrix: Matrix, source: Source) -> tuple[list[str], list[set[str]]]:
    """For each row its gene, or "" if it is to be left out; and all its names, as compared.

    Rows of totals become missing, in place.
    """
    symbols = matrix.rows
    fallbacks = ["" if is_missing(name) else name for name in matrix.row_ids or [""] * len(symbols)]
    names = _fill_blanks([plain_symbol(symbol) for symbol in symbols], fallbacks, source)
    ids = [
        {
            key
            for name in row
            if (name == label or not is_missing(name)) and not is_date(name)
            for key in identifiers(name)
        }
        for label, *row in zip(names, symbols, *matrix.gene_ids, strict=True)
    ]
    _mend_dates(names, fallbacks, ids, matrix.values, source)
    if controls := [at for at, name in enumerate(names) if is_no_gene(fallbacks[at] or name)]:
        shown = examples(sorted(fallbacks[at] or names[at] for at in controls), 3)
        source.detect(f"left out {counted(len(controls), 'control probe or total')} ({shown}).")
        matrix.values[controls] = np.nan
    for at in controls:
        names[at] = ""
    return names, ids


def _fill_blanks(symbols: list[str], ids: Sequence[str], source: Source) -> list[str]:
    # NA or NAN is a gene where it stands once. Several times, it marks genes without a symbol.
    counts = Counter(symbols)
    blank_names = {
        name for name in counts if is_missing(name) and (counts[name] > 1 or not name.isalpha())
    }
    fallbacks = [ids[at] for at, name in enumerate(symbols) if name in blank_names]
    if named := sum(map(bool, fallbacks)):
        source.detect(f"{counted(named, 'gene')} without a symbol: named by the id.")
    if unnamed := len(fallbacks) - named:
        source.detect(f"left out {counted(unnamed, 'gene')} without a name.")
    return [ids[at] if name in blank_names else name for at, name in enumerate(symbols)]


def _mend_dates(
    names: list[str],
    fallbacks: Sequence[str],
    ids: Sequence[set[str]],
    values: np.ndarray,
    source: Source,
) -> None:
    """MARCH1 and MARC1 both become 1-Mar in a spreadsheet, and must not be averaged."""
    mostly_symbols = 2 * sum(name.isdecimal() for name in names) < len(names)
    dates: dict[str, list[int]] = {}
    restored = set()
    for at, name in enumerate(names):
        serial = mostly_symbols and _DATE_SERIAL.fullmatch(name) and fallbacks[at] != name
        if serial or is_date(name):
            ids[at].discard(name)
            if ids[at] and len(found := current_symbols("", ids[at])) == 1:
                names[at] = min(found)
                restored.add(f"{name} as {names[at]}")
            else:
                dates.setdefault(name, []).append(at)
    if restored:
        source.detect(f"symbols that became dates are found by id ({examples(sorted(restored))}).")
    for name, rows in dates.items():
        # Numbered by level, which depends on no order and tends to carry over to another file.
        ranked = sorted(rows, key=lambda at: (fallbacks[at], _level(values[at])))
        for number, at in enumerate(ranked if len(rows) > 1 else (), start=1):
            names[at] = f"{name} #{number}"
    if dates:
        source.warn(
            f"some gene symbols look like a spreadsheet's dates ({examples(sorted(dates))}). "
            "They are kept apart as they stand; restore the symbols from the original file."
        )


def _level(values: np.ndarray) -> tuple[float, list[float]]:
    ordered = np.sort(values[np.isfinite(values)])
    return float(ordered.sum()), ordered.tolist()


def rename_genes(
    rows: Rows, ids: dict[str, set[str]], genes: Genes, source: Source
) -> tuple[Rows, dict[str, set[str]]]:
    translation = translate(ids, genes)
    if sentence := translation.sentence():
        source.detect(sentence)
    new_rows: Rows = {}
    new_ids: dict[str, set[str]] = {}
    for old in rows:
        new = translation.renamed.get(old, old)
        new_rows.setdefault(new, []).extend(rows[old])
        new_ids.setdefault(new, set()).update(ids[old])
    return new_rows, new_ids


def leave_out_zero_copies(rows: Rows, values: np.ndarray, source: Source) -> None:
    """GENCODE lists some genes again, as on the Y chromosome, and no read is counted there."""

    def is_zero(at: int) -> bool:
        return bool((values[at] == 0).any() and not np.nansum(abs(values[at])))

    found = []
    for name, copies in list(rows.items()):
        second = name.endswith("_PAR_Y") and name.removesuffix("_PAR_Y") in rows
        empty = list(filter(is_zero, copies)) if second or len(copies) > 1 else []
        if empty and (second or len(empty) < len(copies)):
            values[empty] = np.nan
            found.append(name)
            rows[name] = [at for at in copies if at not in empty]
            if not rows[name]:
                del rows[name]
    if found:
        source.detect(
            f"{counted(len(found), 'gene')} given again with zeros only "
            f"({examples(sorted(found))}): those copies are left out."
        )


def settle_shared_symbols(rows: Rows, ids: list[set[str]], matrix: Matrix, source: Source) -> None:
    """Rows with one symbol and different Ensembl ids are no replicates, and one is often nearly
    zero. The row with HGNC's id is the gene. Failing that they are summed or, if logged, go by id.
    """
    settled = []
    for name, own in [(name, own) for name, own in rows.items() if len(own) > 1]:
        ensembl = {at: min((k for k in ids[at] if k.startswith("ENSG")), default="") for at in own}
        if not all(ensembl.values()) or len(set(ensembl.values())) < 2:
            continue
        symbols = current_symbols(name)
        official = [at for at in own if current_symbols("", [ensembl[at]]) & symbols]
        if len({ensembl[at] for at in official}) == 1:
            rows[name] = official
        elif source.peek("transform") != "none":
            matrix.values[own[0]] = np.sort(matrix.values[own], axis=0).sum(axis=0)
            matrix.values[own[1:]], rows[name] = np.nan, own[:1]
        else:
            for at in rows.pop(name):
                rows.setdefault(ensembl[at], []).append(at)
        settled.append(name)
    if settled:
        source.detect(
            f"{counted(len(settled), 'symbol')} under several Ensembl ids "
            f"({examples(sorted(settled), 3)}): HGNC's id decides, or else they are "
            + ("named by id." if source.peek("transform") == "none" else "summed.")
        )


def sum_parts(rows: Rows, matrix: Matrix, source: Source) -> None:
    """Each gene's first row becomes their sum, or missing if one is. A transcript counts once."""
    values, parts = matrix.values, matrix.transcripts
    several = {name: own for name, own in rows.items() if len(own) > 1}
    if several and source.option("transform", "none") == "none" and looks_logged(values):
        raise source.error(
            f"{examples(sorted(several), 3)} have several rows to be summed, but the values look "
            f"logged. Give a file of genes, or unlogged values with {source.key('transform')}."
        )
    for name, own in several.items():
        summands = values[own]
        if parts and len(copies := positions_by_name(parts[at] or at for at in own)) < len(own):
            summands = np.array([combine(summands[same], "mean") for same in copies.values()])
        values[own] = np.nan
        values[own[0]] = np.sort(summands, axis=0).sum(axis=0)
        rows[name] = own[:1]
    if several:
        noun = "transcripts" if parts else "rows"
        source.detect(f"the {noun} of {counted(len(several), 'gene')} are summed.")


def one_row_each(rows: Rows, values: np.ndarray, source: Source) -> tuple[list[str], np.ndarray]:
    """The sorted names and a row for each, by the option `duplicates`."""
    rule = duplicates_rule(source, [name for name in rows if len(rows[name]) > 1], source.noun)
    kept = sorted(name for name in rows if len(rows[name]) == 1 or rule != "drop")
    if not kept:
        option = source.key(f"columns.{source.noun}")
        raise source.error(f"no {source.noun} is left. Check {option}.")
    combined = values[[rows[name][0] for name in kept]]
    for position, name in enumerate(kept):
        if len(rows[name]) > 1:
            combined[position] = combine(values[rows[name]], rule)
    return kept, combined
